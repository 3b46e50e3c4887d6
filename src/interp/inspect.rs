//! What the built-ins that look at the running program show. Programs that mention them are not compiled.

use std::fmt::Write;

use jtemplate_runtime::{Tag, library};

use super::Vm;
use super::failure::Place;

impl Vm {
    /// The calls that wait, from the frame at `depth` outwards.
    pub(super) fn stack_trace(&self, mut depth: usize) -> String {
        if self.upper_tier.is_some() {
            return "the call stack is only kept with --jit=off\n".into();
        }
        let mut places = Vec::new();
        while depth > 0 {
            // SAFETY: without an upper tier, every frame is interpreted and has recorded its call.
            let (routine, call) = unsafe {
                let caller = self.stack.caller(depth).read();
                (caller.routine.as_ref(), caller.call.as_ref())
            };
            let position = routine.position_of(call) as u32;
            places.push(Place { code: routine.code.id, position, depth: depth as u32 });
            depth -= routine.weight();
        }
        self.call_stack_text(&places) + "\n"
    }

    pub(super) fn symbol_table(&mut self, with_library: bool) -> String {
        let is_own =
            |name: &str, is_constant: bool| !is_constant || library::global_names().all(|it| it != name);
        let own = self.globals.iter().filter(|global| is_own(&global.name, global.is_constant.get()));
        let mut symbols: Vec<_> = own.map(|global| (global.name.to_string(), global.value.get())).collect();
        for name in library::global_names().filter(|_| with_library) {
            if self.global(name).is_none_or(|global| global.is_constant.get()) {
                symbols.extend(self.runtime.library_global(name).map(|value| (name.to_owned(), value)));
            }
        }
        let mut text = String::new();
        for (name, value) in symbols.into_iter().filter(|(_, value)| value.tag() != Tag::Undeclared) {
            let _ = writeln!(text, "{name}: {} = {}", value.type_name(), self.runtime.quote(value));
        }
        text
    }
}
