//! From the settings of a call to a driver.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use jtemplate_runtime::host::{self, Host, Sandbox};

use super::arguments::{Newline, Settings};
use super::console::{self, Exit, NOT_RUN, fail};
use super::pipeline::Pipelined;
use super::{machine, supervisor, values};
use crate::driver::{Driver, JitMode, Options};
use crate::interp::Ending;

impl Settings {
    pub fn enter_directory(&self) -> Result<(), Exit> {
        let Some(path) = &self.directory else { return Ok(()) };
        env::set_current_dir(path).map_err(|error| {
            fail(NOT_RUN, format_args!("cannot change to {}: {}", path.display(), host::cause(&error)))
        })
    }

    pub fn options(&self) -> Result<Options, Exit> {
        let mut options = Options { jit: self.jit_mode()?, ..Options::default() };
        let limit = &mut options.runtime.memory_limit;
        *limit = self
            .max_memory
            .or_else(|| Some(machine::memory_size()? / 2))
            .map_or(*limit, |bytes| bytes.min(*limit));
        if self.newline == Some(Newline::Crlf) {
            options.runtime.newline = "\r\n";
        }
        // Two switches for the tests.
        options.runtime.stress = env::var_os("JTEMPLATE_GC_STRESS").is_some_and(|value| !value.is_empty());
        options.jit_threshold = env::var("JTEMPLATE_JIT_THRESHOLD").ok().and_then(|text| text.parse().ok());
        Ok(options)
    }

    fn jit_mode(&self) -> Result<JitMode, Exit> {
        match (self.jit, env::var_os("JTEMPLATE_JIT")) {
            (None, Some(name)) if !name.is_empty() => values::jit_mode_named(&name).ok_or_else(|| {
                fail(
                    NOT_RUN,
                    format_args!("JTEMPLATE_JIT is `{}`; expected on, off or always", name.display()),
                )
            }),
            (mode, _) => Ok(mode.unwrap_or_default()),
        }
    }

    /// `arguments` becomes the global `args`.
    pub fn host(&self, script: Option<&Path>, arguments: Vec<String>) -> Host {
        let data_files = self.data.iter().map(|file| PathBuf::from(&file.value));
        let readable = data_files.chain(self.allow_read.iter().cloned());
        Host {
            stdout: Box::new(Pipelined::new(|| console::Stdout)),
            stderr: Box::new(console::Stderr),
            observers: vec![Box::new(|path, _| supervisor::note_file(path))],
            is_interactive: io::stdout().is_terminal(),
            is_quiet: self.quiet,
            arguments,
            script_directory: script.map(crate::driver::directory_of),
            seed: self.seed,
            sandbox: self.sandbox.then(|| Sandbox { readable: readable.collect() }),
            ..Host::default()
        }
    }

    /// Fills the global `data`.
    pub fn load_data(&self, driver: &mut Driver) -> Result<(), Ending> {
        let runtime = &mut driver.vm.runtime;
        let files = self.data.iter().try_for_each(|file| runtime.load_data(&file.name, file.value.as_ref()));
        let all = files.and_then(|()| {
            self.texts
                .iter()
                .try_for_each(|text| runtime.define_data(&text.name, &text.value.to_string_lossy()))
        });
        all.map_err(|error| {
            let is_limit = !error.is_catchable();
            let ending = driver.vm.explain(error.into());
            if is_limit { ending } else { Ending { status: NOT_RUN, ..ending } }
        })
    }
}
