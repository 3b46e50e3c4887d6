//! The calls to Windows that the standard library lacks. This is the crate's only `unsafe` code.
#![allow(unsafe_code)]

mod job;

use std::ffi::OsStr;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{FromRawHandle, OwnedHandle};
use std::path::Path;
use std::{io, ptr};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_ALREADY_EXISTS, GetLastError, HANDLE, INVALID_HANDLE_VALUE,
};
use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};
use windows_sys::Win32::System::Threading::CreateMutexW;

pub use self::job::Job;

/// Takes a name that one caller on this machine can hold at a time. It is free again when the handle
/// is closed, or its process ends. Fails with `WouldBlock` while it is taken.
pub fn take_name(name: &str) -> io::Result<OwnedHandle> {
    let name = wide(format!(r"Global\{name}").as_ref());
    // SAFETY: the name ends in NUL, and the handle is new.
    let (mutex, status) = unsafe {
        let mutex = CreateMutexW(ptr::null(), 0, name.as_ptr());
        let status = GetLastError();
        (owned(mutex), status)
    };
    // That the mutex exists is the lock. Unlike waiting for it, this works for another user's too.
    match status {
        ERROR_ALREADY_EXISTS | ERROR_ACCESS_DENIED => Err(io::ErrorKind::WouldBlock.into()),
        _ => mutex,
    }
}

/// Gives one file the access control list of another, if the file system and the user's rights
/// allow it.
pub fn copy_access_list(from: &Path, to: &Path) {
    const PART: u32 = DACL_SECURITY_INFORMATION;
    // Only the canonical form of a path may be longer than 260 characters.
    let (Ok(from), Ok(to)) = (from.canonicalize(), to.canonicalize()) else {
        return;
    };
    let [from, to] = [from, to].map(|path| wide(path.as_os_str()));
    let mut size = 0;
    // SAFETY: both paths end in NUL, and the buffer is aligned and has the size that is given.
    unsafe {
        GetFileSecurityW(from.as_ptr(), PART, ptr::null_mut(), 0, &raw mut size);
        let mut buffer = vec![0_u64; (size as usize).div_ceil(size_of::<u64>())];
        let descriptor = buffer.as_mut_ptr().cast();
        if size > 0 && GetFileSecurityW(from.as_ptr(), PART, descriptor, size, &raw mut size) != 0 {
            SetFileSecurityW(to.as_ptr(), PART, descriptor);
        }
    }
}

fn wide(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

/// # Safety
/// The handle must be what a call that opens one has just returned.
unsafe fn owned(handle: HANDLE) -> io::Result<OwnedHandle> {
    if handle.is_null() || handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the handle is open, and nothing else closes it.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}
