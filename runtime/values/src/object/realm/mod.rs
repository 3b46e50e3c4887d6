//! A heap together with the tables that give its objects their meaning.

mod cursor;
mod record_shapes;

use std::rc::Rc;
use std::sync::Arc;

use jtemplate_errors::{Interrupt, StopReason, TooLarge};

use self::cursor::Cursors;
use self::record_shapes::RecordShapes;
use super::merges::Merges;
use super::string::WeakText;
use super::{Code, Function, Shapes, Str, TextBuffer};
use crate::heap::{Heap, Roots, Tracer};
use crate::{Tag, Value};

#[derive(Clone, Debug)]
pub struct Settings {
    /// The limit on the heap and on the running text, in bytes.
    pub memory_limit: usize,
    /// Makes a collection due at every safepoint, for tests.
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

/// All the state that operations on values need. Each value belongs to one realm.
pub struct Realm {
    pub heap: Heap,
    pub shapes: Shapes,
    /// The *running text*: the output so far of the templates that are running, innermost last.
    /// Built-ins also build strings at its end.
    pub text: TextBuffer,
    pub interrupt: Arc<Interrupt>,
    /// Advances whenever the result of a cached method lookup may have changed.
    pub(super) method_epoch: u64,
    cursors: Cursors,
    record_shapes: RecordShapes,
    pub(super) merges: Merges,
    /// What compiled code calls for a function that has no machine code.
    default_entry: usize,
    codes: Vec<Rc<Code>>,
    prototype_key: Str,
    /// The name of each type, by its tag.
    type_names: Box<[Str; 256]>,
}

impl Realm {
    /// # Safety
    /// The caller is responsible for all code to which it lends the realm: no handle may be used
    /// after the realm is dropped or with another realm, and no field may be swapped with that of
    /// another realm.
    ///
    /// If compiled code will run, `default_entry` must be the address of a function that it can
    /// call.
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
            merges: Merges::default(),
            default_entry,
            codes: Vec::new(),
            prototype_key: Str::EMPTY,
            type_names: Box::new([Str::EMPTY; 256]),
        };
        realm.prototype_key = realm.intern("prototype");
        for tag in Tag::TYPES {
            realm.type_names[tag as usize] = realm.intern(tag.name());
        }
        realm
    }

    /// The method epoch. A cached method lookup is valid while it stays the same. This returns a
    /// reference because compiled code keeps the address.
    #[inline(always)]
    pub fn method_epoch(&self) -> &u64 {
        &self.method_epoch
    }

    #[inline(always)]
    pub fn prototype_key(&self) -> Str {
        self.prototype_key
    }

    /// What `typeof` yields for a value with this tag.
    #[inline(always)]
    pub fn type_name(&self, tag: Tag) -> Str {
        self.type_names[tag as usize]
    }

    pub fn default_entry(&self) -> usize {
        self.default_entry
    }

    /// The canonical string with this text, which is never collected. For names, not for data.
    pub fn intern(&mut self, text: &str) -> Str {
        let string = Str::new(&mut self.heap, text);
        self.shapes.intern(&mut self.heap, string)
    }

    /// Fails if an array of `count` values could never fit the memory limit. It allocates nothing.
    #[inline]
    pub fn reserve(&self, count: usize) -> Result<(), TooLarge> {
        self.heap
            .check_size(count.saturating_mul(size_of::<u64>() + 1))
    }

    /// Registers the code of a new function. Functions with the same fingerprint compare equal.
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

    /// Makes a closure of the given code. If `captures` ends early, the remaining captures are
    /// void.
    #[inline]
    pub fn closure(&mut self, code_id: u32, captures: impl Iterator<Item = Value>) -> Function {
        Function::new(&mut self.heap, &self.codes[code_id as usize], captures)
    }

    /// Makes a function for code that captures nothing. The function is never collected.
    pub fn constant_function(&mut self, code_id: u32) -> Function {
        let function = self.closure(code_id, std::iter::empty());
        self.heap.pin(function.into());
        function
    }

    /// Collects garbage, and stops the run if the survivors exceed the memory limit.
    ///
    /// # Safety
    /// Every handle that is used afterwards must be pinned, or reachable from the roots. No `&str`
    /// that was borrowed from a string may be used afterwards, since a long text can move.
    pub unsafe fn collect(&mut self, roots: &Roots) {
        let clear_weak = |tracer: &Tracer| {
            // SAFETY: each collection forgets the cursors of the texts that it frees.
            let survives = |text: WeakText| unsafe { text.survives(tracer) };
            self.cursors.forget_unless(survives)
        };
        // SAFETY: the realm's own values are pinned, and the caller vouches for the rest.
        if !unsafe { self.heap.collect(&self.shapes, roots, clear_weak) } {
            self.interrupt.stop(StopReason::Memory);
        }
    }

    #[cfg(test)]
    pub(crate) fn for_test() -> Realm {
        // SAFETY: each test has one realm, and keeps its handles in local variables.
        unsafe { Realm::new(&Settings::default(), Arc::default(), 0) }
    }
}
