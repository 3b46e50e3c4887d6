//! What a profiled script is doing at this moment, in a form that another thread can sample.
//!
//! A sample that is taken in the middle of a call may mix two neighbouring stacks. That is harmless,
//! since any code id can be looked up.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// The frames beyond this depth share one entry, which shows the innermost.
pub const MAX_SAMPLED_DEPTH: usize = 255;

/// What runs on behalf of the innermost frame: a built-in's code id, or one of the constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Service(pub u32);

impl Service {
    pub const NONE: Service = Service(u32::MAX);
    pub const COLLECTING: Service = Service(u32::MAX - 1);
    pub const COMPILING: Service = Service(u32::MAX - 2);
}

/// Compiled code stores into these fields too.
pub struct Activity {
    /// The code id of the frame at each call depth.
    pub codes: [AtomicU32; MAX_SAMPLED_DEPTH + 1],
    pub depth: AtomicU32,
    pub service: AtomicU32,
}

#[cfg(feature = "cli")]
impl Activity {
    pub fn new() -> Activity {
        Activity {
            codes: std::array::from_fn(|_| AtomicU32::new(u32::MAX)),
            depth: AtomicU32::new(0),
            service: AtomicU32::new(Service::NONE.0),
        }
    }

    /// The code ids of the frames, outermost first, and what runs for the last of them.
    pub fn sample(&self) -> (Vec<u32>, Service) {
        let frames = &self.codes[..=self.depth.load(Relaxed) as usize];
        let codes = frames.iter().map(|code| code.load(Relaxed)).collect();
        (codes, Service(self.service.load(Relaxed)))
    }
}

impl Activity {
    #[cold]
    pub(super) fn note_frame(&self, code: u32, depth: usize) {
        let depth = depth.min(MAX_SAMPLED_DEPTH);
        self.codes[depth].store(code, Relaxed);
        self.depth.store(depth as u32, Relaxed);
    }
}

impl super::Vm {
    /// Does some work, which a profile shows under the name of the service.
    #[inline(always)]
    pub fn serving<T>(&mut self, service: Service, work: impl FnOnce(&mut Self) -> T) -> T {
        let swap = |activity: &Activity, service| activity.service.swap(service, Relaxed);
        let outer = self.activity.as_deref().map(|it| swap(it, service.0));
        let result = work(self);
        if let Some(outer) = outer {
            self.activity.as_deref().map(|it| swap(it, outer));
        }
        result
    }
}
