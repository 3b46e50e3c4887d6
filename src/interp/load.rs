//! Links programs into the VM: main programs, built-ins that are written in JTemplate, and the
//! files that a running program includes.

use std::rc::Rc;
use std::sync::Arc;

use jtemplate_library::{Arguments, Builtin};
use jtemplate_values::{Code, Error, Outcome, Value};
use rustc_hash::FxHashMap;

use super::Vm;
use crate::bytecode::{self, Global, GlobalDeclaration, GlobalRef, Program, Routine};
use crate::ir;
use crate::source::Findings;

/// The compilers that a running program needs. The VM itself knows no syntax.
#[derive(Clone, Copy)]
pub struct FrontEnds {
    /// Compiles the source of a built-in.
    pub builtin: fn(&str) -> Program,
    /// Compiles an included file, given its name and its text.
    pub inclusion: fn(String, String) -> Result<Program, Findings>,
}

#[derive(Default)]
pub(super) struct Inclusions {
    /// The function for each path and content, so that a file that is included in a loop gets hot.
    functions: FxHashMap<(String, Vec<u8>), Value>,
    /// The compile errors of an included file, if they are what ends the run.
    pub rejection: Option<Findings>,
}

impl Vm {
    /// Links a program, and returns the code id of its first function. The other functions have
    /// consecutive ids.
    ///
    /// # Safety
    /// No script may be running, since compiled code may have to be discarded.
    pub unsafe fn load(&mut self, program: &Arc<Program>) -> u32 {
        if program.needs_interpreter {
            self.remove_upper_tier();
        }
        if program.inspects_calls
            && !std::mem::replace(&mut self.records_calls, true)
            && let Some(tier) = self.upper_tier.clone()
        {
            tier.discard_code(self);
        }
        let globals = Vec::from_iter(
            program
                .globals
                .iter()
                // SAFETY: as the caller promises.
                .map(|global| unsafe { self.link_global(global) }),
        );
        self.link(program, &globals)
    }

    /// # Safety
    /// No script may be running.
    pub unsafe fn set_global(&mut self, name: &str, value: Value) {
        let known = self.global(name).cloned();
        let global = known.unwrap_or_else(|| self.add_variable(name.into(), value));
        // SAFETY: no script is running, and `make_variable` ensures that the global is not a
        // constant.
        unsafe {
            self.make_variable(&global);
            global.set(value);
        }
    }

    /// # Safety
    /// No script may be running.
    unsafe fn link_global(&mut self, declaration: &GlobalDeclaration) -> GlobalRef {
        let GlobalDeclaration { global, usage } = declaration;
        let known = self.global(&global.name).cloned();
        if let Some(known) = known.as_ref().filter(|_| !global.is_private) {
            if usage.is_written() {
                // SAFETY: as the caller promises.
                unsafe { self.make_variable(known) };
            }
            known
                .takes_any_type
                .update(|it| it || global.takes_any_type);
            return known.clone();
        }
        // A module sees what the embedding program has put in the place of a library value.
        let library_value = match known {
            _ if !global.from_library => None,
            Some(known) if known.is_declared() => Some(known.get()),
            _ => self.runtime.library_global(&global.name),
        };
        let is_constant = !usage.is_written() || usage.is_written_once() && library_value.is_none();
        self.add_global(
            global,
            library_value.unwrap_or(Value::UNDECLARED),
            is_constant,
        )
    }

    fn add_variable(&mut self, name: Arc<str>, value: Value) -> GlobalRef {
        self.add_global(&ir::Global::new(name), value, false)
    }

    fn add_global(
        &mut self,
        declaration: &ir::Global,
        value: Value,
        is_constant: bool,
    ) -> GlobalRef {
        let global = Global::new(declaration, value, is_constant);
        if declaration.is_private {
            self.private_globals.push(global.clone());
        } else {
            self.globals.push(global.clone());
            self.globals_by_name
                .insert(global.name.clone(), global.clone());
        }
        global
    }

    /// # Safety
    /// No script may be running.
    unsafe fn make_variable(&mut self, global: &Global) {
        if global.is_constant()
            && let Some(tier) = self.upper_tier.clone()
        {
            tier.discard_code(self);
        }
        // SAFETY: all compiled code has been discarded, and none is running.
        unsafe { global.make_variable() };
    }

    /// Adds a routine for each function, and returns the code id of the first.
    fn link(&mut self, program: &Arc<Program>, globals: &[GlobalRef]) -> u32 {
        let routines = bytecode::link(program, globals, None, &mut self.runtime);
        let first_id = routines[0].id;
        for routine in routines {
            routine.code.takes_index.set(routine.arity.takes_index());
            self.add_routine(routine);
        }
        first_id
    }

    fn add_routine(&mut self, routine: Routine) {
        self.start_counting(&routine);
        let index = routine.id as usize;
        self.routines
            .resize(self.routines.len().max(index + 1), None);
        self.routines[index].get_or_insert(Rc::new(routine));
    }

    /// Compiles and links a built-in that is written in JTemplate.
    pub(super) fn load_builtin(&mut self, code: &Rc<Code>, builtin: &Builtin, source: &str) {
        let program = Arc::new((self.front_ends.builtin)(source));
        for mut routine in bytecode::link(&program, &[], Some(code), &mut self.runtime) {
            if routine.id == code.id {
                routine.name = builtin.name.into();
                routine.arity = builtin.arity;
            }
            self.add_routine(routine);
        }
    }

    /// Loads the included file that the argument names, and returns the function that runs it.
    pub(super) fn load_inclusion(&mut self, arguments: Arguments) -> Outcome {
        let name = arguments.text(&mut self.runtime, 0)?.to_string();
        let key = (name.clone(), self.runtime.read_current_file(&name)?);
        if let Some(&function) = self.inclusions.functions.get(&key) {
            return Ok(function);
        }
        let text = self.runtime.host.decode(key.1.clone(), &name);
        let text = text.map_err(|error| {
            self.runtime
                .host_failure(format_args!("cannot read {name:?}"), &error)
        })?;
        let program = Arc::new((self.front_ends.inclusion)(name, text).map_err(|findings| {
            self.inclusions.rejection = Some(findings);
            Error::exit(2)
        })?);
        // Compiled code cannot be discarded while it runs, so the including program has already
        // made each of these globals non-constant.
        let names = program.globals.iter().map(|it| &it.global.name);
        let globals = Vec::from_iter(names.map(|name| match self.global(name) {
            Some(known) => known.clone(),
            None => self.add_variable(name.clone(), Value::VOID),
        }));
        let main = self.link(&program, &globals) + program.main.0;
        let function = self.runtime.constant_function(main).into();
        self.inclusions.functions.insert(key, function);
        Ok(function)
    }
}
