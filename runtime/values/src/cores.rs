//! The spare core on which helper threads work while a script runs.

use std::sync::OnceLock;

/// Whether a second thread can run without taking time from the script.
pub fn has_spare_core() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1))
}

/// The core on which a thread was running at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Core(usize);

/// Keeps a helper thread off the script's core. In a virtual machine, Linux often takes an idle
/// core for unavailable, and wakes the helper where it stops the script.
pub struct Placement {
    #[cfg(target_os = "linux")]
    allowed: Option<rustix::thread::CpuSet>,
    avoided: Option<Core>,
}

impl Core {
    pub fn current() -> Core {
        #[cfg(target_os = "linux")]
        return Core(rustix::thread::sched_getcpu());
        #[cfg(not(target_os = "linux"))]
        Core(0)
    }
}

impl Placement {
    pub fn of_this_thread() -> Placement {
        Placement {
            #[cfg(target_os = "linux")]
            allowed: rustix::thread::sched_getaffinity(None).ok(),
            avoided: None,
        }
    }

    /// Lets this thread run on all its cores but one. A failure only leaves it where it may be.
    pub fn avoid(&mut self, core: Core) {
        if self.avoided.replace(core) == Some(core) {
            return;
        }
        #[cfg(target_os = "linux")]
        if let Some(mut others) = self
            .allowed
            .filter(|_| core.0 < rustix::thread::CpuSet::MAX_CPU)
        {
            others.unset(core.0);
            let _ = rustix::thread::sched_setaffinity(None, &others);
        }
    }
}
