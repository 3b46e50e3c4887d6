//! How much memory there is for this process, and how much it uses.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(all(unix, not(target_os = "linux")))]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
use self::linux as system;
#[cfg(all(unix, not(target_os = "linux")))]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;

/// The memory of the machine or, if it has less, of the process's control group or job object.
pub fn memory_size() -> Option<usize> {
    let size = system::installed_memory()?;
    let size = system::group_limit().map_or(size, |limit| limit.min(size));
    usize::try_from(size).ok()
}

/// The bytes of this process that are in memory. Only Linux and Windows are asked.
pub fn resident_size() -> Option<usize> {
    system::resident_size()
}
