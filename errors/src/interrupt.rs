//! Stopping a run from outside.
//!
//! Every call compares its depth with a limit anyway, so a request to stop sets that limit to zero.
//! Loops read the same word once per iteration.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicUsize};

use crate::{Fault, TooLarge};

/// How deep calls may nest, in every tier.
pub const MAX_CALL_DEPTH: usize = 120_000;

/// False if `JTEMPLATE_UNINTERRUPTIBLE` was set at build time. Such a build never polls for
/// interrupts, which shows what polling costs.
pub const IS_INTERRUPTIBLE: bool = option_env!("JTEMPLATE_UNINTERRUPTIBLE").is_none();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopReason {
    Timeout = 1,
    /// Ctrl-C, or the program that embeds the engine.
    Request,
    Memory,
}

#[derive(Debug)]
pub struct Interrupt {
    depth_limit: AtomicUsize,
    reason: AtomicU8,
}

/// The limits of the run, for a reader that takes memory outside the heap.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// In bytes.
    pub memory: usize,
    pub interrupt: &'a Interrupt,
}

impl Limits<'_> {
    #[inline]
    pub fn check_interrupt(self) -> Result<(), Fault> {
        if self.interrupt.is_stopped() {
            return Err(self.interrupt.fault(self.memory));
        }
        Ok(())
    }
}

impl Default for Interrupt {
    fn default() -> Interrupt {
        Interrupt {
            depth_limit: AtomicUsize::new(MAX_CALL_DEPTH),
            reason: AtomicU8::new(0),
        }
    }
}

impl Interrupt {
    /// Asks the run to stop. This can be called from any thread, and from a signal handler. Only
    /// the first reason is kept.
    pub fn stop(&self, reason: StopReason) {
        let _ = self
            .reason
            .compare_exchange(0, reason as u8, SeqCst, SeqCst);
        self.depth_limit.store(0, SeqCst);
    }

    /// Lets scripts run again.
    pub fn reset(&self) {
        self.depth_limit.store(MAX_CALL_DEPTH, SeqCst);
        self.reason.store(0, SeqCst);
    }

    pub fn reason(&self) -> Option<StopReason> {
        let reason = self.reason.load(SeqCst);
        [StopReason::Timeout, StopReason::Request, StopReason::Memory]
            .into_iter()
            .find(|it| *it as u8 == reason)
    }

    /// The fault with which a stopped run ends.
    #[cold]
    pub fn fault(&self, memory_limit: usize) -> Fault {
        match self.reason() {
            Some(StopReason::Timeout) => Fault::Timeout,
            Some(StopReason::Memory) => Fault::TooLarge {
                what: TooLarge::ForLimit(memory_limit),
            },
            Some(StopReason::Request) | None => Fault::Interrupted,
        }
    }

    #[inline(always)]
    pub fn is_stopped(&self) -> bool {
        self.depth_limit() == 0
    }

    #[inline(always)]
    pub fn depth_limit(&self) -> usize {
        if IS_INTERRUPTIBLE {
            self.depth_limit.load(Relaxed)
        } else {
            MAX_CALL_DEPTH
        }
    }

    /// The address of the depth limit, which compiled code polls.
    pub fn depth_limit_address(&self) -> *const usize {
        self.depth_limit.as_ptr()
    }
}
