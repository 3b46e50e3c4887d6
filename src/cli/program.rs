//! Finding and reading the main script.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use jtemplate_runtime::host;

use super::arguments::Run;
use super::console::{Exit, NOT_RUN, fail};
use crate::driver::Script;
use crate::lang::Language;

#[derive(Clone)]
pub struct Program {
    /// For diagnostics.
    pub name: String,
    pub path: Option<PathBuf>,
    pub bytes: Vec<u8>,
    pub language: Language,
}

impl Program {
    /// `-` is standard input. The error is a message.
    pub fn read(path: &Path, language: Option<Language>) -> Result<Program, String> {
        let is_file = path != "-";
        let name = if is_file { path.to_string_lossy().into_owned() } else { "<stdin>".into() };
        let bytes = if is_file { std::fs::read(path) } else { read_standard_input() };
        let bytes = bytes.map_err(|error| format!("cannot read {name}: {}", host::cause(&error)))?;
        let language = language.unwrap_or_else(|| Language::of_path(path));
        Ok(Program { name, path: is_file.then(|| path.into()), bytes, language })
    }

    pub fn script(&self) -> Script<'_> {
        Script::new(self.name.clone(), self.bytes.clone(), self.path.as_deref(), self.language)
    }
}

fn read_standard_input() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map(|_| bytes)
}

impl Run {
    /// `None` with `-e`, and `-` for standard input.
    pub fn script_path(&self) -> Option<&Path> {
        self.code.is_none().then(|| self.words.first().map_or(Path::new("-"), Path::new))
    }

    pub fn program(&self) -> Result<Program, Exit> {
        if let Some(path) = self.script_path() {
            return Program::read(path, self.language).map_err(|message| fail(NOT_RUN, message));
        }
        let bytes = self.code.clone().unwrap_or_default().into_encoded_bytes();
        Ok(Program { name: "-e".into(), path: None, bytes, language: self.language.unwrap_or_default() })
    }

    /// The global `args`.
    pub fn script_arguments(&self) -> Vec<String> {
        let first = self.script_path().map_or(OsStr::new("-e"), Path::as_os_str);
        let rest = self.words.iter().skip(usize::from(self.code.is_none())).map(|word| word.as_os_str());
        std::iter::once(first).chain(rest).map(|word| word.to_string_lossy().into_owned()).collect()
    }
}
