//! Deoptimisation: compiled code exits in mid-function, and the interpreter finishes its frames.
#![allow(unsafe_code)]

use jtemplate_errors::Fault;
use jtemplate_values::{Array, Map, ShapeId, SharedCell, Tag, Value, jit_convention};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Jit;
use super::graph::{Exit, FrameState, Object, Reason, ResumeState};
use crate::bytecode::{Routine, Seen};
use crate::interp::{Registers, Resume, Start, Vm};

/// How many words an exit can save.
pub const SCRATCH_WORDS: usize = 4096;

/// Where deoptimisation finds one word of the interpreter's state.
#[derive(Clone, Copy)]
pub enum Source {
    Constant(u64),
    /// An index into the scratch words, where the exit saved the word.
    Saved(usize),
    /// An object whose allocation was optimised away, as an index into [`StateRecord::objects`].
    Object(usize),
}

/// How to materialise an object whose allocation was optimised away.
pub struct Recipe {
    pub object: Object,
    /// The tag and payload of each value that the object holds.
    pub values: Vec<[Source; 2]>,
}

/// How to rebuild the interpreter's frames for one resume state.
pub struct StateRecord {
    pub state: ResumeState<Source, [Source; 2]>,
    /// The objects to materialise. Each comes after the objects that it holds.
    pub objects: Vec<Recipe>,
}

/// Everything that is needed to deoptimise at any exit of one unit.
pub struct ExitTable {
    pub exits: Vec<Exit>,
    /// The records, by state id.
    pub states: FxHashMap<u32, StateRecord>,
    /// The largest number of scratch words that an exit saves.
    pub saved_words: usize,
}

/// Packs the word by which compiled code identifies an exit. The low byte stays free for the tag of
/// a call's result.
pub fn exit_word(unit: usize, exit: u32) -> usize {
    unit << 32 | (exit as usize) << 8
}

jit_convention! {
    /// Deoptimises a compiled function: interprets the rest of the call and returns its result.
    ///
    /// # Safety
    /// Only compiled code may call this, after it has saved the values of the exit.
    pub unsafe fn exit_function(vm: &mut Vm, jit: &Jit, word: usize) -> Value {
        let top = vm.stack.top();
        // SAFETY: as the caller promises.
        unsafe {
            let (outermost, start) = rebuild_frames(vm, jit, word);
            let result = outermost.finish(vm, start);
            vm.stack.set_top(top);
            result
        }
    }
}

jit_convention! {
    /// Deoptimises a loop that was entered by on-stack replacement, and tells the interpreter where
    /// to resume the frame that contains the loop.
    ///
    /// # Safety
    /// As for [`exit_function`].
    pub unsafe fn exit_loop(vm: &mut Vm, jit: &Jit, word: usize) -> Resume {
        // SAFETY: as the caller promises.
        match unsafe { rebuild_frames(vm, jit, word) }.1 {
            Start::At(position) => Resume {
                position,
                has_failed: false,
            },
            Start::FailedAt(position) => Resume {
                position,
                has_failed: true,
            },
        }
    }
}

/// An interpreter frame that deoptimisation has rebuilt.
struct Frame<'a> {
    routine: &'a Routine,
    registers: Registers,
    position: usize,
    depth: usize,
}

impl Frame<'_> {
    /// Stores the result of the frame's current instruction, and returns where the frame resumes.
    ///
    /// # Safety
    /// The frame must fit the stack.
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

    /// Interprets the frame to its end and returns its result.
    ///
    /// # Safety
    /// As for [`Vm::run`].
    unsafe fn finish(&self, vm: &mut Vm, start: Start) -> Value {
        if matches!(start, Start::FailedAt(_)) && self.routine.function.handlers.is_empty() {
            self.routine.ops[self.position].feedback().note(Seen::Error);
            // SAFETY: an exit restores the registers that describe the frame, unless the run has
            // been stopped.
            unsafe { vm.add_to_trace(self.routine, self.registers, self.position, self.depth) };
            return Value::THROWN;
        }
        // SAFETY: the frame holds every register that is live at `start`.
        unsafe { vm.run(self.routine, self.registers, start, self.depth) }
    }
}

