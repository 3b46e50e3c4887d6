//! `jtemplate test --coverage`: which template lines the tests have put out.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use jtemplate_files::host::Host;

use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::outputs;
use crate::cli::script_file::ScriptFile;
use crate::compiler::Compiler;
use crate::lang::{self, Language};
use crate::large_stack::LargeStack;
use crate::source::Span;
use crate::tools::discovery;

/// The template lines of each file, by its path from the current folder and then by line number.
#[derive(Default)]
pub struct Coverage(BTreeMap<PathBuf, BTreeMap<usize, Line>>);

struct Line {
    text: String,
    count: u64,
}

impl Coverage {
    /// Adds the lines of all templates that the script has or imports.
    pub fn add(&mut self, script_file: &ScriptFile, count_of: impl Fn(Span) -> u64) {
        let stack = &mut LargeStack::new();
        let read_import = &mut |path: &_| Host::default().read_file(path);
        let (spans, findings) =
            Compiler::new(stack, read_import).template_lines(script_file.script());
        let sources = &findings.sources;
        let paths = Vec::from_iter(sources.files().map(|file| shown_path(sources.name(file))));
        // Two templates may be read from one file, whose lines still count once.
        for span in BTreeSet::from_iter(spans) {
            let (number, range) = sources.line_at(span);
            let lines = self
                .0
                .entry(paths[span.file.0 as usize].clone())
                .or_default();
            let line = lines.entry(number).or_insert_with(|| Line {
                text: sources.text(span.file)[range].trim().to_owned(),
                count: 0,
            });
            line.count += count_of(span);
        }
    }

    /// Adds the scripts in these folders, so that a template counts even if no test imports it.
    pub fn add_scripts_under(&mut self, paths: &[PathBuf]) -> Result<(), Exit> {
        let is_wanted = |path: &Path| {
            discovery::language_of(path) == Some(Language::JTemplate)
                && !discovery::is_test_file(path)
        };
        let refusal = |message: String| fail(NOT_RUN, message);
        let folders = Vec::from_iter(paths.iter().filter(|path| path.is_dir()).cloned());
        for path in discovery::scripts(&folders, is_wanted).map_err(refusal)? {
            self.add(&ScriptFile::read(&path, None).map_err(refusal)?, |_| 0);
        }
        Ok(())
    }

    /// The lines that were never put out, and the totals.
    pub fn listing(&self) -> String {
        let mut listing = String::new();
        for (path, lines) in &self.0 {
            for (number, Line { text, .. }) in lines.iter().filter(|(_, line)| line.count == 0) {
                let entry = format!("{}:{number}: never put out: {text}", path.display());
                _ = writeln!(listing, "{}", entry.trim_end());
            }
        }
        let covered: usize = self.0.values().map(covered).sum();
        let total: usize = self.0.values().map(BTreeMap::len).sum();
        // Rounding down keeps 100% for when no line is missing.
        let percent = (covered * 100).checked_div(total).unwrap_or(100);
        let lines = console::counted(total, "template line");
        listing + &format!("{covered} of {lines} put out ({percent}%)\n")
    }

    pub fn write_lcov(&self, path: &Path) -> Result<(), Exit> {
        let mut text = String::new();
        for (source, lines) in &self.0 {
            _ = writeln!(text, "SF:{}", source.display());
            for (number, line) in lines {
                _ = writeln!(text, "DA:{number},{}", line.count);
            }
            let (found, hit) = (lines.len(), covered(lines));
            _ = writeln!(text, "LF:{found}\nLH:{hit}\nend_of_record");
        }
        outputs::replace_file(path, text.as_bytes(), FAILED)
    }
}

fn covered(lines: &BTreeMap<usize, Line>) -> usize {
    lines.values().filter(|line| line.count > 0).count()
}

/// One path for a file, however the scripts spell it.
fn shown_path(name: &str) -> PathBuf {
    let path = lang::file_identity(name.as_ref());
    let here = lang::file_identity(&env::current_dir().unwrap_or_default());
    path.strip_prefix(here).unwrap_or(&path).to_owned()
}
