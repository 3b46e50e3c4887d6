//! The baseline interpreter, and the machine state that it shares with the upper tier.
//!
//! It runs all of the bytecode, and records types, branches and shapes as it goes.
#![allow(unsafe_code)]

pub mod access;
mod call;
mod failure;
mod include;
mod inspect;
mod native;
mod operators;
mod report;
mod run;
mod stack;
mod tiering;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use jtemplate_runtime::heap::Roots;
use jtemplate_runtime::{Code, Outcome, Runtime, Value};
use rustc_hash::FxHashMap;

pub use self::call::{Entry, call_uncompiled, interpret_call};
pub use self::failure::Failure;
use self::failure::Failures;
use self::include::CompileInclusion;
pub use self::native::MAX_NATIVE_FRAME;
use self::native::MachineStack;
pub use self::report::Ending;
pub use self::run::Start;
pub use self::stack::Registers;
use self::stack::Stack;
pub use self::tiering::{Resume, Thresholds, UpperTier};
use crate::bytecode::{self, Global, GlobalRef, Routine};
use crate::ir;
use crate::source::{Diagnostic, SourceMap};

/// Compiled code holds its address, so it lives in a box.
pub struct Vm {
    pub runtime: Runtime,
    pub sources: SourceMap,
    pub stack: Stack,
    /// The id of the code that is running, for a profiler on another thread.
    pub running: Arc<AtomicU32>,
    machine_stack: MachineStack,
    failures: Failures,
    /// In the order of their first mention.
    globals: Vec<GlobalRef>,
    globals_by_name: FxHashMap<Rc<str>, GlobalRef>,
    /// By the id of their code.
    routines: Vec<Option<Rc<Routine>>>,
    upper_tier: Option<Rc<dyn UpperTier>>,
    /// Compiles the built-ins that are written in a script language.
    compile_builtin: fn(&str) -> ir::Program,
    compile_inclusion: CompileInclusion,
    /// Why the run is ending, if an included file could not be compiled.
    rejection: Option<Box<Diagnostic>>,
}

impl Vm {
    pub fn new(
        mut runtime: Runtime,
        compile_builtin: fn(&str) -> ir::Program,
        compile_inclusion: CompileInclusion,
    ) -> Box<Vm> {
        runtime.default_entry = call_uncompiled as Entry as usize;
        Box::new(Vm {
            runtime,
            sources: SourceMap::default(),
            machine_stack: MachineStack::new(),
            stack: Stack::new(),
            running: Arc::default(),
            failures: Failures::default(),
            globals: Vec::new(),
            globals_by_name: FxHashMap::default(),
            routines: Vec::new(),
            upper_tier: None,
            compile_builtin,
            compile_inclusion,
            rejection: None,
        })
    }

    /// Compiles a program to bytecode, and yields its routines. No script may be running, unless the program
    /// has no globals.
    pub fn load(&mut self, program: &ir::Program, usages: &[ir::Usage]) -> Vec<Rc<Routine>> {
        let globals =
            program.globals.iter().zip(usages).map(|(global, usage)| self.link_global(global, *usage));
        let globals: Vec<GlobalRef> = globals.collect();
        let routines = bytecode::compile(program, &globals, &mut self.runtime);
        routines.into_iter().map(|routine| self.add_routine(routine)).collect()
    }

    fn link_global(&mut self, global: &ir::Global, usage: ir::Usage) -> GlobalRef {
        if let Some(known) = self.global(&global.name).cloned() {
            if usage.is_written() {
                self.make_variable(&known);
            }
            return known;
        }
        let library_value = global.from_library.then(|| self.runtime.library_global(&global.name)).flatten();
        let is_constant = !usage.is_written() || usage.is_written_once() && library_value.is_none();
        self.add_global(global.name.clone(), library_value.unwrap_or(Value::UNDECLARED), is_constant)
    }

    fn add_global(&mut self, name: Rc<str>, value: Value, is_constant: bool) -> GlobalRef {
        let global = Rc::new(Global {
            value: Cell::new(value),
            name: name.clone(),
            is_constant: Cell::new(is_constant),
        });
        self.globals.push(global.clone());
        self.globals_by_name.insert(name, global.clone());
        global
    }

    fn make_variable(&mut self, global: &Global) {
        if global.is_constant.replace(false)
            && let Some(tier) = self.upper_tier.clone()
        {
            tier.discard_code(self);
        }
    }

