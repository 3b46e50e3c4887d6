//! The calling convention between Rust and compiled code.
//!
//! A value is returned in two registers, and a helper takes up to six words in registers. The C
//! conventions of Unix do both. That of Windows on x86-64 does neither, so there both sides use
//! System V instead. The JIT's backend makes the same choice for Cranelift.
//!
//! These functions cannot unwind: a panic in one ends the process. So nothing ever unwinds through
//! compiled code, which therefore needs no unwind tables.

/// Gives a function, or an alias for a pointer to one, the convention of compiled code.
#[macro_export]
macro_rules! jit_convention {
    (@between [$($before:tt)*] [$($after:tt)*]) => {
        #[cfg(all(windows, target_arch = "x86_64"))]
        $($before)* extern "sysv64" fn $($after)*

        #[cfg(not(all(windows, target_arch = "x86_64")))]
        $($before)* extern "C" fn $($after)*
    };
    ($(#[$meta:meta])* $visibility:vis type $name:ident = unsafe fn $($rest:tt)*) => {
        $crate::jit_convention!(@between [$(#[$meta])* $visibility type $name = unsafe] [$($rest)*]);
    };
    ($(#[$meta:meta])* $visibility:vis type $name:ident = fn $($rest:tt)*) => {
        $crate::jit_convention!(@between [$(#[$meta])* $visibility type $name =] [$($rest)*]);
    };
    ($(#[$meta:meta])* $visibility:vis unsafe fn $($rest:tt)*) => {
        $crate::jit_convention!(@between [$(#[$meta])* $visibility unsafe] [$($rest)*]);
    };
    ($(#[$meta:meta])* $visibility:vis fn $($rest:tt)*) => {
        $crate::jit_convention!(@between [$(#[$meta])* $visibility] [$($rest)*]);
    };
}
