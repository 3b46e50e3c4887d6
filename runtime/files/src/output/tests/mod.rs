//! The tests of `output`, and the scratch folder that they share.

pub(super) mod faults;
mod files;
mod losses;
mod pruning;
mod regions;

use std::collections::BTreeMap;
use std::fs;

use super::names::{RECORD_FILE, STAGING_PREFIX};
use super::*;

/// A scratch folder, with the output folder `out` inside it.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(path, text)| scratch.put(path, text));
        scratch
    }

    fn place(&self, path: &str) -> PathBuf {
        self.0.path().join("out").join(path)
    }

    fn put(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.place(path).parent().unwrap()).unwrap();
        fs::write(self.place(path), bytes).unwrap();
    }

    fn text(&self, path: &str) -> String {
        fs::read_to_string(self.place(path)).unwrap()
    }

    fn options(&self) -> Options {
        Options {
            folder: self.0.path().join("out"),
            ..Options::default()
        }
    }

    fn pruning(&self, script: &str) -> Options {
        Options {
            script: Some(Script::File(
                self.0.path().canonicalize().unwrap().join(script),
            )),
            prune: true,
            ..self.options()
        }
    }

    /// Everything in the scratch folder. A folder's name ends in a slash.
    fn snapshot(&self) -> BTreeMap<String, String> {
        let mut found = BTreeMap::new();
        let mut folders = vec![String::new()];
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(self.0.path().join(&folder))
                .unwrap()
                .map(Result::unwrap)
            {
                let is_folder = entry.file_type().unwrap().is_dir();
                let name = format!(
                    "{folder}{}{}",
                    entry.file_name().display(),
                    if is_folder { "/" } else { "" }
                );
                folders.extend(is_folder.then(|| name.clone()));
                found.insert(name, fs::read_to_string(entry.path()).unwrap_or_default());
            }
        }
        found
    }

    fn names(&self) -> String {
        self.snapshot().into_keys().collect::<Vec<_>>().join(" ")
    }
}

fn stage(options: Options, files: &[(&str, &str)]) -> Result<Outputs, Failure> {
    let mut outputs = Outputs::new(options);
    files
        .iter()
        .try_for_each(|(path, text)| outputs.write(path, text, FileOptions::default()))?;
    Ok(outputs)
}

fn run(options: Options, files: &[(&str, &str)]) -> Result<Report, Failure> {
    stage(options, files)?.commit(&Default::default())
}

/// Runs, and returns the summary line or the failure's message.
fn outcome(options: Options, files: &[(&str, &str)]) -> String {
    run(options, files).map_or_else(|failure| failure.to_string(), |report| report.to_string())
}

fn with_region(head: &str, body: &str) -> String {
    format!("{head}\n// BEGIN KEEP a\n{body}// END KEEP\n")
}
