//! Open files. Waiting for a pipe or a device ends when the run is stopped.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use jtemplate_errors::Interrupt;

use super::{read_within, stopped, too_large};

/// How long a wait may last before it polls the interrupt.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct Stream {
    file: File,
    /// The size of a regular file. `None` for a pipe or a device, where reads and writes may block.
    pub(super) size: Option<u64>,
    pub(super) modified: Option<SystemTime>,
    interrupt: Arc<Interrupt>,
}

#[derive(Clone, Copy)]
enum Direction {
    In,
    Out,
}

impl Stream {
    pub(super) fn open(
        path: &Path,
        options: &mut OpenOptions,
        interrupt: &Arc<Interrupt>,
    ) -> io::Result<Stream> {
        Stream::of(open_file(path, options, interrupt)?, interrupt)
    }

    pub(super) fn of(file: File, interrupt: &Arc<Interrupt>) -> io::Result<Stream> {
        let metadata = match file.metadata() {
            // The devices of Windows, such as `NUL`, have none.
            Err(_) if cfg!(windows) => None,
            metadata => Some(metadata?),
        };
        if metadata.as_ref().is_some_and(Metadata::is_dir) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Stream {
            file,
            modified: metadata.as_ref().and_then(|it| it.modified().ok()),
            size: metadata.filter(Metadata::is_file).map(|it| it.len()),
            interrupt: interrupt.clone(),
        })
    }

    /// Reads the whole stream. More than `limit` bytes are an error.
    pub(super) fn read_whole(self, limit: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        match self.size {
            Some(size) if size > limit as u64 => Err(too_large()),
            Some(size) => {
                bytes.try_reserve_exact(size as usize)?;
                // The file may hold more bytes than its size says.
                read_within(self.file, bytes, limit)
            }
            None => read_within(self, bytes, limit),
        }
    }

    fn wait(&self, direction: Direction) -> io::Result<()> {
        while !self.interrupt.is_stopped() {
            if becomes_ready(&self.file, direction) {
                return Ok(());
            }
        }
        Err(stopped())
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            // Wait first, because a pipe that has had no writer yet would read as end of file.
            if self.size.is_none() {
                self.wait(Direction::In)?;
            }
            match self.file.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock && self.size.is_none() => {}
                result => return result,
            }
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.file.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.wait(Direction::Out)?
                }
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens a file without blocking. Only Linux promises that polling a pipe opened in this way waits
/// for its first writer.
#[cfg(target_os = "linux")]
fn open_file(path: &Path, options: &mut OpenOptions, interrupt: &Interrupt) -> io::Result<File> {
    use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};

    use rustix::io::Errno;

    options.custom_flags(rustix::fs::OFlags::NONBLOCK.bits() as i32);
    loop {
        let opened = options.open(path);
        match opened.as_ref().err().and_then(Errno::from_io_error) {
            // The named pipe has no reader yet.
            Some(Errno::NXIO) if path.metadata().is_ok_and(|it| it.file_type().is_fifo()) => {}
            // Another process, such as a file server, holds a lease and is being asked to give it
            // up.
            Some(Errno::WOULDBLOCK) => {}
            _ => return opened,
        }
        if interrupt.is_stopped() {
            return Err(stopped());
        }
        std::thread::sleep(POLL_INTERVAL);
    }
}

#[cfg(not(target_os = "linux"))]
fn open_file(path: &Path, options: &mut OpenOptions, _: &Interrupt) -> io::Result<File> {
    // Windows denies access to a folder, without saying that it is one.
    options.open(path).map_err(|error| match path.is_dir() {
        true if cfg!(windows) => io::ErrorKind::IsADirectory.into(),
        _ => error,
    })
}

/// Waits at most [`POLL_INTERVAL`] for the file to become ready, and returns whether it did.
#[cfg(unix)]
fn becomes_ready(file: &impl std::os::fd::AsFd, direction: Direction) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let wanted = match direction {
        Direction::In => PollFlags::IN,
        Direction::Out => PollFlags::OUT,
    };
    let timeout = Timespec {
        tv_sec: 0,
        tv_nsec: POLL_INTERVAL.subsec_nanos().into(),
    };
    !matches!(
        poll(&mut [PollFd::new(file, wanted)], Some(&timeout)),
        Ok(0) | Err(rustix::io::Errno::INTR)
    )
}

#[cfg(unix)]
pub(super) fn standard_input_becomes_ready() -> bool {
    becomes_ready(&io::stdin(), Direction::In)
}

#[cfg(not(unix))]
fn becomes_ready<T>(_: &T, _: Direction) -> bool {
    true
}
