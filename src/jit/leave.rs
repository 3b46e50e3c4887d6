//! Leaving compiled code in the middle: the interpreter gets its frames, and finishes them.
#![allow(unsafe_code)]

use jtemplate_runtime::{Array, Error, Map, ShapeId, SharedCell, Tag, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Jit;
use super::graph::{Exit, FrameState, Object, Reason, State};
use crate::bytecode::{Routine, Seen};
use crate::interp::{Registers, Resume, Start, Vm};

/// How many words an exit can save.
pub const SCRATCH_WORDS: usize = 4096;

#[derive(Clone, Copy)]
pub enum Source {
    Constant(u64),
    /// In the scratch words.
    Saved(usize),
    /// An object that compiled code has not made.
    Object(usize),
}

pub struct Recipe {
    pub object: Object,
    pub values: Vec<[Source; 2]>,
}

pub struct StateRecord {
    pub state: State<Source, [Source; 2]>,
    /// Each comes after those that it holds.
    pub objects: Vec<Recipe>,
}

pub struct ExitTable {
    pub exits: Vec<Exit>,
    pub states: FxHashMap<u32, StateRecord>,
    pub saved_words: usize,
}

/// What compiled code passes. The low byte is left for the tag of a result.
pub fn exit_word(unit: usize, exit: u32) -> usize {
    unit << 32 | (exit as usize) << 8
}

/// # Safety
/// Only compiled code may call it, after saving the values of the exit.
pub unsafe extern "C" fn leave_function(vm: &mut Vm, jit: &Jit, word: usize) -> Value {
    let top = vm.stack.top;
    // SAFETY: as the caller promises.
    let result = unsafe {
        let (outermost, start) = leave(vm, jit, word);
        outermost.finish(vm, start)
    };
    vm.stack.top = top;
    result
}

/// # Safety
/// As for [`leave_function`].
pub unsafe extern "C" fn leave_loop(vm: &mut Vm, jit: &Jit, word: usize) -> Resume {
    // SAFETY: as the caller promises.
    match unsafe { leave(vm, jit, word) }.1 {
        Start::At(position) => Resume { position, has_failed: false },
        Start::FailedAt(position) => Resume { position, has_failed: true },
    }
}

struct Frame<'a> {
    routine: &'a Routine,
    registers: Registers,
    position: usize,
    depth: usize,
}

impl Frame<'_> {
    /// Takes the result of the frame's instruction, and says how the frame goes on.
    unsafe fn receive(&self, result: Value) -> Start {
        let op = &self.routine.ops[self.position];
        match op.call_result().filter(|_| result.tag() != Tag::Thrown) {
            Some(to) => {
                op.feedback().note_type(result);
                // SAFETY: the register is one of this frame.
                unsafe { self.registers.set(to, result) };
                Start::At(self.position + 1)
            }
            None => Start::FailedAt(self.position),
        }
    }

    unsafe fn finish(&self, vm: &mut Vm, start: Start) -> Value {
        if matches!(start, Start::FailedAt(_)) && self.routine.handlers.is_empty() {
            self.routine.ops[self.position].feedback().note(Seen::Error);
            vm.add_place(self.routine.code.id, self.position, self.depth);
            return Value::THROWN;
        }
        // SAFETY: the frame has been given all that is live at its start.
        unsafe { vm.run(self.routine, self.registers, start, self.depth) }
    }
}

/// Rebuilds all frames and finishes the inlined ones. Yields the outermost, and how it goes on.
#[inline(always)]
unsafe fn leave<'a>(vm: &mut Vm, jit: &Jit, word: usize) -> (Frame<'a>, Start) {
    let unit = jit.unit(word >> 32);
    let exit = &unit.exits.exits[word as u32 as usize >> 8];
    let record = &unit.exits.states[&exit.state.0];
    let values = Values::read(vm, jit, &record.objects);
    let mut result = record.state.result.map(|[tag, bits]| {
        values
            .value([if exit.result_tag.is_some() { Source::Constant(word as u8 as u64) } else { tag }, bits])
    });
    let has_failed = result.is_some_and(|result| result.tag() == Tag::Thrown);
    match exit.reason {
        _ if has_failed && exit.could_catch => jit.invalidate(&unit, Reason::Error, exit.site),
        Reason::HandOver => {}
        _ if has_failed => {}
        reason => jit.invalidate(&unit, reason, exit.site),
    }

    let mut frames: SmallVec<[Frame; 4]> = SmallVec::new();
    let mut free = vm.stack.top;
    let mut home = record.state.home.map(|home| Registers::from_address(values.word(home) as usize));
    let mut has_room = true;
    for FrameState { code, position, depth, registers } in &record.state.frames {
        let routine = vm.routine(*code).expect("compiled code comes from routines");
        // SAFETY: the machine keeps its routines.
        let routine: &Routine = unsafe { &*std::rc::Rc::as_ptr(routine) };
        let frame = home.take().unwrap_or_else(|| {
            has_room &= vm.stack.has_room(free, routine.register_count);
            let frame = free;
            free = free.skip(routine.register_count);
            frame
        });
        for &(register, value) in registers.iter().filter(|_| has_room) {
            // SAFETY: the frame fits the stack.
            unsafe { frame.set(register, values.value(value)) };
        }
        frames.push(Frame {
            routine,
            registers: frame,
            position: *position,
            depth: values.word(*depth) as usize,
        });
    }
    if !has_room {
        result = Some(vm.raise(Error::out_of_memory("the stack is full")));
    }

    // SAFETY: outer frames lie below inner ones, where collections see them.
    unsafe {
        loop {
            let frame = frames.pop().expect("a state has a frame");
            let start = result.map_or(Start::At(frame.position), |result| frame.receive(result));
            if frames.is_empty() {
                return (frame, start);
            }
            result = Some(frame.finish(vm, start));
        }
    }
}

/// The words of one exit. They must be used before any script runs.
struct Values<'a> {
    jit: &'a Jit,
    objects: Vec<u64>,
}

impl<'a> Values<'a> {
    fn read(vm: &mut Vm, jit: &'a Jit, recipes: &[Recipe]) -> Values<'a> {
        let mut values = Values { jit, objects: Vec::new() };
        for recipe in recipes {
            let mut parts = recipe.values.iter().map(|&value| values.value(value));
            let runtime = &mut vm.runtime;
            let object: Value = match recipe.object {
                Object::Map { shape } => Map::with_shape(runtime, ShapeId(shape), parts).into(),
                Object::Array => Array::collect(&mut runtime.heap, parts).into(),
                Object::Closure { code_id, .. } => runtime.closure(code_id, parts).into(),
                Object::Cell => parts.next().map(|value| SharedCell::new(&mut runtime.heap, value)).into(),
                Object::Snapshot => {
                    parts.next().and_then(Value::as_array).map(|it| it.snapshot(&mut runtime.heap)).into()
                }
            };
            values.objects.push(object.bits());
        }
        values
    }

    fn word(&self, source: Source) -> u64 {
        match source {
            Source::Constant(word) => word,
            Source::Saved(index) => self.jit.scratch[index].get(),
            Source::Object(index) => self.objects[index],
        }
    }

    #[inline(always)]
    fn value(&self, [tag, bits]: [Source; 2]) -> Value {
        // SAFETY: both words belong to one value that compiled code has kept alive.
        unsafe { Value::from_parts(Tag::from_byte(self.word(tag) as u8), self.word(bits)) }
    }
}