/// Rebuilds all frames and runs the inlined ones to their end. Returns the outermost frame and
/// where it resumes.
///
/// # Safety
/// As for [`exit_function`].
#[inline(always)]
unsafe fn rebuild_frames<'a>(vm: &mut Vm, jit: &Jit, word: usize) -> (Frame<'a>, Start) {
    let unit = jit.unit(word >> 32);
    let exit = &unit.exits.exits[word as u32 as usize >> 8];
    let record = &unit.exits.states[&exit.state.0];
    // SAFETY: compiled code has just saved the words of this record.
    let values = unsafe { Values::read(vm, jit, &record.objects) };
    let mut result = record.state.result.map(|[tag, bits]| {
        let tag = if exit.result_tag.is_some() {
            Source::Constant(word as u8 as u64)
        } else {
            tag
        };
        // SAFETY: these are the two parts of the result.
        unsafe { values.value([tag, bits]) }
    });
    let has_failed = result.is_some_and(|result| result.tag() == Tag::Thrown);
    match exit.reason {
        _ if has_failed && exit.could_catch => jit.note_failure(&unit, Reason::Error, exit.site),
        Reason::HandOver => {}
        _ if has_failed => {}
        reason => jit.note_failure(&unit, reason, exit.site),
    }

    let mut frames: SmallVec<[Frame; 4]> = SmallVec::new();
    let mut free = vm.stack.top();
    let mut osr_frame = record
        .state
        .osr_frame
        .map(|osr_frame| Registers::from_address(values.word(osr_frame) as usize));
    let mut has_room = true;
    for FrameState {
        code,
        position,
        depth,
        registers,
    } in &record.state.frames
    {
        // SAFETY: the frames are finished while the VM is running.
        let routine = unsafe { vm.detached_routine(*code) };
        let routine = routine.expect("compiled code comes from routines");
        let frame = osr_frame.take().unwrap_or_else(|| {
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
        result = Some(
            vm.raise(
                Fault::NoRoom {
                    cause: "the stack is full".into(),
                }
                .into(),
            ),
        );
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

/// Reads the values of the exit that was just taken. They must be used before any script runs,
/// since the scratch words are shared and the objects are not rooted.
struct Values<'a> {
    jit: &'a Jit,
    /// The payloads of the materialised objects.
    objects: Vec<u64>,
}

impl<'a> Values<'a> {
    /// Materialises the objects of an exit.
    ///
    /// # Safety
    /// The recipes must be those of the exit that has just been taken.
    unsafe fn read(vm: &mut Vm, jit: &'a Jit, recipes: &[Recipe]) -> Values<'a> {
        let mut values = Values {
            jit,
            objects: Vec::new(),
        };
        for recipe in recipes {
            // SAFETY: a recipe names only saved words and the objects before it.
            let read_part = |&part: &[Source; 2]| unsafe { values.value(part) };
            let mut parts = recipe.values.iter().map(read_part);
            let runtime = &mut vm.runtime;
            let object: Value = match recipe.object {
                Object::Map { shape } => Map::with_shape(runtime, ShapeId(shape), parts).into(),
                Object::Array => Array::collect(&mut runtime.heap, parts).into(),
                Object::Closure { code_id, .. } => runtime.closure(code_id, parts).into(),
                Object::Cell => parts
                    .next()
                    .map(|value| SharedCell::new(&mut runtime.heap, value))
                    .into(),
                Object::Snapshot => parts
                    .next()
                    .and_then(Value::as_array)
                    .map(|it| it.snapshot(&mut runtime.heap))
                    .into(),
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

    /// # Safety
    /// Both sources must belong to one value of the exit's state.
    #[inline(always)]
    unsafe fn value(&self, [tag, bits]: [Source; 2]) -> Value {
        // SAFETY: as the caller promises, and compiled code has kept that value alive.
        unsafe { Value::from_parts(Tag::from_byte(self.word(tag) as u8), self.word(bits)) }
    }
}
