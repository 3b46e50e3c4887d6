//! The lock by which runs into the same folder take turns.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

/// The longest wait for the folder lock, which only serves to order runs. The wait is bounded
/// because the holder may be a program that is waiting for this run.
const MAX_LOCK_WAIT: Duration = Duration::from_secs(30);

/// Locks the output folder, so that runs into the same folder commit one at a time. The parent is
/// locked too if the folder does not exist yet.
#[cfg(unix)]
pub(super) fn lock_folder(root: &Path) -> [Option<std::fs::File>; 2] {
    let lock = |folder: &Path| {
        let file = std::fs::File::open(folder).ok()?;
        wait_for_turn(|| Ok(file.try_lock()?)).map(|()| file)
    };
    let parent = root.parent().filter(|_| !root.exists()).and_then(lock);
    [parent, lock(root)]
}

/// Locks the output folder, so that runs into the same folder commit one at a time. Windows cannot
/// lock a folder, so the lock is a name that is made from its path.
#[cfg(windows)]
pub(super) fn lock_folder(root: &Path) -> Option<std::os::windows::io::OwnedHandle> {
    let path = super::twins::fold(&root.to_string_lossy());
    let digest = super::record::Digest::of(path.as_bytes());
    wait_for_turn(|| crate::windows::take_name(&format!("jtemplate-{}", digest.as_str())))
}

fn wait_for_turn<T>(try_lock: impl Fn() -> io::Result<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        match try_lock() {
            Err(error)
                if error.kind() == ErrorKind::WouldBlock && started.elapsed() < MAX_LOCK_WAIT =>
            {
                thread::sleep(Duration::from_millis(2));
            }
            result => return result.ok(),
        }
    }
}
