//! Output that is gathered in memory.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

/// A writer that collects its output in memory. Clones share one buffer.
#[derive(Clone)]
pub struct Capture {
    bytes: Rc<RefCell<Vec<u8>>>,
    limit: usize,
}

impl Capture {
    /// Creates an empty buffer. A write that would take it past `limit` bytes fails.
    pub fn new(limit: usize) -> Capture {
        Capture {
            bytes: Rc::default(),
            limit,
        }
    }

    pub fn take(&self) -> String {
        String::from_utf8(self.take_bytes())
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }

    pub fn take_bytes(&self) -> Vec<u8> {
        self.bytes.take()
    }
}

impl Write for Capture {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        if bytes.len() + more.len() > self.limit {
            return Err(io::Error::new(
                io::ErrorKind::OutOfMemory,
                "the output is larger than the memory limit",
            ));
        }
        bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
