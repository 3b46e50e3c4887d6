//! Functions, the code that they share, and the cells of shared variables.

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

use crate::heap::{Header, Heap, Kind, MAX_CELL_SIZE};
use crate::{Arguments, Builtin, Outcome, Runtime, Value};

pub type HostFunction = Rc<dyn Fn(&mut Runtime, Arguments) -> Outcome>;

pub enum Body {
    /// Compiled from a script. Functions with the same fingerprint are equal.
    Script {
        fingerprint: Option<u128>,
    },
    Builtin(&'static Builtin),
    /// Registered by the program that embeds the engine.
    Host(HostFunction),
}

/// What all closures of one function have in common. It lives as long as the runtime.
#[repr(C)]
pub struct Code {
    /// The address that compiled code calls.
    pub entry: Cell<usize>,
    /// The address of whatever the tiers know about this code, or zero.
    pub routine: Cell<usize>,
    pub id: u32,
    pub body: Body,
}

/// Followed by the captured values.
#[repr(C)]
pub struct FunctionObject {
    pub(super) header: Header,
    pub(super) capture_count: u16,
    /// A copy of `code.id`, which saves a load when a call site checks its callee.
    pub(super) code_id: u32,
    pub(super) code: NonNull<Code>,
}

handle!(Function(FunctionObject));

impl Function {
    pub const MAX_CAPTURES: usize = 500;

    /// `code` must belong to the runtime that owns `heap`.
    #[inline]
    pub fn new(heap: &mut Heap, code: &Rc<Code>, captures: impl ExactSizeIterator<Item = Value>) -> Function {
        const { assert!(size_of::<FunctionObject>() + Self::MAX_CAPTURES * size_of::<Value>() <= MAX_CELL_SIZE) };
        let room = captures.len();
        let cell =
            heap.allocate_object::<FunctionObject>(size_of::<FunctionObject>() + room * size_of::<Value>());
        let mut capture_count = 0;
        // SAFETY: the cell is fresh, and has room for the object and `room` values.
        unsafe {
            for value in captures.take(room) {
                cell.add(1).cast::<Value>().add(usize::from(capture_count)).write(value);
                capture_count += 1;
            }
            let header = Header::young(Kind::Function);
            cell.write(FunctionObject {
                header,
                capture_count,
                code_id: code.id,
                code: NonNull::from(&**code),
            });
        }
        Function(cell)
    }

    #[inline(always)]
    pub fn code(&self) -> &Code {
        // SAFETY: the runtime keeps all its code.
        unsafe { self.object().code.as_ref() }
    }

    #[inline(always)]
    pub fn code_id(self) -> u32 {
        self.object().code_id
    }

    /// # Safety
    /// The function must have that many captures.
    #[inline(always)]
    pub unsafe fn capture(self, index: usize) -> Value {
        // SAFETY: the captures follow the object.
        unsafe { self.0.add(1).cast::<Value>().add(index).read() }
    }

    pub fn captures(self) -> impl ExactSizeIterator<Item = Value> {
        // SAFETY: the index is below the count.
        (0..self.object().capture_count).map(move |index| unsafe { self.capture(index.into()) })
    }

    pub fn equals(self, other: Function) -> bool {
        match (&self.code().body, &other.code().body) {
            (Body::Script { fingerprint: Some(a) }, Body::Script { fingerprint: Some(b) }) => a == b,
            (Body::Builtin(a), Body::Builtin(b)) => std::ptr::eq(*a, *b),
            _ => self.code_id() == other.code_id(),
        }
    }
}

#[repr(C)]
pub struct CellObject {
    pub(super) header: Header,
    pub(super) value: Value,
}

handle!(
    /// The home of a variable that closures share.
    SharedCell(CellObject)
);

impl SharedCell {
    #[inline]
    pub fn new(heap: &mut Heap, value: Value) -> SharedCell {
        let cell = heap.allocate_object::<CellObject>(size_of::<CellObject>());
        // SAFETY: the cell is fresh and large enough.
        unsafe { cell.write(CellObject { header: Header::young(Kind::Cell), value }) };
        SharedCell(cell)
    }

    #[inline(always)]
    pub fn get(self) -> Value {
        self.object().value
    }

    #[inline(always)]
    pub fn set(self, heap: &mut Heap, value: Value) {
        self.object().value = value;
        heap.note_store(self.0.cast(), 1, value);
    }
}
