//! Counting calls and loop iterations, and handing what gets hot to the upper tier.

use std::rc::Rc;

use jtemplate_values::{Value, jit_convention};

use super::{Registers, Vm};
use crate::bytecode::{Op, Reg, Routine};

/// A loop polls for an interrupt and for compiled code once in this many iterations.
const ITERATIONS_PER_POLL: u8 = 32;

/// How many calls make a function hot, and how many iterations a loop.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    pub calls: u32,
    pub iterations: u32,
}

/// The JIT, as the interpreter sees it. When told that a function or loop is hot, it responds by
/// setting either the entry point or the countdown to the next report.
pub trait UpperTier {
    fn thresholds(&self) -> Thresholds;
    fn function_is_hot(&self, vm: &mut Vm, routine: &Rc<Routine>);
    /// Reports a hot loop. `registers` is its frame, which is about to start another iteration.
    fn loop_is_hot(
        &self,
        vm: &mut Vm,
        routine: &Rc<Routine>,
        loop_index: usize,
        registers: &[Value],
    );
    /// Discards all compiled code, because an assumption such as a constant global is about to
    /// break. No script is running.
    fn discard_code(&self, vm: &mut Vm);
}

jit_convention! {
    /// An entry point for on-stack replacement. It runs a loop from its header, in the
    /// interpreter's frame.
    pub type LoopEntry = unsafe fn(*mut Vm, Registers, depth: usize) -> Resume;
}

/// Where the interpreter resumes after a compiled loop.
#[repr(C)]
pub struct Resume {
    pub position: usize,
    /// Whether the instruction at `position` has failed, rather than being the next to run.
    pub has_failed: bool,
}

impl Vm {
    /// Attaches the upper tier. Only routines that are loaded afterwards are counted.
    pub fn set_upper_tier(&mut self, tier: Rc<dyn UpperTier>) {
        self.upper_tier = Some(tier);
    }

    /// Leaves everything to the interpreter from now on. No script may be running.
    pub(super) fn remove_upper_tier(&mut self) {
        if let Some(tier) = self.upper_tier.take() {
            tier.discard_code(self);
        }
    }

    pub(super) fn start_counting(&self, routine: &Routine) {
        if let Some(Thresholds { calls, iterations }) =
            self.upper_tier.as_ref().map(|tier| tier.thresholds())
        {
            routine.calls.start_countdown(calls);
            routine
                .loops
                .iter()
                .for_each(|site| site.start_countdown(iterations));
        }
    }

    /// Counts a call that is about to be interpreted, and tells whether there is compiled code for
    /// it now.
    ///
    /// # Safety
    /// `frame` must hold the receiver and the parameters.
    #[inline(always)]
    pub(super) unsafe fn count_call(&mut self, routine: &Routine, frame: Registers) -> bool {
        if self.upper_tier.is_none() {
            return false;
        }
        for (index, types) in routine.parameter_types.iter().enumerate() {
            types.set(
                types
                    .get()
                    // SAFETY: as the caller promises.
                    .and(unsafe { frame.get(Reg::THIS.plus(index)) }.tag()),
            );
        }
        if routine.calls.count_down(1) == 0 && self.report_hot_function(routine) {
            return true;
        }
        routine.was_interpreted.set(true);
        false
    }

    #[cold]
    fn report_hot_function(&mut self, routine: &Routine) -> bool {
        if let Some(tier) = self.upper_tier.clone()
            && let Some(routine) = self.routine(routine.id).cloned()
        {
            tier.function_is_hot(self, &routine);
        }
        routine.calls.entry.get() != 0
    }

    /// Called every few iterations by the instruction that ends a loop. It polls for an interrupt,
    /// and runs the rest of the loop as machine code if there is any: on-stack replacement.
    ///
    /// # Safety
    /// `frame` must be the running one.
    #[inline(never)]
    pub(super) unsafe fn poll_loop(
        &mut self,
        routine: &Routine,
        end: &Op,
        frame: Registers,
        depth: usize,
    ) -> Option<Resume> {
        let position = routine.position_of(end);
        let iterations_left = end.feedback().iterations_left();
        iterations_left.set(ITERATIONS_PER_POLL - 1);
        if let Err(error) = self.runtime.check_interrupt() {
            self.raise(error);
            return Some(Resume {
                position,
                has_failed: true,
            });
        }
        // Instructions that seldom allocate have no safepoint, and rely on this one.
        // SAFETY: between two iterations, all values are in registers.
        unsafe {
            self.stack.set_top(frame.skip(routine.register_count));
            self.collect_if_due(Value::VOID);
        }
        self.upper_tier.as_ref()?;
        let index = routine.function.loop_ending_at(position);
        let tiering = &routine.loops[index];
        if tiering.entry.get() == 0 {
            let iterations = tiering.count_down(ITERATIONS_PER_POLL.into());
            if iterations > 0 {
                iterations_left.set(iterations as u8 - 1);
                return None;
            }
            // SAFETY: the frame has that many registers. Only the tag of a dead register is read.
            let registers = unsafe { frame.slice(routine.register_count) };
            let routine = self.routine(routine.id)?.clone();
            self.upper_tier
                .clone()?
                .loop_is_hot(self, &routine, index, registers);
        }
        let address = Some(tiering.entry.get()).filter(|&address| address != 0)?;
        // The next time the loop runs, it polls after its first iteration and enters the compiled
        // code at once.
        iterations_left.set(0);
        // SAFETY: the upper tier compiled this entry point for this loop, and `frame` is the loop's
        // frame.
        Some(unsafe { std::mem::transmute::<usize, LoopEntry>(address)(self, frame, depth) })
    }
}
