//! Writes a large output on a second thread, while the script goes on.
//!
//! At most one batch is in flight, and its result is collected before the next batch starts. A
//! failed write therefore shows at the same point in every run.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{mem, thread};

/// How much is written directly before the thread starts. A smaller output is not worth a thread.
const DIRECT_BYTES: usize = 1 << 20;
const BATCH_BYTES: usize = 256 << 10;

pub struct Pipelined<W> {
    /// Creates a writer. All writers that it creates lead to the same destination.
    open: fn() -> W,
    written: usize,
    batch: Vec<u8>,
    worker: Option<Worker>,
}

struct Worker {
    batches: Sender<Vec<u8>>,
    /// The result of each write, with the batch's buffer for reuse.
    results: Receiver<(Vec<u8>, io::Result<()>)>,
    is_busy: bool,
}

impl Worker {
    fn start<W: Write + 'static>(open: fn() -> W) -> Option<Worker> {
        let (batches, queue) = channel::<Vec<u8>>();
        let (done, results) = channel();
        let work = move || {
            for batch in queue {
                let result = open().write_all(&batch);
                let _ = done.send((batch, result));
            }
        };
        thread::Builder::new()
            .name("output".into())
            .spawn(work)
            .ok()?;
        Some(Worker {
            batches,
            results,
            is_busy: false,
        })
    }

    /// Waits for the batch in flight, if any, and returns an empty buffer.
    fn wait(&mut self) -> io::Result<Vec<u8>> {
        if !mem::take(&mut self.is_busy) {
            return Ok(Vec::new());
        }
        let (mut batch, result) = self.results.recv().map_err(io::Error::other)?;
        batch.clear();
        result.map(|()| batch)
    }
}

impl<W: Write + 'static> Pipelined<W> {
    pub fn new(open: fn() -> W) -> Self {
        Pipelined {
            open,
            written: 0,
            batch: Vec::new(),
            worker: None,
        }
    }
}

impl<W: Write + 'static> Write for Pipelined<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.written >= DIRECT_BYTES && self.worker.is_none() {
            self.worker = Worker::start(self.open);
        }
        self.written += bytes.len();
        let Some(worker) = &mut self.worker else {
            return (self.open)().write(bytes);
        };
        let taken = bytes.len().min(BATCH_BYTES - self.batch.len());
        self.batch.extend_from_slice(&bytes[..taken]);
        if self.batch.len() == BATCH_BYTES {
            let batch = mem::take(&mut self.batch);
            self.batch = worker.wait()?;
            worker.batches.send(batch).map_err(io::Error::other)?;
            worker.is_busy = true;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        let earlier = self.worker.as_mut().map(Worker::wait).transpose();
        let result = earlier.and_then(|_| (self.open)().write_all(&self.batch));
        self.batch.clear();
        result
    }
}
