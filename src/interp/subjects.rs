//! Finds the parts of a model that a frame is working on: its loop variables and its arguments.
//!
//! These come from the registers that [`Function::describing_registers`](crate::bytecode::Function::describing_registers)
//! names, which compiled code restores when it exits. So both tiers find the same.

use std::sync::Arc;

use jtemplate_library::{ModelVariable, Subject};
use jtemplate_values::Value;

use super::{Registers, Vm};
use crate::bytecode::{Foreach, Reg, Routine};
use crate::source::Span;

/// `--explain` lists no more variables than this for a line, and looks in no more frames.
const MAX_VARIABLES: usize = 8;
const MAX_FRAMES: usize = 50;

/// The name and the subject of each variable that is in a model: those of the loops around
/// `position` from the innermost outwards, and then the parameters.
///
/// # Safety
/// `frame` must be that of `routine` at `position`, and stay so while the iterator is in use.
pub(super) unsafe fn subjects(
    routine: &Routine,
    frame: Registers,
    position: usize,
) -> impl Iterator<Item = (&Arc<str>, Subject)> {
    let function = &*routine.function;
    // SAFETY: only the registers that describe the frame are read, and those always hold values.
    let read = move |register: Reg| unsafe { frame.get(register) };
    let of_loops = function
        .foreach_loops_around(position)
        .filter_map(move |it| Some((&it.variable, current_member(it, read)?)));
    let parameters = function.parameter_names.iter().enumerate();
    of_loops.chain(parameters.filter_map(move |(index, name)| {
        Some((name, Subject::of_model(read(Reg::parameter(index)))?))
    }))
}

/// The member at which a loop is. A string or a number is known only through its holder.
fn current_member(foreach: &Foreach, read: impl Fn(Reg) -> Value) -> Option<Subject> {
    let registers = foreach.registers;
    let index = read(registers.index);
    let current = |list: Reg| read(list).as_array()?.get(index.as_integer()? as usize);
    let element = current(registers.elements)?;
    Subject::of_model(element).or_else(|| {
        let holder = Subject::of_model(read(registers.source))?;
        let key = match holder.part.as_map() {
            Some(_) if foreach.has_keys => current(registers.keys)?,
            Some(_) => element,
            None => index,
        };
        Some(Subject {
            key: Some(key),
            ..holder
        })
    })
}

impl Vm {
    /// The variables of the calls in progress that are in a model, from the frame at `depth`
    /// outwards.
    ///
    /// # Safety
    /// The frame at `depth` must be in a call.
    pub(super) unsafe fn model_variables(&self, depth: usize) -> Vec<ModelVariable> {
        // Compiled code leaves no frames to look at.
        if self.upper_tier.is_some() || self.runtime.documents.is_empty() {
            return Vec::new();
        }
        // SAFETY: as the caller promises, and without an upper tier all frames are interpreted.
        let frames = unsafe { self.calls_in_progress(depth) };
        let of_scripts = frames
            .take(MAX_FRAMES)
            .filter(|call| call.routine.function.span != Span::NONE);
        // SAFETY: each frame waits for its call to return.
        let found = of_scripts
            .flat_map(|call| unsafe { subjects(call.routine, call.registers, call.position) });
        found
            .take(MAX_VARIABLES)
            .map(|(name, subject)| ModelVariable {
                name: name.clone(),
                subject,
            })
            .collect()
    }
}
