//! Loops, their peeled first iterations, and self calls in tail position.

use jtemplate_errors::{IS_INTERRUPTIBLE, MAX_CALL_DEPTH};
use jtemplate_values::{Comparison, Tag};

use super::counted::Repetition;
use super::flow::Meeting;
use super::fresh::FreshMap;
use super::guesses::{LoopKey, Stability};
use super::inlining::MAX_INLINE_DEPTH;
use super::{Builder, Flow, Path, Regions, Unreachable};
use crate::bytecode::{Loop, Op, Reg, Seen};
use crate::jit::graph::{self, Binary, BlockId, NodeId, Reason, Terminator, Test, Type, Val};
use crate::jit::helpers;
use crate::jit::liveness::{RegisterSet, uses_in};

/// An iteration that changes none of these regions allocates nothing, and takes a bounded time.
const HEAVY: Regions = Regions::STORAGE.union(Regions::CLOCK);
/// Stands for the tail loop where a loop's index is expected.
const TAIL_LOOP: usize = usize::MAX;

/// A loop whose body is being built.
pub(super) struct OpenLoop {
    pub index: usize,
    /// What the loop is guessed to change.
    pub changes: Regions,
    /// `None` in a peeled iteration.
    header: Option<Header>,
    /// The paths that lead from a peeled iteration to the next iteration.
    back_edges: Vec<Path>,
    /// Whether the loop is known to end soon, so that it need not poll for interrupts.
    is_brief: bool,
}

/// A loop's header block, and the phis of the registers that vary between iterations.
struct Header {
    block: BlockId,
    position: usize,
    phis: Vec<(Reg, Carried)>,
}

/// The phis that take a register from one iteration to the next.
enum Carried {
    Whole(Val),
    Members(FreshMap),
}

