//! Branches, and joining the paths that come out of them.

use jtemplate_values::{Tag, Value};

use super::fresh::FreshMap;
use super::{Builder, Caution, Flow, Path, Unreachable};
use crate::bytecode::{Op, Reg, Seen, Target};
use crate::jit::graph::{BlockId, NodeId, Reason, Terminator, Type, Val};
use crate::jit::liveness::RegisterSet;

/// Where paths are joined.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meeting {
    /// Before the instruction at this position. Only the registers that are live there, or that
    /// describe the frame, are kept.
    Before(usize),
    /// At the end of an inlined call, whose result is the only register.
    Return,
    /// Inside an instruction, which may hold values that are in no register.
    Inside,
}

impl Builder<'_> {
    /// Builds the instructions from `start` to `end` inclusive. `flow` says whether the current
    /// path reaches `start`.
    pub(super) fn build_range(&mut self, start: usize, end: usize, mut flow: Flow) -> Flow {
        let routine = self.frame().routine.clone();
        let mut position = start;
        while position <= end {
            if let Some(mut paths) = self.frame_mut().forward_jumps.remove(&position) {
                paths.extend(flow.ok().map(|()| self.take_path()));
                flow = self.join(paths, Meeting::Before(position));
            }
            if flow.is_ok() {
                self.move_to(position);
                if let Some(index) = self.loop_starting_at(position) {
                    position = routine.function.loops[index].end;
                    self.build_loop(index);
                    flow = Err(Unreachable);
                } else {
                    flow = self.instruction(&routine, &routine.ops[position]);
                }
            }
            position += 1;
        }
        flow
    }

    pub(super) fn move_to(&mut self, position: usize) {
        let frame = self.frame_mut();
        frame.position = position;
        frame.resume_at = position;
    }

    pub(super) fn take_path(&mut self) -> Path {
        std::mem::take(&mut self.path)
    }

    pub(super) fn end_block(&mut self, terminator: Terminator) -> Unreachable {
        self.graph.block(self.path.block).terminator = terminator;
        Unreachable
    }

    pub(super) fn is_cold(&mut self, block: BlockId) -> bool {
        self.graph.block(block).is_cold
    }

    /// Ends the current path with a forward jump.
    pub(super) fn jump(&mut self, target: usize) -> Unreachable {
        if self.frames.len() == 1
            && self
                .osr_frame
                .as_ref()
                .is_some_and(|osr_frame| target > osr_frame.end)
        {
            self.move_to(target);
            self.path.checkpoint = None;
            return self.exit(Reason::HandOver);
        }
        let path = self.take_path();
        self.frame_mut()
            .forward_jumps
            .entry(target)
            .or_default()
            .push(path);
        Unreachable
    }

    /// Branches on a flag. The current path continues where the flag is set, and the path on which
    /// it is clear is returned.
    pub(super) fn split(&mut self, flag: NodeId) -> Path {
        let is_cold = self.is_cold(self.path.block);
        let then = self.graph.add_block(is_cold);
        let otherwise = self.graph.add_block(is_cold);
        self.end_block(Terminator::Branch(flag, then, otherwise));
        let mut other = Path {
            block: then,
            ..self.path.clone()
        };
        self.path.block = otherwise;
        self.path.facts.assume(&self.graph, flag, false);
        std::mem::swap(&mut self.path, &mut other);
        self.path.facts.assume(&self.graph, flag, true);
        other
    }

    pub(super) fn mark_cold(&mut self) {
        self.graph.block(self.path.block).is_cold = true;
    }

    /// Builds a forward jump that is taken if the flag is set. A side that has never run may become
    /// a guard.
    pub(super) fn branch(&mut self, flag: NodeId, target: Target) -> Flow {
        let target = target.from(self.frame().position);
        if let Some(known) = self.known(flag) {
            return if known == 0 {
                Ok(())
            } else {
                Err(self.jump(target))
            };
        }
        let feedback = self.op().feedback();
        let has_jumped = feedback.has(Seen::Jump);
        let has_fallen = feedback.has(Seen::FallThrough);
        // A loop that is still in its first run has not exited yet, but will, so its exit is
        // compiled. The jump that skips a `foreach` over an empty collection costs nothing to
        // compile either.
        let frame = self.frame();
        let is_foreach = matches!(self.op(), Op::Iterate { .. });
        let exits_loop = is_foreach
            || frame
                .loops
                .last()
                .is_some_and(|open| target > frame.routine.function.loops[open.index].end);
        if self.request.caution == Caution::Bold && !self.path.is_unseen && self.failures() == 0 {
            if !has_jumped && has_fallen && !exits_loop {
                let falls_through = self.graph.not(flag);
                return self.guard(falls_through, Reason::Unseen);
            }
            if has_jumped && !has_fallen {
                self.guard(flag, Reason::Unseen)?;
                return Err(self.jump(target));
            }
        }
        let falls_through = self.split(flag);
        self.enter_branch(has_jumped || exits_loop, has_fallen);
        self.jump(target);
        self.path = falls_through;
        self.enter_branch(has_fallen, has_jumped);
        Ok(())
    }

    fn enter_branch(&mut self, is_seen: bool, is_other_seen: bool) {
        self.path.is_unseen |= !is_seen;
        if !is_seen && is_other_seen {
            self.mark_cold();
        }
    }

    /// Merges the paths into the current path.
    pub(super) fn join(&mut self, mut paths: Vec<Path>, place: Meeting) -> Flow {
        if paths.len() <= 1 {
            self.path = paths.pop().ok_or(Unreachable)?;
            return Ok(());
        }
        let is_cold = paths
            .iter()
            .all(|path| self.graph.blocks[path.block.0 as usize].is_cold);
        let block = self.graph.add_block(is_cold);
        let mut arguments = vec![Vec::new(); paths.len()];
        let mut joined = Path {
            block,
            ..paths[0].clone()
        };
        let liveness = self.frame().liveness.clone();
        let dead = self.constant(Value::UNDECLARED);
        let position = match place {
            Meeting::Before(position) => Some(position),
            Meeting::Return | Meeting::Inside => None,
        };
        let describing =
            position.map(|it| RegisterSet::describing(&self.frame().routine.function, it));
        let mut new_maps = Vec::new();
        for index in 0..joined.registers.len() {
            let register = Reg::new(index);
            let is_common = |path: &Path| path.registers[index] == joined.registers[index];
            if position.is_some_and(|position| !liveness.is_live(register, position)) {
                joined.registers[index] = match &describing {
                    Some(set) if set.contains(register) => {
                        self.join_descriptions(block, &paths, register, &mut arguments)
                    }
                    _ => dead,
                };
            } else if paths.iter().all(is_common) {
                continue;
            } else if place != Meeting::Inside
                && let Some(maps) = self.fresh_maps(&paths, register, position)
            {
                new_maps.push((register, self.join_maps(block, &maps, &mut arguments)));
            } else {
                let values: Vec<Val> = paths.iter().map(|path| path.registers[index]).collect();
                joined.registers[index] = self.join_values(block, &values, &mut arguments);
            }
        }
        for (path, arguments) in paths.iter().zip(arguments) {
            self.graph.block(path.block).terminator = Terminator::Jump(block, arguments);
            joined.facts.keep_common(&path.facts);
            joined.checkpoint = joined
                .checkpoint
                .filter(|_| path.checkpoint == joined.checkpoint);
            joined.is_unseen &= path.is_unseen;
        }
        self.path = joined;
        for (register, map) in new_maps {
            let map = self.new_map(map.shape, &map.members);
            self.set(register, map);
        }
        Ok(())
    }

    fn join_descriptions(
        &mut self,
        block: BlockId,
        paths: &[Path],
        register: Reg,
        arguments: &mut [Vec<NodeId>],
    ) -> Val {
        let void = self.constant(Value::VOID);
        let function = &self.frame().routine.function;
        let description =
            |path: &Path| self.description(function, register, path.registers[register.index()]);
        let values = Vec::from_iter(paths.iter().map(|path| description(path).unwrap_or(void)));
        if values.iter().all(|&value| value == values[0]) {
            return values[0];
        }
        self.join_values(block, &values, arguments)
    }

    fn join_maps(
        &mut self,
        block: BlockId,
        maps: &[FreshMap],
        arguments: &mut [Vec<NodeId>],
    ) -> FreshMap {
        let members = (0..maps[0].members.len()).map(|slot| {
            let values = Vec::from_iter(maps.iter().map(|map| map.members[slot]));
            self.join_values(block, &values, arguments)
        });
        FreshMap {
            shape: maps[0].shape,
            members: members.collect(),
        }
    }

    fn join_values(
        &mut self,
        block: BlockId,
        values: &[Val],
        arguments: &mut [Vec<NodeId>],
    ) -> Val {
        let is_typed = values.iter().all(|value| value.tag == values[0].tag);
        let bits: Vec<NodeId> = values
            .iter()
            .map(|&it| {
                if is_typed {
                    it.bits
                } else {
                    self.graph.word(it)
                }
            })
            .collect();
        let tags: Vec<NodeId> = values.iter().map(|value| value.tag).collect();
        let mut join = |nodes: Vec<NodeId>, ty: Option<Type>| {
            let common = nodes
                .iter()
                .map(|&node| self.graph[node].ty)
                .reduce(Type::or);
            let ty = ty.or(common).expect("a join has paths");
            if nodes.iter().all(|&node| node == nodes[0]) && common == Some(ty) {
                return nodes[0];
            }
            arguments
                .iter_mut()
                .zip(&nodes)
                .for_each(|(arguments, &node)| arguments.push(node));
            self.graph.add_phi(block, ty)
        };
        // Values of two types can share a payload, as void and 0 do. The payload must not stay a
        // constant, since a branch that never runs may treat it as an object.
        Val {
            tag: join(tags, None),
            bits: join(bits, (!is_typed).then_some(Type::Payload)),
        }
    }

    /// Joins paths that each bring a result, and have left the registers as they were.
    pub(super) fn join_results(&mut self, results: Vec<(Path, Val)>) -> Flow<Val> {
        let paths = results.into_iter().map(|(mut path, result)| {
            path.registers.push(result);
            path
        });
        self.join(paths.collect(), Meeting::Inside)?;
        self.path.registers.pop().ok_or(Unreachable)
    }

    /// Builds an if-else within one instruction, and joins the results of the two sides.
    pub(super) fn choose(
        &mut self,
        flag: NodeId,
        then: impl FnOnce(&mut Self) -> Flow<Val>,
        otherwise: impl FnOnce(&mut Self) -> Flow<Val>,
    ) -> Flow<Val> {
        if let Some(known) = self.known(flag) {
            return if known != 0 {
                then(self)
            } else {
                otherwise(self)
            };
        }
        let other = self.split(flag);
        let first = then(self).map(|result| (self.take_path(), result));
        self.path = other;
        let second = otherwise(self).map(|result| (self.take_path(), result));
        self.join_results([first, second].into_iter().flatten().collect())
    }

    /// Like [`Self::choose`], for sides that yield a word or a flag and cannot end the path.
    pub(super) fn choose_word(
        &mut self,
        flag: NodeId,
        then: impl FnOnce(&mut Self) -> NodeId,
        otherwise: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let tag = self.graph.integer(Tag::Integer as i64);
        let then = |builder: &mut Self| {
            Ok(Val {
                tag,
                bits: then(builder),
            })
        };
        let result = self.choose(flag, then, |builder| {
            Ok(Val {
                tag,
                bits: otherwise(builder),
            })
        });
        result.map_or(tag, |result| result.bits)
    }

    /// Builds `action` in a cold block that runs only if the flag is set.
    pub(super) fn rarely(&mut self, flag: NodeId, action: impl FnOnce(&mut Self)) {
        let is_certain = self.known(flag).is_some();
        let action = |builder: &mut Self| {
            if !is_certain {
                builder.mark_cold();
            }
            action(builder);
            flag
        };
        self.choose_word(flag, action, |_| flag);
    }

    pub(super) fn phi_for(&mut self, block: BlockId, tag: Option<Tag>) -> Val {
        let ty = Type::of_payload(tag);
        let tag = match tag {
            Some(tag) => self.graph.integer(tag as i64),
            None => self.graph.add_phi(block, Type::Integer),
        };
        Val {
            tag,
            bits: self.graph.add_phi(block, ty),
        }
    }
}
