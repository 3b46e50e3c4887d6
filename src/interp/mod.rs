//! The baseline interpreter, and the VM state that it shares with the upper tier (the JIT).
//!
//! The interpreter runs all of the bytecode, and records types, branches and shapes as it goes.
#![allow(unsafe_code)]

pub mod access;
mod activity;
mod checks;
mod dispatch;
mod failure;
mod inspect;
mod load;
mod native;
mod operators;
mod report;
mod stack;
mod subjects;
mod tiering;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use jtemplate_files::host::Host;
use jtemplate_library::Runtime;
use jtemplate_values::heap::Roots;
use jtemplate_values::{Outcome, Realm, Settings, Value, audit};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::activity::{Activity, MAX_SAMPLED_DEPTH, Service};
use self::dispatch::{Entry, call_uncompiled};
pub use self::dispatch::{Start, interpret_call};
pub use self::failure::Failure;
use self::failure::Failures;
pub use self::load::FrontEnds;
use self::load::Inclusions;
pub use self::native::MAX_NATIVE_FRAME;
use self::native::MachineStack;
pub use self::report::Ending;
#[cfg(feature = "cli")]
pub use self::report::Uncaught;
use self::stack::Stack;
pub use self::stack::{Caller, Registers};
pub use self::tiering::{Resume, Thresholds, UpperTier};
use crate::bytecode::{GlobalRef, Routine};
use crate::large_stack::LargeStack;

/// The virtual machine. Compiled code holds its address, so it lives in a box.
pub struct Vm {
    pub runtime: Runtime,
    pub stack: Stack,
    /// The id of the code that the interpreter ran last, for a report from another thread.
    pub running: Arc<AtomicU32>,
    /// Kept up to date while the script is profiled.
    pub activity: Option<Arc<Activity>>,
    /// Whether compiled code records its calls as the interpreter does, so that a script can list
    /// them.
    pub records_calls: bool,
    machine_stack: MachineStack,
    failures: Failures,
    /// The globals, in the order of their first mention.
    globals: Vec<GlobalRef>,
    globals_by_name: FxHashMap<Arc<str>, GlobalRef>,
    /// The globals of modules, which no name leads to.
    private_globals: Vec<GlobalRef>,
    /// The code id and position of each check that has given its warning.
    warned: FxHashSet<(u32, usize)>,
    /// The routines, indexed by code id. No routine is dropped before the VM is.
    routines: Vec<Option<Rc<Routine>>>,
    upper_tier: Option<Rc<dyn UpperTier>>,
    front_ends: FrontEnds,
    inclusions: Inclusions,
}

impl Vm {
    /// # Safety
    /// As for [`Realm::new`]: no value may be used after the VM is dropped, or with another VM. The
    /// VM must also stay in its box.
    pub unsafe fn new(
        settings: &Settings,
        host: Host,
        newline: &'static str,
        front_ends: FrontEnds,
    ) -> Box<Vm> {
        // SAFETY: `call_uncompiled` can call any function, and the caller vouches for the rest.
        let realm = unsafe {
            Realm::new(
                settings,
                host.interrupt.clone(),
                call_uncompiled as Entry as usize,
            )
        };
        Box::new(Vm {
            runtime: Runtime::new(realm, host, newline),
            stack: Stack::new(),
            running: Arc::default(),
            activity: None,
            records_calls: false,
            machine_stack: MachineStack::default(),
            failures: Failures::default(),
            globals: Vec::new(),
            globals_by_name: FxHashMap::default(),
            private_globals: Vec::new(),
            warned: FxHashSet::default(),
            routines: Vec::new(),
            upper_tier: None,
            front_ends,
            inclusions: Inclusions::default(),
        })
    }

    pub fn global(&self, name: &str) -> Option<&GlobalRef> {
        self.globals_by_name.get(name)
    }

    pub fn globals(&self) -> &[GlobalRef] {
        &self.globals
    }

