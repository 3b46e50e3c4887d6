//! Address space that takes memory only where it is used.
//!
//! Unix backs a page when it is first touched. Windows counts every usable page against the
//! machine's memory, touched or not, so there a range must be committed before its first use.

use std::ops::Range;

/// A range of zeroed pages, which is unmapped when this is dropped.
pub struct Reservation {
    pages: system::Pages,
    size: usize,
}

impl Reservation {
    /// Whether committing a range has a cost before the range is touched.
    pub const IS_COMMIT_CHARGED: bool = cfg!(windows);

    pub fn new(size: usize) -> Option<Reservation> {
        let pages = system::Pages::reserve(size)?;
        Some(Reservation { pages, size })
    }

    pub fn start(&self) -> *mut u8 {
        self.pages.start()
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Makes these bytes usable, and returns whether that worked. Bytes that were usable before
    /// keep their content.
    #[must_use]
    pub fn commit(&self, offsets: Range<usize>) -> bool {
        offsets.end <= self.size && self.pages.commit(offsets)
    }
}

#[cfg(not(windows))]
mod system {
    use std::ops::Range;

    use memmap2::{MmapMut, MmapRaw};

    pub struct Pages(MmapRaw);

    impl Pages {
        pub fn reserve(size: usize) -> Option<Pages> {
            MmapMut::map_anon(size).ok().map(|map| Pages(map.into()))
        }

        pub fn start(&self) -> *mut u8 {
            self.0.as_mut_ptr()
        }

        pub fn commit(&self, _offsets: Range<usize>) -> bool {
            true
        }
    }
}

#[cfg(windows)]
mod system {
    use std::ops::Range;
    use std::ptr::{self, NonNull};

    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    };

    pub struct Pages(NonNull<u8>);

    // SAFETY: pages belong to the process, not to a thread.
    unsafe impl Send for Pages {}

    impl Pages {
        pub fn reserve(size: usize) -> Option<Pages> {
            // SAFETY: without an address, the system chooses a range that is not in use.
            let start = unsafe { VirtualAlloc(ptr::null(), size, MEM_RESERVE, PAGE_READWRITE) };
            NonNull::new(start.cast()).map(Pages)
        }

        pub fn start(&self) -> *mut u8 {
            self.0.as_ptr()
        }

        pub fn commit(&self, offsets: Range<usize>) -> bool {
            let first = self.start().wrapping_add(offsets.start).cast();
            // SAFETY: the range lies in our reservation, and committing changes no byte.
            !unsafe { VirtualAlloc(first, offsets.len(), MEM_COMMIT, PAGE_READWRITE) }.is_null()
        }
    }

    impl Drop for Pages {
        fn drop(&mut self) {
            // SAFETY: this is the start of our own reservation.
            unsafe { VirtualFree(self.start().cast(), 0, MEM_RELEASE) };
        }
    }
}
