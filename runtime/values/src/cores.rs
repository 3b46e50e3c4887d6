//! The spare core on which helper threads work while a script runs.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static OCCUPANTS: AtomicUsize = AtomicUsize::new(0);

/// How many cores this process may use.
pub fn core_count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Whether a second thread can run beside the script.
pub fn has_spare_core() -> bool {
    core_count() > 1
}

/// Whether it can also do so now without taking time from another script.
pub(crate) fn has_idle_core() -> bool {
    core_count() > OCCUPANTS.load(Relaxed).max(1)
}

/// Counts one of several scripts that run side by side, for as long as it exists.
pub struct Occupant(());

impl Occupant {
    pub fn enter() -> Occupant {
        OCCUPANTS.fetch_add(1, Relaxed);
        Occupant(())
    }
}

impl Drop for Occupant {
    fn drop(&mut self) {
        OCCUPANTS.fetch_sub(1, Relaxed);
    }
}

/// The core on which a thread was running at some moment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Core(usize);

/// Keeps a helper thread off the script's core. In a virtual machine, Linux often takes an idle
/// core for unavailable, and wakes the helper where it stops the script.
pub struct Placement {
    #[cfg(target_os = "linux")]
    allowed: Option<rustix::thread::CpuSet>,
    #[cfg(target_os = "linux")]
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
            #[cfg(target_os = "linux")]
            avoided: None,
        }
    }

    /// Lets this thread run on all its cores but one, or on all if scripts occupy the others too.
    /// A failure only leaves it where it may be.
    #[cfg(target_os = "linux")]
    pub fn avoid(&mut self, core: Core) {
        let avoided = has_idle_core().then_some(core);
        if std::mem::replace(&mut self.avoided, avoided) != avoided
            && let Some(mut cores) = self.allowed
        {
            if let Some(core) = avoided.filter(|core| core.0 < rustix::thread::CpuSet::MAX_CPU) {
                cores.unset(core.0);
            }
            let _ = rustix::thread::sched_setaffinity(None, &cores);
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn avoid(&mut self, _: Core) {}
}
