//! The stack trace and the symbol table that the `Debug` built-ins show.

use std::fmt::Write;

use jtemplate_errors::Phrase;
use jtemplate_library::builtins;
use jtemplate_values::Tag;

use super::Vm;
use super::failure::TraceEntry;
use crate::bytecode::Global;

impl Vm {
    /// Lists the calls in progress, from the frame at `depth` outwards.
    ///
    /// # Safety
    /// The frame at `depth` must be in a call.
    pub(super) unsafe fn stack_trace(&self, mut depth: usize) -> String {
        if self.upper_tier.is_some() && !self.records_calls {
            return format!(
                "the call stack is only kept{}\n",
                self.runtime.host.wording.of(Phrase::WithoutJit)
            );
        }
        let mut trace = Vec::new();
        while depth > 0 {
            // SAFETY: every frame has recorded its routine and its call.
            let (routine, call) = unsafe {
                let caller = self.stack.caller(depth);
                ((*caller).routine.as_ref(), &*(*caller).next.sub(1))
            };
            let position = routine.position_of(call) as u32;
            trace.push(TraceEntry {
                code: routine.id,
                position,
                depth: depth as u32,
            });
            depth -= routine.function.weight();
        }
        self.call_stack_text(&trace) + "\n"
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
