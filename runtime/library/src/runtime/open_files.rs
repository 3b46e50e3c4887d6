//! The files that a script holds open.

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use jtemplate_files::host::{Input, Stream};
use jtemplate_values::Error;
use rustc_hash::FxHashMap;

use super::Runtime;
use crate::runtime::lines::Decoding;

/// The open files, by handle. The table is reference-counted, so that a file can be borrowed while
/// the runtime is borrowed mutably.
pub type OpenFiles = Rc<RefCell<FxHashMap<Box<str>, OpenFile>>>;

pub struct OpenFile {
    pub path: String,
    pub channel: Channel,
}

pub enum Channel {
    Reading(Input, Decoding),
    Writing(BufWriter<Stream>),
}

impl OpenFile {
    pub fn flush(&mut self, runtime: &Runtime) -> Result<(), Error> {
        match &mut self.channel {
            Channel::Writing(writer) => writer
                .flush()
                .map_err(|error| write_failure(runtime, &self.path, &error)),
            Channel::Reading(..) => Ok(()),
        }
    }
}

pub fn write_failure(runtime: &Runtime, path: &str, error: &io::Error) -> Error {
    runtime.host_failure(format_args!("cannot write {path}"), error)
}

impl Runtime {
    /// Flushes all open files, even after a failure, and reports the first failure.
    pub(crate) fn flush_open_files(&self) -> Result<(), Error> {
        let mut outcome = Ok(());
        for file in self.open_files.borrow_mut().values_mut() {
            outcome = outcome.and(file.flush(self));
        }
        outcome
    }
}
