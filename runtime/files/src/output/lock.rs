//! The lock by which runs into the same folder take turns.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

/// The longest wait for the folder lock, which only serves to order runs. The wait is bounded
/// because the holder may be a program that is waiting for this run.
const MAX_LOCK_WAIT: Duration = Duration::from_secs(30);

/// Locks the output folder, so that runs into the same folder commit one at a time. The parent is
/// locked too if the folder does not exist yet.
pub(super) fn lock_folder(root: &Path) -> [Option<File>; 2] {
    let lock = |folder: &Path| {
        let file = File::open(folder).ok()?;
        let started = Instant::now();
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock))
            && started.elapsed() < MAX_LOCK_WAIT
        {
            thread::sleep(Duration::from_millis(2));
        }
        Some(file)
    };
    let parent = root.parent().filter(|_| !root.exists()).and_then(lock);
    [parent, lock(root)]
}
