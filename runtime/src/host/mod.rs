//! The one layer through which scripts reach files, commands, the network and the environment.

use std::io::{self, Write};

use crate::Error;

pub struct Host {
    pub stdout: Box<dyn Write>,
    /// Whether a person watches standard output, so that it must not be held back.
    pub is_interactive: bool,
}

impl Default for Host {
    fn default() -> Host {
        Host { stdout: Box::new(io::stdout()), is_interactive: false }
    }
}

impl Host {
    pub(crate) fn write_output(&mut self, text: &str) -> Result<(), Error> {
        match self.stdout.write_all(text.as_bytes()).and_then(|()| self.stdout.flush()) {
            Ok(()) => Ok(()),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Error::exit(0)),
            Err(error) => Err(Error::library(format!("cannot write to standard output: {error}"))),
        }
    }

    /// Reads a script or a data file.
    pub fn read_file(&mut self, path: &std::path::Path) -> io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}
