//! Buffered input, from standard input or a file.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use jtemplate_errors::Interrupt;

#[cfg(windows)]
use super::input_windows::standard_input_becomes_ready;
#[cfg(unix)]
use super::stream::standard_input_becomes_ready;
use super::{stopped, too_large};

const CHUNK: usize = 64 << 10;

/// A buffered reader. Callers fetch bytes with [`Input::fill`], inspect them with
/// [`Input::buffered`], and then consume them.
pub struct Input {
    /// Whether a read is waiting, for a progress display on another thread.
    pub is_awaited: Arc<AtomicBool>,
    source: Box<dyn Read>,
    /// Whether the source is the standard input of this process.
    is_standard: bool,
    /// Holds the unread bytes in `start..end`.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
}

impl Input {
    pub fn new(source: impl Read + 'static) -> Input {
        Input {
            is_awaited: Arc::default(),
            source: Box::new(source),
            is_standard: false,
            buffer: Vec::new(),
            start: 0,
            end: 0,
        }
    }

    pub fn standard() -> Input {
        Input {
            is_standard: true,
            ..Input::new(io::stdin())
        }
    }

    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.start = (self.start + count).min(self.end);
    }

    /// Waits for more bytes and appends them to the unread ones. Returns `false` at the end of the
    /// input, and fails if more than `limit` bytes are already unread.
    pub fn fill(&mut self, interrupt: &Interrupt, limit: usize) -> io::Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end > limit {
            return Err(too_large());
        }
        self.buffer
            .resize(self.buffer.len().max(self.end + CHUNK), 0);
        self.is_awaited.store(true, Relaxed);
        let has_more = self.read_more(interrupt);
        self.is_awaited.store(false, Relaxed);
        has_more
    }

    fn read_more(&mut self, interrupt: &Interrupt) -> io::Result<bool> {
        while !interrupt.is_stopped() {
            if self.is_standard && !standard_input_becomes_ready() {
                continue;
            }
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Err(stopped())
    }

    /// Reads and consumes all remaining input.
    pub fn read_to_end(&mut self, interrupt: &Interrupt, limit: usize) -> io::Result<Vec<u8>> {
        while self.fill(interrupt, limit)? {}
        self.buffer.truncate(std::mem::take(&mut self.end));
        Ok(std::mem::take(&mut self.buffer))
    }
}
