//! The stack trace and the symbol table that the `Debug` built-ins show.

use std::fmt::Write;

use jtemplate_errors::Phrase;
use jtemplate_library::builtins;
use jtemplate_values::Tag;

use super::failure::TraceEntry;
use super::{Registers, Vm};
use crate::bytecode::{Global, Routine};

pub(super) struct CallInProgress<'a> {
    pub routine: &'a Routine,
    /// Valid only for a frame of the interpreter.
    pub registers: Registers,
    pub position: usize,
    pub depth: usize,
}

impl Vm {
    /// Lists the calls in progress, from the frame at `depth` outwards.
    ///
    /// # Safety
    /// The frame at `depth` must be in a call.
    pub(super) unsafe fn stack_trace(&self, depth: usize) -> String {
        if self.upper_tier.is_some() && !self.records_calls {
            return format!(
                "the call stack is only kept{}\n",
                self.runtime.host.wording.of(Phrase::WithoutJit)
            );
        }
        // SAFETY: as the caller promises, and every frame has recorded its routine and its call.
        let trace = unsafe { self.calls_in_progress(depth) }.map(|call| TraceEntry {
            code: call.routine.id,
            position: call.position as u32,
            depth: call.depth as u32,
        });
        self.call_stack_text(&Vec::from_iter(trace)) + "\n"
    }

    /// The frames from the one at `depth` outwards.
    ///
    /// # Safety
    /// Each of them must be in a call, and have recorded it.
    pub(super) unsafe fn calls_in_progress(
        &self,
        mut depth: usize,
    ) -> impl Iterator<Item = CallInProgress<'_>> {
        std::iter::from_fn(move || {
            // SAFETY: as the caller promises.
            let call = (depth > 0).then(|| unsafe {
                let caller = *self.stack.caller(depth);
                let routine = caller.routine.as_ref();
                CallInProgress {
                    routine,
                    registers: caller.registers,
                    position: routine.position_of(&*caller.next.sub(1)),
                    depth,
                }
            })?;
            depth -= call.routine.function.weight();
            Some(call)
        })
    }

    /// Lists the declared globals, each with its type and value.
    pub(super) fn symbol_table(&mut self, with_library: bool) -> String {
        let is_own = |global: &Global| !global.is_constant() || !global.is_from_library;
        let own = self.globals.iter().filter(|global| is_own(global));
        let mut symbols: Vec<_> = own
            .map(|global| (global.name.to_string(), global.get()))
            .collect();
        for name in builtins::global_names().filter(|_| with_library) {
            if self.global(name).is_none_or(|global| !is_own(global)) {
                symbols.extend(
                    self.runtime
                        .library_global(name)
                        .map(|value| (name.to_owned(), value)),
                );
            }
        }
        let mut text = String::new();
        for (name, value) in symbols
            .into_iter()
            .filter(|(_, value)| value.tag() != Tag::Undeclared)
        {
            let _ = writeln!(
                text,
                "{name}: {} = {}",
                value.type_name(),
                self.runtime.quote(value)
            );
        }
        text
    }
}
