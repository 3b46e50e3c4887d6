//! Memory on macOS and the BSDs.
#![allow(unsafe_code)]

pub fn installed_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes any name, and gives -1 for one that it does not know.
    let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    setting(libc::_SC_PHYS_PAGES)?.checked_mul(setting(libc::_SC_PAGESIZE)?)
}

pub fn resident_size() -> Option<usize> {
    None
}

pub fn group_limit() -> Option<u64> {
    None
}
