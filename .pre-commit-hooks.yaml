# The hooks run the jtemplate that is on the PATH, so they generate just what a run by hand does.

# A job may read any file, and is skipped if nothing that it read has changed.
- id: jtemplate-generate
  name: jtemplate generate
  description: Runs the jobs of jtemplate.toml.
  entry: jtemplate generate
  language: system
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
  pass_filenames: false

- id: jtemplate-generate-check
  name: jtemplate generate --check
  description: Fails if a generated file is out of date, and writes nothing.
  entry: jtemplate generate --check
  language: system
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
  pass_filenames: false

- id: jtemplate-fmt
  name: jtemplate fmt
  description: Formats JTemplate scripts.
  entry: jtemplate fmt
  language: system
  files: (?i)\.jtp$

# A script is judged with its importers and its templates' files, so the changed files alone are not enough.
- id: jtemplate-lint
  name: jtemplate lint
  description: Finds the errors in scripts without running them.
  entry: jtemplate lint
  args: [.]
  language: system
  always_run: true
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: "3.2.0"
  pass_filenames: false
