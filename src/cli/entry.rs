//! The way in with glibc, in place of Rust's own.
//!
//! That one reads `/proc/self/maps` to guard the main thread's stack, which scripts do not run on. That takes up to
//! a tenth of the time of a small script. The rest of its work is done here.
#![allow(unsafe_code)]

use std::ffi::c_int;

const PANICKED: c_int = 101;

/// The standard library gets the arguments from glibc itself.
// SAFETY: the crate is `no_main`, so this is the only such symbol.
#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    // SAFETY: the calls take only numbers and a C string, and no other thread runs yet.
    unsafe {
        // A closed standard stream would hand its number, and what is printed, to the next file that is opened.
        for stream in 0..3 {
            if libc::fcntl(stream, libc::F_GETFD) == -1
                && libc::open(c"/dev/null".as_ptr(), libc::O_RDWR) != stream
            {
                libc::abort();
            }
        }
        // Writing to a closed pipe is an error then, after which the run is tidied up.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
    }
    std::panic::catch_unwind(super::main).map_or(PANICKED, |()| 0)
}
