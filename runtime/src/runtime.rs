//! The state that operations and built-ins work on.

use std::any::{Any, TypeId};
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cursor::Cursors;
use crate::heap::{Heap, Roots, Tracer};
use crate::host::Host;
use crate::library::Instances;
use crate::pattern::Recent;
use crate::{Body, Builtin, Code, Error, Function, Interrupt, Shapes, StopReason, Str, TextBuffer, Value};

/// Standard output is written when this much has gathered.
const OUTPUT_CHUNK: usize = 64 << 10;

#[derive(Clone, Debug)]
pub struct Settings {
    /// In bytes.
    pub memory_limit: usize,
    /// Collects at every chance, for tests.
    pub stress: bool,
    /// What ends template lines and `println`.
    pub newline: &'static str,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { memory_limit: usize::MAX / 4, stress: false, newline: "\n" }
    }
}

pub struct Runtime {
    pub heap: Heap,
    pub shapes: Shapes,
    /// Advances whenever the result of a cached method lookup may have changed.
    pub method_epoch: u64,
    /// The texts of the templates that are running, innermost last.
    pub text: TextBuffer,
    /// What is yet to be written to standard output. After appending, call [`Runtime::flush_if_full`].
    pub output: TextBuffer,
    /// How much of `output` is from prints that have ended.
    printed: usize,
    pub host: Host,
    pub newline: &'static str,
    pub interrupt: Arc<Interrupt>,
    /// The entry of code that has not been compiled. The tiers set it before any code is made.
    pub default_entry: usize,
    pub(crate) library: Instances,
    pub(crate) cursors: Cursors,
    pub(crate) recent_searches: Recent,
    codes: Vec<Rc<Code>>,
    builtins: FxHashMap<*const Builtin, Function>,
    states: Vec<(TypeId, Box<dyn Any>)>,
    prototype_key: Str,
}

impl Runtime {
    pub fn new(settings: &Settings, host: Host) -> Runtime {
        let mut heap = Heap::new(settings.memory_limit, settings.stress);
        let mut shapes = Shapes::new();
        let prototype_key = Str::new(&mut heap, "prototype");
        let interrupt = host.interrupt.clone();
        Runtime {
            prototype_key: shapes.intern(&mut heap, prototype_key),
            heap,
            shapes,
            method_epoch: 1,
            text: TextBuffer::new(settings.memory_limit, interrupt.clone()),
            output: TextBuffer::new(settings.memory_limit, interrupt.clone()),
            printed: 0,
            host: Host { read_limit: settings.memory_limit, ..host },
            newline: settings.newline,
            interrupt,
            default_entry: 0,
            library: Instances::default(),
            cursors: Cursors::default(),
            recent_searches: Recent::default(),
            codes: Vec::new(),
            builtins: FxHashMap::default(),
            states: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn prototype_key(&self) -> Str {
        self.prototype_key
    }

    #[inline]
    pub fn string(&mut self, text: &str) -> Result<Str, Error> {
        self.heap.check_string_size(text.len())?;
        Ok(Str::new(&mut self.heap, text))
    }

    /// The canonical string with this text, which is never collected. For names, not for data.
    pub fn intern(&mut self, text: &str) -> Str {
        let string = Str::new(&mut self.heap, text);
        self.shapes.intern(&mut self.heap, string)
    }

    /// Refuses a collection of `count` values that could never fit.
    pub fn reserve(&self, count: usize) -> Result<(), Error> {
        self.heap.check_size(count.saturating_mul(size_of::<u64>() + 1))
    }

    /// State of a part of the library, made on first use. It must not hold values that are not pinned.
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        let index = self.states.iter().position(|(id, _)| *id == TypeId::of::<T>()).unwrap_or_else(|| {
            self.states.push((TypeId::of::<T>(), Box::<T>::default()));
            self.states.len() - 1
        });
        self.states[index].1.downcast_mut().expect("a state is filed under its own type")
    }

    pub fn add_code(&mut self, body: Body) -> Rc<Code> {
        let id = self.codes.len() as u32;
        let code = Rc::new(Code { entry: Cell::new(self.default_entry), routine: Cell::new(0), id, body });
        self.codes.push(code.clone());
        code
    }

    pub fn code(&self, id: u32) -> &Rc<Code> {
        &self.codes[id as usize]
    }

    #[inline]
    pub fn closure(&mut self, code_id: u32, captures: impl ExactSizeIterator<Item = Value>) -> Function {
        Function::new(&mut self.heap, &self.codes[code_id as usize], captures)
    }

    /// The one function of some code that captures nothing. It is never collected.
    pub fn constant_function(&mut self, code: &Rc<Code>) -> Function {
        let function = Function::new(&mut self.heap, code, std::iter::empty());
        self.heap.pin(function.into());
        function
    }

    pub fn builtin(&mut self, builtin: &'static Builtin) -> Function {
        if let Some(&function) = self.builtins.get(&std::ptr::from_ref(builtin)) {
            return function;
        }
        let code = self.add_code(Body::Builtin(builtin));
        let function = self.constant_function(&code);
        self.builtins.insert(builtin, function);
        function
    }

    /// A built-in that may run long calls this as it goes.
    #[inline(always)]
    pub fn check_interrupt(&self) -> Result<(), Error> {
        if self.interrupt.is_stopped() { Err(self.stop_error()) } else { Ok(()) }
    }

    /// Fails if text or values have been lost to the memory limit.
    pub fn check_memory(&self) -> Result<(), Error> {
        if self.interrupt.reason() == Some(StopReason::Memory) { Err(self.stop_error()) } else { Ok(()) }
    }

    #[cold]
    pub fn stop_error(&self) -> Error {
        self.interrupt.error(self.heap.limit())
    }

    /// Ends a `print`. If the run has been stopped, its text may be cut short, and is taken back.
    #[inline(always)]
    pub fn flush_if_full(&mut self) -> Result<(), Error> {
        if self.interrupt.is_stopped() {
            self.output.truncate(self.printed);
            return Err(self.stop_error());
        }
        self.printed = self.output.len();
        let is_due = self.output.len() >= OUTPUT_CHUNK || self.host.is_interactive;
        if is_due { self.write_output(self.host.is_interactive) } else { Ok(()) }
    }

    /// Returns once all output so far has arrived.
    pub fn flush_output(&mut self) -> Result<(), Error> {
        self.write_output(true)
    }

    #[inline(never)]
    fn write_output(&mut self, flushes: bool) -> Result<(), Error> {
        let written = self.host.write_output(self.output.as_str(), flushes);
        self.output.truncate(0);
        self.printed = 0;
        written.map_err(|error| self.check_interrupt().err().unwrap_or(error))
    }

    /// # Safety
    /// Every handle that is used afterwards must be reachable from the roots.
    #[allow(unsafe_code)]
    pub unsafe fn collect(&mut self, roots: &Roots) {
        self.recent_searches = Recent::default();
        // SAFETY: each collection forgets the cursors of the texts that it frees.
        let forget = |tracer: &Tracer| self.cursors.forget_unless(|text| unsafe { text.survives(tracer) });
        // SAFETY: the runtime's own values are pinned, and the caller vouches for the rest.
        if !unsafe { self.heap.collect(&self.shapes, roots, forget) } {
            self.interrupt.stop(StopReason::Memory);
        }
    }
}
