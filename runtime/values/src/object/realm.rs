//! A heap together with the tables that give its objects their meaning.

use std::rc::Rc;
use std::sync::Arc;

use jtemplate_errors::{Interrupt, StopReason, TooLarge};

use super::cursor::Cursors;
use super::record_shapes::RecordShapes;
use super::{Code, Function, Shapes, Str, TextBuffer};
use crate::Value;
use crate::heap::{Heap, Roots, Tracer};

#[derive(Clone, Debug)]
pub struct Settings {
    /// In bytes.
    pub memory_limit: usize,
    /// Collects at every chance, for tests.
    pub stress: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            memory_limit: usize::MAX / 4,
            stress: false,
        }
    }
}

/// All that operations on values need. Each value belongs to one realm.
pub struct Realm {
    pub heap: Heap,
    pub shapes: Shapes,
    /// The texts of the templates that are running, innermost last.
    pub text: TextBuffer,
    pub interrupt: Arc<Interrupt>,
    /// Advances whenever the result of a cached method lookup may have changed.
    pub(super) method_epoch: u64,
    pub(super) cursors: Cursors,
    pub(super) record_shapes: RecordShapes,
    /// What compiled code calls for a function that has no machine code.
    default_entry: usize,
    codes: Vec<Rc<Code>>,
    prototype_key: Str,
}

impl Realm {
    /// # Safety
    /// The caller vouches for all code to which it lends the realm: no handle may be used after the
    /// realm is dropped or with another realm, and the fields may not be swapped with another's.
    ///
    /// If compiled code will run, `default_entry` must be the address of a function that it can call.
    pub unsafe fn new(
        settings: &Settings,
        interrupt: Arc<Interrupt>,
        default_entry: usize,
    ) -> Realm {
        let mut realm = Realm {
            heap: Heap::new(settings.memory_limit, settings.stress),
            shapes: Shapes::new(),
            text: TextBuffer::new(settings.memory_limit, interrupt.clone()),
            interrupt,
            method_epoch: 1,
            cursors: Cursors::default(),
            record_shapes: RecordShapes::default(),
            default_entry,
            codes: Vec::new(),
            prototype_key: Str::EMPTY,
        };
        realm.prototype_key = realm.intern("prototype");
        realm
    }

    /// A cached method lookup is valid while this stays the same. Compiled code keeps its address.
    #[inline(always)]
    pub fn method_epoch(&self) -> &u64 {
        &self.method_epoch
    }

    #[inline(always)]
    pub fn prototype_key(&self) -> Str {
        self.prototype_key
    }

    pub fn default_entry(&self) -> usize {
        self.default_entry
    }

    /// The canonical string with this text, which is never collected. For names, not for data.
    pub fn intern(&mut self, text: &str) -> Str {
        let string = Str::new(&mut self.heap, text);
        self.shapes.intern(&mut self.heap, string)
    }

    /// Refuses a collection of `count` values that could never fit.
    #[inline]
    pub fn reserve(&self, count: usize) -> Result<(), TooLarge> {
        self.heap
            .check_size(count.saturating_mul(size_of::<u64>() + 1))
    }

    /// Functions with the same fingerprint are equal.
    ///
    /// # Panics
    /// If there are more than [`Function::MAX_CAPTURES`] captures.
    pub fn add_code(&mut self, fingerprint: Option<u128>, capture_count: usize) -> Rc<Code> {
        let id = u32::try_from(self.codes.len()).expect("memory runs out before the ids of code");
        let code = Rc::new(Code::new(
            id,
            fingerprint,
            capture_count,
            self.default_entry,
        ));
        self.codes.push(code.clone());
        code
    }

    #[inline]
    pub fn code(&self, id: u32) -> &Rc<Code> {
        &self.codes[id as usize]
    }

    /// Captures that the iterator lacks are void.
    #[inline]
    pub fn closure(&mut self, code_id: u32, captures: impl Iterator<Item = Value>) -> Function {
        Function::new(&mut self.heap, &self.codes[code_id as usize], captures)
    }

    /// A function of some code that captures nothing. It is never collected.
    pub fn constant_function(&mut self, code_id: u32) -> Function {
        let function = self.closure(code_id, std::iter::empty());
        self.heap.pin(function.into());
        function
    }

    /// Stops the run if what survives is more than the memory limit.
    ///
    /// # Safety
    /// Every handle that is used afterwards must be pinned, or reachable from the roots. No `&str`
    /// that was borrowed from a string may be used afterwards, since a long text can move.
    pub unsafe fn collect(&mut self, roots: &Roots) {
        // SAFETY: each collection forgets the cursors of the texts that it frees.
        let forget = |tracer: &Tracer| {
            self.cursors
                .forget_unless(|text| unsafe { text.survives(tracer) })
        };
        // SAFETY: the realm's own values are pinned, and the caller vouches for the rest.
        if !unsafe { self.heap.collect(&self.shapes, roots, forget) } {
            self.interrupt.stop(StopReason::Memory);
        }
    }

    #[cfg(test)]
    pub(crate) fn for_test() -> Realm {
        // SAFETY: each test has one realm, and keeps its handles in local variables.
        unsafe { Realm::new(&Settings::default(), Arc::default(), 0) }
    }
}
