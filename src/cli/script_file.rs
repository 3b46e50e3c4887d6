//! Finding and reading the main script.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use jtemplate_errors::Code;
use jtemplate_files::Alarm;
use jtemplate_files::host::{self, Host};

use super::advice;
use super::arguments::Run;
use super::console::{self, Exit, NOT_RUN, fail};
use crate::compiler::Script;
use crate::lang::Language;

#[derive(Clone)]
pub struct ScriptFile {
    /// The name that diagnostics use for the script.
    pub name: String,
    pub path: Option<PathBuf>,
    pub bytes: Vec<u8>,
    pub language: Language,
}

/// How far a script's size may exceed the memory limit. Source text does not count towards that
/// limit, but an endless stream must not take all memory.
const SOURCE_SLACK: usize = 64 << 20;

impl ScriptFile {
    /// Reads a script from a file, or from standard input for `-`. The error is a message for the
    /// user.
    pub fn read(path: &Path, language: Option<Language>) -> Result<ScriptFile, String> {
        ScriptFile::read_with(&mut Host::default(), path, language)
            .map_err(|error| unreadable(path, &error))
    }

    /// Like [`ScriptFile::read`], through the host that is to run the script. Its sandbox does not
    /// apply, since the caller has named the file.
    pub fn read_as_own(host: &mut Host, path: &Path) -> Result<ScriptFile, String> {
        let sandbox = host.sandbox.take();
        let script_file = ScriptFile::read_with(host, path, None);
        host.sandbox = sandbox;
        script_file.map_err(|error| unreadable(path, &error))
    }

    fn read_with(
        host: &mut Host,
        path: &Path,
        language: Option<Language>,
    ) -> io::Result<ScriptFile> {
        let is_named = path != "-";
        let bytes = match is_named {
            true => host.read_file(path)?,
            false => host.stdin.read_to_end(&host.interrupt, host.read_limit)?,
        };
        let language = language.unwrap_or_else(|| Language::of_path(path));
        // `/dev/stdin` has no folder for imports, the sandbox or a result, whatever it is
        // redirected from.
        let file_path = (is_named && !host::is_descriptor(path)).then(|| path.into());
        Ok(ScriptFile {
            name: name_of(path),
            path: file_path,
            bytes,
            language,
        })
    }

    pub fn script(&self) -> Script<'_> {
        Script::new(
            self.name.clone(),
            self.bytes.clone(),
            self.path.as_deref(),
            self.language,
        )
    }
}

fn name_of(path: &Path) -> String {
    if path == "-" {
        "<stdin>".into()
    } else {
        path.to_string_lossy().into_owned()
    }
}

fn unreadable(path: &Path, error: &io::Error) -> String {
    format!("cannot read {}: {}", name_of(path), host::cause(error))
}

impl Run {
    /// The script's path, which is `-` for standard input. Returns `None` with `-e`.
    pub fn script_path(&self) -> Option<&Path> {
        self.code
            .is_none()
            .then(|| self.words.first().map_or(Path::new("-"), Path::new))
    }

    pub fn script_file(&self) -> Result<ScriptFile, Exit> {
        if let Some(path) = self.script_path() {
            return self.read_script(path);
        }
        let bytes = self.code.clone().unwrap_or_default().into_encoded_bytes();
        Ok(ScriptFile {
            name: "-e".into(),
            path: None,
            bytes,
            language: self.language.unwrap_or_default(),
        })
    }

    /// Reads the script. If it comes from a pipe or a device, the time and memory limits apply.
    fn read_script(&self, path: &Path) -> Result<ScriptFile, Exit> {
        if path != "-" && path.is_file() {
            return ScriptFile::read(path, self.language).map_err(|message| fail(NOT_RUN, message));
        }
        let read_limit = self
            .settings
            .options()?
            .heap
            .memory_limit
            .saturating_add(SOURCE_SLACK);
        let mut host = Host {
            read_limit,
            ..Host::default()
        };
        let alarm = self
            .settings
            .timeout
            .map(|timeout| Alarm::set(timeout, host.interrupt.clone()));
        let script_file = alarm
            .transpose()
            .and_then(|_alarm| ScriptFile::read_with(&mut host, path, self.language));
        script_file.map_err(|error| {
            let (code, message) = match error.kind() {
                _ if host.interrupt.is_stopped() => (
                    Code::Timeout,
                    format!(
                        "the time limit is used up before the end of {}",
                        name_of(path)
                    ),
                ),
                io::ErrorKind::OutOfMemory => (
                    Code::OutOfMemory,
                    format!(
                        "out of memory: cannot read {}: {}",
                        name_of(path),
                        advice::TOO_LARGE
                    ),
                ),
                _ => return fail(NOT_RUN, unreadable(path, &error)),
            };
            console::fail_with_code(code, message)
        })
    }

    /// The value of the script's global `args`.
    pub fn script_arguments(&self) -> Vec<String> {
        let first = self.script_path().map_or(OsStr::new("-e"), Path::as_os_str);
        let rest = self
            .words
            .iter()
            .skip(usize::from(self.code.is_none()))
            .map(|word| word.as_os_str());
        std::iter::once(first)
            .chain(rest)
            .map(|word| word.to_string_lossy().into_owned())
            .collect()
    }
}
