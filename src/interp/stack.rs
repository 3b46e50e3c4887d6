//! The register stack: the registers of all running frames, and the return record of each call.

use std::cell::Cell;
use std::ptr::NonNull;

use jtemplate_errors::MAX_CALL_DEPTH;
use jtemplate_values::Value;
use jtemplate_values::heap::{Reservation, refused};

use crate::bytecode::{Op, Operand, REGISTERS_PER_DEPTH, Reg, Routine};

/// The address space reserved for registers. Only the pages that are touched take memory.
const REGISTER_BYTES: usize = 1 << 30;
const _: () = assert!(MAX_CALL_DEPTH * REGISTERS_PER_DEPTH * size_of::<Value>() < REGISTER_BYTES);
/// Room after the last frame, for the arguments of a call whose frame has not been checked against
/// the end yet.
const SPARE_REGISTERS: usize = 1024;
/// Where committing memory is charged, the stack grows by multiples of this many bytes.
const COMMIT_STEP: usize = 1 << 20;

/// A pointer to the first register of a frame.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Registers(*mut Value);

impl Registers {
    pub fn from_address(address: usize) -> Registers {
        Registers(address as *mut Value)
    }

    #[inline(always)]
    pub fn at(self, register: Reg) -> Registers {
        Registers(self.0.wrapping_byte_add(register.byte_offset()))
    }

    #[inline(always)]
    pub fn skip(self, count: usize) -> Registers {
        Registers(self.0.wrapping_add(count))
    }

    #[inline(always)]
    pub fn as_ptr(self) -> *mut Value {
        self.0
    }

    /// # Safety
    /// The register must be inside the stack, and hold a live value.
    #[inline(always)]
    pub unsafe fn get(self, register: Reg) -> Value {
        // SAFETY: as the caller promises. Reading the fields one by one lets stores forward to the
        // loads.
        unsafe {
            let value = &*self.at(register).0;
            Value::from_parts(value.tag(), value.bits())
        }
    }

    /// # Safety
    /// The register must be inside the stack.
    #[inline(always)]
    pub unsafe fn set(self, register: Reg, value: Value) {
        // SAFETY: as the caller promises.
        unsafe { self.at(register).0.write(value) }
    }

    /// # Safety
    /// As for `get`.
    #[inline(always)]
    pub unsafe fn operand(self, operand: &Operand<Value>) -> Value {
        match *operand {
            // SAFETY: as the caller promises.
            Operand::Register(register) => unsafe { self.get(register) },
            Operand::Constant(value) => value,
        }
    }

    /// # Safety
    /// As for `get`, for each of the `count` registers. None may be written while the slice is in
    /// use.
    #[inline(always)]
    pub unsafe fn slice<'a>(self, count: usize) -> &'a [Value] {
        // SAFETY: as the caller promises.
        unsafe { std::slice::from_raw_parts(self.0, count) }
    }
}

/// A frame that waits for a call. Compiled code fills in the instruction and the routine only if
/// [`Vm::records_calls`](super::Vm::records_calls) is set.
#[derive(Clone, Copy)]
pub struct Caller {
    /// The instruction after the call.
    pub next: *const Op,
    pub registers: Registers,
    pub routine: NonNull<Routine>,
}

pub struct Stack {
    /// The first free register. The interpreter updates it before it collects or calls compiled
    /// code.
    top: Registers,
    bottom: Registers,
    /// The end of the committed registers, less the spare ones.
    end: Cell<Registers>,
    /// The return records, indexed by the call depth of the waiting frame.
    callers: *mut Caller,
    memory: Reservation,
}

impl Stack {
    pub(super) fn new() -> Stack {
        let caller_bytes =
            ((MAX_CALL_DEPTH + 2) * size_of::<Caller>()).next_multiple_of(size_of::<Value>());
        // A small system may refuse this much address space. The size is then halved until it fits,
        // and recursion overflows sooner.
        let map = |register_bytes| {
            // A heap of at least the same size must still fit.
            let _spared = Reservation::new(register_bytes)?;
            Reservation::new(caller_bytes + register_bytes)
        };
        let memory = (0..9).find_map(|halvings| map(REGISTER_BYTES >> halvings));
        let memory = memory.unwrap_or_else(|| refused(REGISTER_BYTES));
        let bottom = Registers(memory.start().wrapping_add(caller_bytes).cast());
        let stack = Stack {
            top: bottom,
            bottom,
            end: Cell::new(bottom),
            callers: memory.start().cast(),
            memory,
        };
        stack.grow_to(bottom);
        stack
    }

    /// Commits the registers up to `end`, or all of them if that costs nothing. Returns false if the
    /// stack is too small.
    #[cold]
    fn grow_to(&self, end: Registers) -> bool {
        let start = self.memory.start();
        let needed = end.skip(SPARE_REGISTERS).0.addr() - start.addr();
        let size = if Reservation::IS_COMMIT_CHARGED {
            needed.next_multiple_of(COMMIT_STEP).min(self.memory.size())
        } else {
            self.memory.size()
        };
        if !self.memory.commit(0..size) {
            refused(size);
        }
        let committed_end = start.wrapping_add(size).cast::<Value>();
        self.end
            .set(Registers(committed_end.wrapping_sub(SPARE_REGISTERS)));
        needed <= size
    }

    #[inline(always)]
    pub fn top(&self) -> Registers {
        self.top
    }

    /// # Safety
    /// `top` must lie inside the stack, above every register that holds a value in use.
    #[inline(always)]
    pub unsafe fn set_top(&mut self, top: Registers) {
        self.top = top;
    }

    #[inline(always)]
    pub fn has_room(&self, frame: Registers, count: usize) -> bool {
        let end = frame.skip(count);
        end <= self.end.get() || Reservation::IS_COMMIT_CHARGED && self.grow_to(end)
    }

    #[inline(always)]
    pub fn caller(&self, depth: usize) -> *mut Caller {
        debug_assert!(depth <= MAX_CALL_DEPTH);
        self.callers.wrapping_add(depth)
    }

    /// The registers below the top. Some may hold stale references, so only their tags and bits may
    /// be read.
    pub(super) fn in_use(&self) -> &[Value] {
        // SAFETY: the memory starts zeroed, zeros are a valid `Value`, and only values are written
        // to it.
        unsafe {
            self.bottom
                .slice(self.top.0.offset_from_unsigned(self.bottom.0))
        }
    }
}