    /// No script may be running.
    pub fn set_global(&mut self, name: &str, value: Value) {
        let known = self.global(name).cloned();
        let global = known.unwrap_or_else(|| self.add_global(name.into(), value, false));
        self.make_variable(&global);
        global.value.set(value);
    }

    pub fn global(&self, name: &str) -> Option<&GlobalRef> {
        self.globals_by_name.get(name)
    }

    pub fn globals(&self) -> &[GlobalRef] {
        &self.globals
    }

    fn add_routine(&mut self, routine: Routine) -> Rc<Routine> {
        let routine = Rc::new(routine);
        self.start_counting(&routine);
        routine.code.routine.set(Rc::as_ptr(&routine) as usize);
        let index = routine.code.id as usize;
        self.routines.resize(self.routines.len().max(index + 1), None);
        self.routines[index] = Some(routine.clone());
        routine
    }

    /// `None` for a native function, and for a built-in script that has not been called yet.
    pub fn routine(&self, code_id: u32) -> Option<&Rc<Routine>> {
        self.routines.get(code_id as usize)?.as_ref()
    }

    #[cfg(feature = "cli")]
    pub fn routines(&self) -> impl Iterator<Item = &Rc<Routine>> {
        self.routines.iter().flatten()
    }

    /// Its name, and where it is defined.
    #[cfg(feature = "cli")]
    pub fn describe_routine(&self, routine: &Routine) -> String {
        let Routine { name, span, .. } = routine;
        if *span == crate::source::Span::NONE {
            return format!("{name} (built in)");
        }
        format!("{name} at {}:{}", self.sources.name(span.file), self.sources.line_at(*span).0)
    }

    /// Gives a built-in that is written in a script language its routine.
    fn load_builtin(&mut self, code: &Rc<Code>, builtin: &jtemplate_runtime::Builtin, source: &str) {
        let program = (self.compile_builtin)(source);
        let routines = bytecode::compile(&program, &[], &mut self.runtime);
        let outermost = program.result_closure().expect("the source of a built-in is a function expression");
        for (index, mut routine) in routines.into_iter().enumerate() {
            if index == outermost.0 as usize {
                (routine.code, routine.name, routine.arity) =
                    (code.clone(), builtin.name.into(), builtin.arity);
            }
            self.add_routine(routine);
        }
    }

    /// Collects if that is due, keeping `result` too.
    ///
    /// # Safety
    /// All other values in use must be in registers below the stack's top, or on the machine's stack.
    #[inline(always)]
    pub unsafe fn collect_if_due(&mut self, result: Value) -> Value {
        if self.runtime.heap.is_collection_due() {
            // SAFETY: as the caller promises.
            unsafe { self.collect(result) };
        }
        result
    }

    /// The result of an operation, or [`Value::THROWN`], after a collection if that is due. Passing the
    /// memory limit fails here, since the next loop or call may be many large allocations away.
    ///
    /// # Safety
    /// As for [`Vm::collect_if_due`].
    #[inline(always)]
    pub unsafe fn conclude(&mut self, outcome: Outcome) -> Value {
        let result = self.status(outcome);
        // SAFETY: as the caller promises.
        if self.runtime.heap.is_collection_due() { unsafe { self.collect_or_fail(result) } } else { result }
    }

    #[cold]
    unsafe fn collect_or_fail(&mut self, result: Value) -> Value {
        // SAFETY: the caller's duties are the same.
        unsafe { self.collect(result) };
        self.status(self.runtime.check_memory().map(|()| result))
    }

    /// Frees what callers have passed in, which a function that allocates nothing would never get to.
    /// As after a call, only the values of globals remain valid.
    pub fn collect_between_runs(&mut self) {
        if self.runtime.heap.is_collection_due() {
            // SAFETY: no script is running, so no register is in use.
            self.on_large_stack(|vm| unsafe { vm.collect(Value::VOID) });
        }
    }

    #[cold]
    unsafe fn collect(&mut self, result: Value) {
        let Vm { runtime, stack, machine_stack, failures, globals, .. } = self;
        let values = |visit: &mut dyn FnMut(Value)| {
            visit(result);
            globals.iter().for_each(|global| visit(global.value.get()));
            failures.values(visit);
        };
        let roots = Roots { values: &values, registers: stack.in_use(), native_stack: machine_stack.roots };
        // SAFETY: constants and cached values are pinned, and the caller vouches for the rest.
        unsafe { runtime.collect(&roots) };
    }
}