    /// The routine with this code id. There is none for a native function, or for a built-in
    /// written in JTemplate that has not been called yet.
    #[inline(always)]
    pub fn routine(&self, code_id: u32) -> Option<&Rc<Routine>> {
        self.routines.get(code_id as usize)?.as_ref()
    }

    /// Like [`Vm::routine`], but the result does not borrow the VM.
    ///
    /// # Safety
    /// The reference must not outlive the VM.
    #[inline(always)]
    pub unsafe fn detached_routine<'a>(&self, code_id: u32) -> Option<&'a Routine> {
        self.routine(code_id)
            // SAFETY: the VM keeps its routines, and the caller vouches for the lifetime.
            .map(|routine| unsafe { &*Rc::as_ptr(routine) })
    }

    /// Whether a collection must run. Asking makes the caller a safepoint.
    #[inline(always)]
    fn is_collection_due(&self) -> bool {
        audit::note_safepoint();
        self.runtime.heap.is_collection_due()
    }

    /// Collects garbage if a collection is due. `result` is an extra root, and is returned.
    ///
    /// # Safety
    /// A script must be running. All other values in use must be in registers below the top of the
    /// stack, or on the native stack.
    #[inline(always)]
    pub unsafe fn collect_if_due(&mut self, result: Value) -> Value {
        if self.is_collection_due() {
            // SAFETY: as the caller promises.
            unsafe { self.collect(result) };
        }
        result
    }

    /// Ends an operation: raises its error, if any, and collects garbage if a collection is due.
    /// Returns the result, or [`Value::THROWN`]. The memory limit is checked here, since the next
    /// loop or call may be many large allocations away.
    ///
    /// # Safety
    /// As for [`Vm::collect_if_due`].
    #[inline(always)]
    pub unsafe fn conclude(&mut self, outcome: Outcome) -> Value {
        let result = self.status(outcome);
        if self.is_collection_due() {
            // SAFETY: as the caller promises.
            unsafe { self.collect_or_fail(result) }
        } else {
            result
        }
    }

    /// # Safety
    /// As for [`Vm::collect_if_due`].
    #[cold]
    unsafe fn collect_or_fail(&mut self, result: Value) -> Value {
        // SAFETY: as the caller promises.
        unsafe { self.collect(result) };
        self.status(self.runtime.check_memory().map(|()| result))
    }

    /// Collects garbage, if a collection is due, while no script is running. Otherwise the
    /// arguments passed to a function that never allocates would never be freed.
    ///
    /// # Safety
    /// No script may be running. Afterwards, only pinned values and those of globals are valid.
    pub unsafe fn collect_between_runs(&mut self, stack: &mut LargeStack) {
        if self.is_collection_due() {
            // SAFETY: no register is in use, and the caller gives up all other values.
            self.enter(stack, |vm| unsafe { vm.collect(Value::VOID) });
        }
    }

    /// # Safety
    /// As for [`Vm::collect_if_due`].
    #[cold]
    unsafe fn collect(&mut self, result: Value) {
        // SAFETY: as the caller promises.
        self.serving(Service::COLLECTING, |vm| unsafe {
            vm.collect_with_roots(result)
        });
    }

    /// # Safety
    /// As for [`Vm::collect_if_due`].
    unsafe fn collect_with_roots(&mut self, result: Value) {
        let Vm {
            runtime,
            stack,
            machine_stack,
            failures,
            globals,
            private_globals,
            ..
        } = self;
        let values = |visit: &mut dyn FnMut(Value)| {
            visit(result);
            for global in globals.iter().chain(private_globals.iter()) {
                visit(global.get());
            }
            failures.values(visit);
        };
        let roots = Roots {
            values: &values,
            registers: stack.in_use(),
            native_stack: machine_stack.roots,
        };
        runtime.forget_unpinned();
        // SAFETY: constants and cached values are pinned, and the caller vouches for the rest.
        unsafe { runtime.collect(&roots) };
        runtime.documents.forget_dead(&runtime.realm.heap);
    }
}