impl Builder<'_> {
    /// The outermost loop that starts here and is not being built yet.
    pub(super) fn loop_starting_at(&self, position: usize) -> Option<usize> {
        let frame = self.frame();
        let loops = &frame.routine.function.loops;
        let end = frame.loops.last().map_or(loops.len(), |open| open.index);
        let first = frame.routine.function.loop_ending_at(position);
        (first..end)
            .rev()
            .find(|&index| loops[index].header == position)
    }

    fn loop_key(&self, index: usize) -> LoopKey {
        LoopKey {
            frame: self.frame().identity,
            index,
        }
    }

    /// Builds a whole loop. Every path out of the loop is a forward jump, so there is no current
    /// path afterwards.
    pub(super) fn build_loop(&mut self, index: usize) {
        let function = self.frame().routine.function.clone();
        let Loop {
            header: start, end, ..
        } = function.loops[index];
        let key = self.loop_key(index);
        let changed_before = std::mem::take(&mut self.changed);
        let loop_start = self.guesses.start_loop(self.graph.nodes.len());
        let is_peeled = self.guesses.is_peeled(key);
        let changes = self.guesses.changes(key);
        let open = |header, is_brief| OpenLoop {
            index,
            changes,
            header,
            is_brief,
            back_edges: Vec::new(),
        };
        let mut flow = Ok(());
        if is_peeled {
            let back_edges = self.build_iteration(open(None, true), start, end);
            flow = self.join(back_edges, Meeting::Before(start));
        }
        let is_foreach = matches!(self.frame().routine.ops[start], Op::Element { .. });
        let counter = (flow.is_ok() && is_peeled && !is_foreach)
            .then(|| self.counter_of(start, end))
            .flatten();
        let is_light = IS_INTERRUPTIBLE && is_peeled && !changes.overlaps(HEAVY);
        if is_light && let Some(counter) = counter {
            flow = self.expect_few_iterations(counter);
        }
        if flow.is_ok() {
            let is_brief = is_light && (is_foreach || counter.is_some());
            let written = uses_in(&function, start..=end).1;
            let outer = self.repetition;
            let header =
                self.open_header(index, start, |register| written.contains(register), None);
            self.repetition.counter = counter.map(|it| (it, self.get(it.register).bits));
            self.build_iteration(open(Some(header), is_brief), start, end);
            self.close_header(outer);
        }
        self.guesses
            .decide_peeling(key, loop_start, self.graph.nodes.len(), self.changed);
        self.guesses.finish_loop(key, self.changed);
        self.changed = self.changed | changed_before | Regions::CLOCK;
    }

    /// Builds the loop's body once. For a peeled iteration, returns the paths that reach the next
    /// one.
    fn build_iteration(&mut self, open: OpenLoop, start: usize, end: usize) -> Vec<Path> {
        self.frame_mut().loops.push(open);
        let _ends_in_a_jump = self.build_range(start, end, Ok(()));
        self.frame_mut()
            .loops
            .pop()
            .map_or_else(Vec::new, |open| open.back_edges)
    }

    /// Starts a loop's header block, with phis for the registers in use for which `varies` holds. If
    /// `depth` is given, the frame's call depth becomes the header's last parameter.
    fn open_header(
        &mut self,
        index: usize,
        position: usize,
        varies: impl Fn(Reg) -> bool,
        depth: Option<NodeId>,
    ) -> Header {
        let is_cold = self.is_cold(self.path.block);
        self.graph.loop_depth += 1;
        let block = self.graph.add_block(is_cold);
        let liveness = self.frame().liveness.clone();
        let registers = (0..self.path.registers.len()).map(Reg::new);
        let key = self.loop_key(index);
        let mut phis = Vec::new();
        let describing = RegisterSet::describing(&self.frame().routine.function, position);
        let is_kept =
            |register| liveness.is_live(register, position) || describing.contains(register);
        for register in registers.filter(|&it| varies(it) && is_kept(it)) {
            let stability = self.guesses.stability(key, register);
            let value = self.get(register);
            let map = self.carried_map(register, position);
            let mut phi_like = |value| {
                let tag = self.graph.tag_of(value);
                self.phi_for(block, tag.filter(|_| stability >= Stability::Type))
            };
            let carried = match map.filter(|_| stability == Stability::Members) {
                Some(FreshMap { shape, members }) => Carried::Members(FreshMap {
                    shape,
                    members: members.into_iter().map(phi_like).collect(),
                }),
                None => Carried::Whole(phi_like(value)),
            };
            phis.push((register, carried));
        }
        let header = Header {
            block,
            position,
            phis,
        };
        self.jump_to_header(index, &header, depth);
        self.path.block = block;
        self.path.checkpoint = None;
        self.repetition = Repetition {
            start: self.graph.nodes.len(),
            counter: None,
        };
        if depth.is_some() {
            self.frame_mut().depth = self.graph.add_phi(block, Type::Integer);
        }
        self.path.facts.forget_regions(self.guesses.changes(key));
        for (register, carried) in &header.phis {
            let value = match carried {
                Carried::Whole(phi) => *phi,
                Carried::Members(map) => self.new_map(map.shape, &map.members),
            };
            self.set(*register, value);
        }
        header
    }

    fn close_header(&mut self, outer: Repetition) {
        self.graph.loop_depth -= 1;
        self.repetition = outer;
    }

    fn carried_map(&mut self, register: Reg, position: usize) -> Option<FreshMap> {
        let path = self.take_path();
        let map = self.fresh_map(&path, register, Some(position));
        self.path = path;
        map
    }

    fn jump_to_header(
        &mut self,
        index: usize,
        header: &Header,
        depth: Option<NodeId>,
    ) -> Unreachable {
        let key = self.loop_key(index);
        let mut arguments = Vec::new();
        for &(register, ref carried) in &header.phis {
            let value = self.get(register);
            match carried {
                Carried::Whole(phi) => {
                    if !self.pass(value, *phi, &mut arguments) {
                        self.guesses.lower(key, register, Stability::None);
                    }
                }
                Carried::Members(phis) => {
                    let map = self.carried_map(register, header.position);
                    let fits = map
                        .filter(|map| map.shape == phis.shape)
                        .is_some_and(|map| {
                            let mut pairs = map.members.iter().zip(&phis.members);
                            pairs.all(|(&member, &phi)| self.pass(member, phi, &mut arguments))
                        });
                    if !fits {
                        self.guesses.lower(key, register, Stability::Type);
                    }
                }
            }
        }
        arguments.extend(depth);
        self.end_block(Terminator::Jump(header.block, arguments))
    }

    /// Adds a value to the arguments of a jump, and tells whether its type suits the phi.
    fn pass(&mut self, value: Val, phi: Val, arguments: &mut Vec<NodeId>) -> bool {
        if self.graph.tag_of(phi).is_none() {
            arguments.extend([value.tag, self.graph.word(value)]);
            return true;
        }
        arguments.push(value.bits);
        value.tag == phi.tag
    }

    /// Ends the current path with the innermost loop's backward jump.
    pub(super) fn jump_back(&mut self) -> Flow {
        let mut open = self
            .frame_mut()
            .loops
            .pop()
            .expect("a backward jump ends a loop");
        match &open.header {
            None => open.back_edges.push(self.take_path()),
            Some(header) => _ = self.jump_to_header(open.index, header, None),
        }
        self.frame_mut().loops.push(open);
        Err(Unreachable)
    }

    /// The limit on the call depth. An interrupt sets it to zero, so loading it also polls.
    pub(super) fn depth_limit(&mut self) -> NodeId {
        if !IS_INTERRUPTIBLE {
            return self.graph.integer(MAX_CALL_DEPTH as i64);
        }
        let address = self.address(self.vm.runtime.interrupt.depth_limit_address());
        self.append(graph::Op::LoadShared, Type::Integer, &[address])
    }

    /// Polls for an interrupt before the innermost loop's backward jump, unless the loop is brief.
    pub(super) fn poll_interrupt(&mut self) {
        if self.frame().loops.last().is_some_and(|open| open.is_brief) {
            return;
        }
        let limit = self.depth_limit();
        let is_uninterrupted = self.graph.differs(limit, 0);
        self.stop_unless(is_uninterrupted, Some(helpers::RAISE_STOP));
    }

    /// Builds `CountUp` or `CountDown`: steps the counter, compares it with the bound, and jumps
    /// back if the comparison holds.
    pub(super) fn count(
        &mut self,
        step: i64,
        comparison: Comparison,
        counter: Reg,
        bound: Reg,
    ) -> Flow {
        let old = self.get(counter);
        let limit = self.get(bound);
        let expects_integers = self.speculates() && !self.op().feedback().has(Seen::NonInteger);
        let is_integer = |builder: &Self, value| {
            builder.is(value, Tag::Integer)
                || expects_integers && builder.may_be(value, Tag::Integer)
        };
        let (new, more) = if is_integer(self, old) && is_integer(self, limit) {
            let old = self.expect(old, Tag::Integer)?;
            self.expect(limit, Tag::Integer)?;
            let new = self.graph.binary_imm(Binary::Add, old, step);
            let limit = if counter == bound { new } else { limit.bits };
            (
                self.graph.typed(Tag::Integer, new),
                self.compare_integers(comparison, new, limit),
            )
        } else {
            // The interpreter must raise any error itself, since the counter changes between the
            // step and the comparison.
            let step = self.graph.integer(step);
            let call = self.call(helpers::STEP, &[step], &[old]);
            let new = self.result_of(call);
            let keeps_type = self.graph.test(Test::Equal, new.tag, old.tag);
            self.guard(keeps_type, Reason::HandOver)?;
            let new = self.retag(new, old);
            let comparison = self.graph.integer(comparison as i64);
            let call = self.call(
                helpers::COMPARE,
                &[comparison],
                &[new, if counter == bound { new } else { limit }],
            );
            let result = self.result_of(call);
            let is_answer = self.graph.equals(result.tag, Tag::Boolean as i64);
            self.guard(is_answer, Reason::HandOver)?;
            (new, self.graph.differs(result.bits, 0))
        };
        self.poll_interrupt();
        self.set(counter, new);
        let after = self.frame().position + 1;
        if self.known(more) != Some(0) {
            let done = self.known(more).is_none().then(|| self.split(more));
            let _ends_in_a_jump = self.jump_back();
            self.path = done.ok_or(Unreachable)?;
        }
        Err(self.jump(after))
    }

    /// Builds a function's body, as a loop if it calls itself in tail position.
    pub(super) fn build_body(&mut self) {
        let routine = self.frame().routine.clone();
        let is_recursive =
            (0..routine.ops.len()).any(|position| routine.is_self_tail_call(position));
        if !is_recursive || !self.trusts_feedback() {
            let _ends_in_a_return = self.build_range(0, routine.ops.len() - 1, Ok(()));
            return;
        }
        let changed_before = std::mem::take(&mut self.changed);
        let changes = self.guesses.changes(self.loop_key(TAIL_LOOP));
        let outer = self.repetition;
        let header = self.open_header(TAIL_LOOP, 0, |_| true, Some(self.frame().depth));
        self.frame_mut().tail_loop = Some(OpenLoop {
            index: TAIL_LOOP,
            changes,
            header: Some(header),
            is_brief: !changes.overlaps(HEAVY),
            back_edges: Vec::new(),
        });
        self.note_running();
        let _ends_in_a_return = self.build_range(0, routine.ops.len() - 1, Ok(()));
        self.close_header(outer);
        self.guesses
            .finish_loop(self.loop_key(TAIL_LOOP), self.changed);
        self.changed = self.changed | changed_before | Regions::CLOCK;
    }

    /// Builds a self call in tail position as a jump to the start of the body, with a new callee,
    /// receiver and arguments. The call depth still grows as for a real call.
    pub(super) fn jump_to_tail_loop(&mut self, values: &[Val]) -> Flow {
        let depth = self.callee_depth();
        // The depth limit soon ends a brief loop, so such a loop need not poll for interrupts.
        let tail_loop = self.frame().tail_loop.as_ref();
        let has_room = if tail_loop.is_some_and(|open| open.is_brief) {
            self.graph.is_below(
                self.frame().depth,
                (MAX_CALL_DEPTH - MAX_INLINE_DEPTH - 1) as i64,
            )
        } else {
            self.has_room(depth)
        };
        self.guard(has_room, Reason::HandOver)?;
        let values = self.expect_parameters(&self.frame().routine.clone(), values)?;
        self.path.registers[..values.len()].copy_from_slice(&values);
        let open = self
            .frame_mut()
            .tail_loop
            .take()
            .expect("the frame has a tail loop");
        open.header
            .as_ref()
            .map(|header| self.jump_to_header(TAIL_LOOP, header, Some(depth)));
        self.frame_mut().tail_loop = Some(open);
        Err(Unreachable)
    }
}
