//! The entry code of a unit: of a function, or of a loop that on-stack replacement enters.

use std::rc::Rc;

use jtemplate_values::{SeenTypes, Tag, Value, layout};

use super::flow::Meeting;
use super::inlining::MAX_INLINE_DEPTH;
use super::{Builder, Flow, Frame, OsrFrame};
use crate::bytecode::{Reg, Routine};
use crate::jit::graph::{Binary, NodeId, Reason, Terminator, Test, Type, Val, Width};
use crate::jit::helpers;
use crate::jit::liveness::{Liveness, RegisterSet, uses_in};

impl Builder<'_> {
    pub(super) fn build_unit(&mut self) {
        let entry = self.graph.add_block(false);
        // The parameters match the interpreter's `LoopEntry` and `Entry` signatures.
        let types: &[Type] = match self.request.running_loop {
            Some(_) => &[Type::Address, Type::Address, Type::Integer],
            None => &[
                Type::Address,
                Type::Reference,
                Type::Address,
                Type::Integer,
                Type::Integer,
            ],
        };
        let parameters = Vec::from_iter(types.iter().map(|&ty| self.graph.add_phi(entry, ty)));
        self.push_frame(self.request.routine, parameters[types.len() - 1]);
        let _may_exit_at_once = match self.request.running_loop {
            Some((index, registers)) => self.enter_loop(index, registers, parameters[1]),
            None => self.enter_function(&parameters),
        };
    }

    fn liveness_of(&mut self, routine: &Routine) -> Rc<Liveness> {
        self.experience
            .liveness
            .entry(routine.id)
            .or_insert_with(|| Liveness::of(&routine.function).into())
            .clone()
    }

    pub(super) fn push_frame(&mut self, routine: &Rc<Routine>, depth: NodeId) {
        let caller = self
            .frames
            .last()
            .map_or((0, 0), |frame| (frame.identity, frame.position));
        let liveness = self.liveness_of(routine);
        self.frames.push(Frame {
            routine: routine.clone(),
            liveness,
            position: 0,
            resume_at: 0,
            depth,
            identity: std::hash::BuildHasher::hash_one(
                &rustc_hash::FxBuildHasher,
                (caller, routine.id),
            ),
            saved_registers: Vec::new(),
            forward_jumps: Default::default(),
            returns: Vec::new(),
            loops: Vec::new(),
            tail_loop: None,
        });
        self.path.registers = vec![self.constant(Value::UNDECLARED); routine.register_count];
        self.note_running();
    }

    /// Tests whether a frame at this depth, and all frames inlined in it, stay within the depth
    /// limit. If not, the interpreter takes over and finds the exact call that is too deep.
    pub(super) fn has_room(&mut self, depth: NodeId) -> NodeId {
        let deepest = self
            .graph
            .binary_imm(Binary::Add, depth, MAX_INLINE_DEPTH as i64);
        let limit = self.depth_limit();
        self.graph.test(Test::LessUnsigned, deepest, limit)
    }

    fn enter_function(&mut self, parameters: &[NodeId]) -> Flow {
        let &[_, callee, arguments, count, depth] = parameters else {
            unreachable!()
        };
        let routine = self.request.routine;
        let fits = self
            .graph
            .equals(count, routine.parameter_types.len() as i64 - 1);
        let has_room = self.has_room(depth);
        let mut refused = vec![self.split(fits), self.split(has_room)];
        let accepted = self.take_path();
        refused
            .iter()
            .for_each(|path| self.graph.block(path.block).is_cold = true);
        self.join(std::mem::take(&mut refused), Meeting::Inside)?;
        let call = self.call(helpers::INTERPRET, &parameters[1..], &[]);
        let result = self.result_of(call);
        self.end_block(Terminator::Return(result));

        self.path = accepted;
        self.path.is_unseen = !routine.has_run();
        let mut values = vec![self.graph.typed(Tag::Function, callee)];
        values.extend(
            (0..routine.parameter_types.len()).map(|index| self.load_register(arguments, index)),
        );
        self.path.registers[..values.len()].copy_from_slice(&values);
        let values = self.expect_parameters(routine, &values)?;
        self.path.registers[..values.len()].copy_from_slice(&values);
        self.build_body();
        Ok(())
    }

    fn load_register(&mut self, base: NodeId, index: usize) -> Val {
        let offset = index as i32 * layout::VALUE_SIZE;
        let tag = self.load_untracked(base, offset + layout::VALUE_TAG, Width::Byte);
        Val {
            tag,
            bits: self.load_untracked(base, offset + layout::VALUE_PAYLOAD, Width::Word),
        }
    }

    /// Guards the receiver and the arguments for the types that the routine has been given so far.
    /// `values` starts with the callee.
    pub(super) fn expect_parameters(
        &mut self,
        routine: &Routine,
        values: &[Val],
    ) -> Flow<Vec<Val>> {
        let liveness = self.liveness_of(routine);
        let mut values = values.to_vec();
        for (index, types) in routine.parameter_types.iter().enumerate() {
            if liveness.is_live(Reg::THIS.plus(index), 0) {
                values[1 + index] = self.expect_seen(values[1 + index], types.get().only())?;
            }
        }
        Ok(values)
    }

    fn enter_loop(&mut self, index: usize, current: &[Value], address: NodeId) -> Flow {
        let routine = self.request.routine;
        let site = &routine.function.loops[index];
        let (read, written) = uses_in(&routine.function, site.header..=site.end);
        let liveness = self.frame().liveness.clone();
        let describing = RegisterSet::describing(&routine.function, site.header);
        let live: Vec<Reg> = (0..current.len())
            .map(Reg::new)
            .filter(|&it| liveness.is_live(it, site.header) || describing.contains(it))
            .collect();
        for &register in &live {
            let value = self.load_register(address, register.index());
            self.set(register, value);
        }
        self.osr_frame = Some(OsrFrame {
            address,
            end: site.end,
            written: written.clone(),
        });
        self.move_to(site.header);
        let has_room = self.has_room(self.frame().depth);
        self.guard(has_room, Reason::HandOver)?;

        // A failure of the type guards below is attributed to the end of the loop, where the
        // interpreter was.
        self.checkpoint();
        self.frame_mut().position = site.end;
        for register in live.into_iter().filter(|&it| {
            liveness.is_live(it, site.header) && (read.contains(it) || written.contains(it))
        }) {
            let value = self.get(register);
            let value =
                self.expect_seen(value, SeenTypes::of(current[register.index()].tag()).only())?;
            self.set(register, value);
        }
        self.move_to(site.header);
        self.build_loop(index);
        Ok(())
    }
}
