//! Calls: finding the callee, then inlining it or calling it as directly as possible.

use std::rc::Rc;

use jtemplate_library::{Body, Builtin, Direct, Effect, Implementation};
use jtemplate_values::{Code, Function, Tag, Value, layout};

use super::flow::Meeting;
use super::inlining::{Call, Inlining};
use super::memory::Access;
use super::{Builder, Caution, Flow, Frame, Regions};
use crate::bytecode::{Reg, Routine};
use crate::interp::Service;
use crate::jit::graph::{Binary, NodeId, Object, Op, Reason, Test, Type, Val, Width};
use crate::jit::helpers;
use crate::jit::usage::size_in_use;

impl Builder<'_> {
    /// Builds a call and writes its result to `to`. `values` are the callee, the receiver and the
    /// arguments.
    pub(super) fn call_function(
        &mut self,
        values: &[Val],
        seen_code: Option<u32>,
        to: Reg,
    ) -> Flow {
        let mut values = values.to_vec();
        let function = self.expect_for(values[0], Tag::Function, Reason::HandOver)?;
        values[0] = self.graph.typed(Tag::Function, function);
        self.record_call();
        let candidates = self.selections.candidates.get(&function).cloned();
        let result = match candidates.filter(|it| self.is_worth_dispatching(it)) {
            Some(candidates) => self.call_one_of(&candidates, &values)?,
            None => match self.code_of(values[0], seen_code)? {
                Some(code) => self.call_code(&code, &values)?,
                None => self.call_entry(None, &values)?,
            },
        };
        self.set(to, result);
        if self.is_result_used() {
            self.frame_mut().resume_at += 1;
            let result = self.expect_from_feedback(result)?;
            self.set(to, result);
        }
        Ok(())
    }

    /// The callee's code, if it is known or a guard on the feedback can establish it.
    fn code_of(&mut self, function: Val, seen_code: Option<u32>) -> Flow<Option<Rc<Code>>> {
        let id = match self.known_code_id(function) {
            Some(id) => id,
            None => {
                let Some(seen) = seen_code.filter(|_| self.trusts_feedback()) else {
                    return Ok(None);
                };
                let id = self.load(Access::new(
                    Regions::NONE,
                    function.bits,
                    layout::FUNCTION_CODE_ID,
                    Width::Single,
                ));
                let is_same = self.graph.equals(id, seen.into());
                self.guard(is_same, Reason::Callee)?;
                seen
            }
        };
        Ok(Some(self.vm.runtime.code(id).clone()))
    }

    fn known_code_id(&self, function: Val) -> Option<u32> {
        match self.graph[function.bits].op {
            Op::Allocate(Object::Closure { code_id, .. }) => Some(code_id),
            _ => Some(self.known_value(function)?.as_function()?.code_id()),
        }
    }

    fn load_code(&mut self, function: NodeId) -> NodeId {
        self.load(
            Access::new(Regions::NONE, function, layout::FUNCTION_CODE, Width::Word)
                .holding(Type::Address),
        )
    }

    /// Tests whether a callback gets an index after the element. For a known function the flag is a
    /// constant, so only one of the method's two loops is built.
    pub(super) fn takes_index(&mut self, callback: NodeId) -> NodeId {
        let function = self.graph.typed(Tag::Function, callback);
        if let Some(id) = self.known_code_id(function) {
            return self.graph.flag(self.vm.runtime.code(id).takes_index.get());
        }
        let code = self.load_code(callback);
        let takes_index = self.load_untracked(code, layout::CODE_TAKES_INDEX, Width::Byte);
        self.graph.differs(takes_index, 0)
    }

    /// Whether the function is native, or tiny enough to inline.
    fn is_cheap(&self, function: Function) -> bool {
        self.vm
            .routine(function.code_id())
            .is_none_or(|routine| Inlining::is_tiny(routine))
    }

    fn is_worth_dispatching(&self, candidates: &[Function]) -> bool {
        candidates.iter().any(|&it| self.is_cheap(it))
            && self.inlining.allows_dispatch(self.frames.len())
    }

    /// Tests for each cheap candidate and calls it directly. Any other callee is called through its
    /// entry point.
    fn call_one_of(&mut self, candidates: &[Function], values: &[Val]) -> Flow<Val> {
        let mut results = Vec::new();
        self.checkpoint();
        for (index, &candidate) in candidates.iter().enumerate() {
            if !self.is_cheap(candidate) {
                continue;
            }
            let mut known = values.to_vec();
            known[0] = self.constant(candidate.into());
            let code = self.vm.runtime.code(candidate.code_id()).clone();
            let matches = self.graph.test(Test::Equal, values[0].bits, known[0].bits);
            let is_last = index + 1 == candidates.len() && results.len() == index;
            let others = (!is_last).then(|| self.split(matches));
            results.push(
                self.call_code(&code, &known)
                    .map(|result| (self.take_path(), result)),
            );
            match others {
                Some(others) => self.path = others,
                None => return self.join_results(results.into_iter().flatten().collect()),
            }
        }
        results.push(
            self.call_entry(None, values)
                .map(|result| (self.take_path(), result)),
        );
        self.join_results(results.into_iter().flatten().collect())
    }

    fn call_code(&mut self, code: &Rc<Code>, values: &[Val]) -> Flow<Val> {
        let count = values.len() - 2;
        if let Some(&Body::Builtin(builtin)) = self.vm.runtime.body(code.id)
            && matches!(builtin.implementation, Implementation::Native(_))
            && builtin.arity.accepts(count)
        {
            return self.call_native(builtin, values);
        }
        let Some(routine) = self
            .vm
            .routine(code.id)
            .filter(|it| it.arity.accepts(count))
            .cloned()
        else {
            return self.call_entry(Some(code), values);
        };
        let frame = self.frame();
        let is_self_call = frame.tail_loop.is_some() && Rc::ptr_eq(&routine, &frame.routine);
        if is_self_call && routine.is_self_tail_call(frame.position) && self.trusts_feedback() {
            self.jump_to_tail_loop(values)?;
        }
        // An argument that is left out is void, and compiled code takes only complete calls.
        let mut values = values.to_vec();
        values.resize(
            values.len().max(2 + routine.arity.named),
            self.constant(Value::VOID),
        );
        if let Some(size) = self.size_if_worth_inlining(&routine, &values) {
            self.inlining.spent += size;
            self.inline(&routine, values)
        } else {
            self.call_entry(Some(code), &values)
        }
    }

    fn size_if_worth_inlining(&self, routine: &Rc<Routine>, values: &[Val]) -> Option<usize> {
        if self.path.is_unseen
            || self.request.caution == Caution::Certain
            || routine.function.weight() > 1
        {
            return None;
        }
        let size = size_in_use(routine);
        let inlined = self.experience.inlined_sizes.get(&routine.id);
        let is_callee = |frame: &&Frame| Rc::ptr_eq(&frame.routine, routine);
        let nested = self.frames.iter().filter(is_callee).count();
        let call = Call {
            callee: routine,
            size,
            expanded_size: size + inlined.unwrap_or(&0),
            is_in_loop: self.frames.iter().any(|frame| !frame.loops.is_empty()),
            is_self_call: nested == self.frames.len(),
            frames: self.frames.len(),
            nested,
            takes_function: values[2..]
                .iter()
                .any(|&value| self.is(value, Tag::Function)),
            is_fresh_closure: matches!(
                self.graph[values[0].bits].op,
                Op::Allocate(Object::Closure { .. })
            ),
        };
        self.inlining.accepts(&call).then_some(size)
    }

    fn inline(&mut self, routine: &Rc<Routine>, mut values: Vec<Val>) -> Flow<Val> {
        if routine.arity.variadic {
            let rest = self.new_array(&values.split_off(2 + routine.arity.named));
            values.push(rest);
        }
        let values = self.expect_parameters(routine, &values)?;
        self.graph.inlined.push(routine.id);
        let depth = self.callee_depth();
        let was_unseen = self.path.is_unseen;
        self.frame_mut().saved_registers = std::mem::take(&mut self.path.registers);
        self.push_frame(routine, depth);
        self.path.registers[..values.len()].copy_from_slice(&values);
        self.build_body();

        let returns = self
            .frames
            .pop()
            .map_or_else(Vec::new, |frame| frame.returns);
        self.join(returns, Meeting::Return)?;
        let result = self.path.registers[0];
        self.path.registers = std::mem::take(&mut self.frame_mut().saved_registers);
        self.path.is_unseen = was_unseen;
        self.note_running();
        Ok(result)
    }

    pub(super) fn callee_depth(&mut self) -> NodeId {
        self.graph.binary_imm(Binary::Add, self.frame().depth, 1)
    }

    fn call_entry(&mut self, code: Option<&Rc<Code>>, values: &[Val]) -> Flow<Val> {
        let function = values[0].bits;
        let code = match code {
            Some(code) => self.address(Rc::as_ptr(code)),
            None => self.load_code(function),
        };
        let entry = self.load_word(code, layout::CODE_ENTRY, Type::Address);
        let count = self.graph.integer(values.len() as i64 - 2);
        // Passing on the unit's own first parameter is faster than a 64-bit constant: by a tenth
        // in code that does little but call.
        let vm = self.graph.blocks[0].phis[0];
        let direct = [vm, function, self.graph.list(), count, self.callee_depth()];
        let call = self.call_address(entry, helpers::ENTRY, &direct, &values[1..]);
        self.note_running();
        self.call_result(call)
    }

    pub(super) fn call_spread(&mut self, values: &[Val]) -> Flow<Val> {
        self.record_call();
        let depth = self.callee_depth();
        let call = self.call(helpers::CALL_SPREAD, &[depth], values);
        self.note_running();
        self.call_result(call)
    }

    fn call_native(&mut self, builtin: &'static Builtin, values: &[Val]) -> Flow<Val> {
        if let Some(result) = self.intrinsic(builtin, values[1], &values[2..])? {
            return Ok(result);
        }
        match builtin
            .direct
            .and_then(|direct| self.call_directly(direct, &values[1..]))
        {
            Some(result) => Ok(result),
            None => self.call_builtin(builtin, &values[1..]),
        }
    }

    /// Calls the typed form of a built-in, if the receiver and the arguments are known to suit it.
    fn call_directly(&mut self, direct: Direct, values: &[Val]) -> Option<Val> {
        use Tag::{Integer, String};
        let (helper, function, types, default) = match direct {
            Direct::Test(test) => (
                helpers::TEST_STRINGS,
                test as usize,
                &[String, String][..],
                0,
            ),
            Direct::Search(search) => (
                helpers::SEARCH_STRING,
                search as usize,
                &[String, String, Integer][..],
                0,
            ),
            Direct::Part(part) => (
                helpers::PART_OF_STRING,
                part as usize,
                &[String, Integer, Integer][..],
                i64::MAX,
            ),
        };
        // A profile shows only the calls that take the general path.
        let is_typed = values
            .iter()
            .zip(types)
            .all(|(&value, &tag)| self.is(value, tag));
        if !is_typed || self.vm.activity.is_some() {
            return None;
        }
        let mut arguments = vec![self.graph.address(function)];
        arguments.extend(values.iter().map(|value| value.bits));
        arguments.resize(1 + types.len(), self.graph.integer(default));
        let call = self.call(helper, &arguments, &[]);
        Some(match direct {
            Direct::Test(_) => self.graph.typed(Tag::Boolean, call),
            Direct::Search(_) => self.graph.typed(Integer, call),
            Direct::Part(_) => self.new_string(call),
        })
    }

    /// Calls a native built-in with the receiver and the arguments.
    pub(super) fn call_builtin(&mut self, builtin: &'static Builtin, values: &[Val]) -> Flow<Val> {
        let helper = match builtin.effect {
            Effect::Pure => helpers::PURE_NATIVE,
            Effect::External => helpers::EXTERNAL_NATIVE,
            Effect::Mutates => helpers::MUTATING_NATIVE,
        };
        let arguments = [
            self.address(builtin),
            self.graph.integer(values.len() as i64),
        ];
        if self.vm.activity.is_some() {
            let code_id = self.vm.runtime.builtin(builtin).code_id();
            self.note_service(Service(code_id));
        }
        let call = self.call(helper, &arguments, values);
        self.note_service(Service::NONE);
        if builtin.effect == Effect::Pure {
            self.typed_pure_result(call)
        } else {
            self.call_result(call)
        }
    }
}
