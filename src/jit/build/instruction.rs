//! Translates each bytecode instruction to nodes, mostly by dispatching to the sibling modules.

use jtemplate_values::{Tag, Value};

use super::{Builder, Flow};
use crate::bytecode::{Branch, Condition, Op, Operation, Purpose, Reg, Routine, Target};
use crate::jit::graph::{NodeId, Reason, Terminator, Val};
use crate::jit::helpers;

impl Builder<'_> {
    #[rustfmt::skip] // One line for each instruction reads as a table.
    pub(super) fn instruction(&mut self, routine: &Routine, op: &Op) -> Flow {
        // Shadows each named register with its current value, then evaluates the expression.
        macro_rules! with {
            ($($register:ident),* => $result:expr) => {{
                $(let $register = self.get($register);)*
                $result
            }};
        }
        // Likewise shadows a list with the values of its operands.
        macro_rules! listed {
            ($list:ident => $result:expr) => {{
                let $list = self.operands(routine.list($list));
                $result
            }};
        }
        let (to, result) = match *op {
            Op::Move { to, from, .. } => (to, self.get(from)),
            Op::Constant { value, to, .. } => (to, self.constant(value.into())),
            Op::Assign { to, from, .. } => (to, with!(to, from => self.assignable(to, from)?)),
            Op::CheckDeclared { value, .. } => return with!(value => self.check_declared(value)),
            Op::Check { check, to, from, .. } =>
                (to, with!(from => self.check(check, from, routine)?)),
            Op::GetGlobal { to, ref global, .. } => (to, self.get_global(global)?),
            Op::SetGlobal { keeps_type, from, ref global, .. } =>
                return with!(from => self.set_global(global, from, keeps_type)),
            Op::GetCapture { to, index, .. } => (to, self.get_capture(index as usize)?),
            Op::NewCell { to, from, .. } => (to, with!(from => self.new_cell(from))),
            Op::GetCell { to, cell, .. } => (to, with!(cell => self.get_cell(cell.bits)?)),
            Op::SetCell { keeps_type, cell, from, .. } =>
                return with!(cell, from => self.set_cell(cell.bits, from, keeps_type)),

            Op::NewClosure { to, code, captures, .. } =>
                (to, listed!(captures => self.new_closure(code, &captures))),
            Op::NewArray { to, elements, .. } =>
                (to, listed!(elements => self.new_array(&elements))),
            Op::Extend { array, elements, .. } => {
                let more = listed!(elements => self.new_array(&elements));
                return with!(array => self.call_for_effect(helpers::APPEND, &[], &[array, more]));
            }
            Op::Append { array, from, .. } => {
                let operands = with!(array, from => [array, from]);
                return self.call_for_effect(helpers::APPEND, &[], &operands);
            }
            Op::NewMap { to, shape, values, .. } =>
                (to, listed!(values => self.new_map(shape, &values))),

            Op::Unary { op, to, from, .. } => (to, with!(from => self.unary(op, from)?)),
            Op::Add { operation, to, left, right, .. }
            | Op::Subtract { operation, to, left, right, .. }
            | Op::Multiply { operation, to, left, right, .. }
            | Op::Arithmetic { operation, to, left, right, .. } =>
                (to, with!(right => self.operate(operation, left, right)?)),
            Op::AddInteger { operation, to, left, right, .. }
            | Op::SubtractInteger { operation, to, left, right, .. }
            | Op::ArithmeticInteger { operation, to, left, right, .. } => {
                let right = self.constant(i64::from(right).into());
                (to, self.operate(operation, left, right)?)
            }
            Op::Compare { condition, to, left, right, .. } => {
                let flag = with!(left, right => self.compare(condition.comparison(), left, right)?);
                (to, self.graph.typed(Tag::Boolean, flag))
            }

            Op::Jump { target, .. } => return Err(self.jump(target.from(self.frame().position))),
            Op::JumpIf { branch, value, target, .. } =>
                return with!(value => self.jump_if(branch, value, target)),
            Op::JumpIfVoid { wanted, value, target, .. } =>
                return with!(value => self.branch_on_void(wanted, value, target)),
            Op::JumpCompare { condition, left, right, target, .. } =>
                return with!(right => self.jump_compare(condition, left, right, target)),
            Op::JumpCompareInteger { condition, left, right, target, .. } => {
                let right = self.constant(i64::from(right).into());
                return self.jump_compare(condition, left, right, target);
            }
            Op::JumpCompareConstant { condition, left, right, target, .. } => {
                let right = self.constant(routine.constants[right.0 as usize]);
                return self.jump_compare(condition, left, right, target);
            }
            Op::Loop { .. } => {
                self.poll_interrupt();
                return self.jump_back();
            }
            Op::CountUp { condition, counter, bound, .. } =>
                return self.count(1, condition.comparison(), counter, bound),
            Op::CountDown { condition, counter, bound, .. } =>
                return self.count(-1, condition.comparison(), counter, bound),
            Op::Iterate { with_keys, state, collection, target, .. } =>
                return with!(collection => self.iterate(collection, with_keys, state, target)),
            Op::EndIteration { elements, source, .. } => {
                with!(elements, source => self.end_iteration(elements.bits, source));
                return Ok(());
            }
            Op::Element { to, array, index, .. } =>
                (to, with!(array, index => self.next_element(array.bits, index.bits)?)),
            Op::Key { to, keys, index, .. } =>
                (to, with!(keys, index => self.next_key(keys, index)?)),

            Op::GetField { to, object, site, .. } => {
                let site = &routine.field_sites[site.0 as usize];
                (to, with!(object => self.get_field(object, site)?))
            }
            Op::SetField { store, object, from, site, .. } => {
                let site = &routine.field_sites[site.0 as usize];
                return with!(object, from => self.set_field(object, site, from, store));
            }
            Op::GetIndex { to, object, key, .. } =>
                (to, with!(object, key => self.get_index(object, key)?)),
            Op::SetIndex { store, object, key, from, .. } =>
                return with!(object, key, from => self.set_index(object, key, from, store)),
            Op::FindField { value: to, site, target, .. } => {
                let site = &routine.field_sites[site.0 as usize];
                (to, with!(to => self.find_field(to, site, target)?))
            }
            Op::FindIndex { value: to, key, target, .. } =>
                (to, with!(to, key => self.find_index(to, key, target)?)),

            Op::Method { base, object, site, .. } => {
                let site = &routine.method_sites[site.0 as usize];
                let function = with!(object => self.method(object, site)?);
                with!(object => self.set(base.plus(1), object));
                (base, function)
            }
            Op::ComputedMethod { base, object, key, .. } => {
                let function = with!(object, key => self.computed_method(object, key)?);
                with!(object => self.set(base.plus(1), object));
                (base, function)
            }
            Op::FindMethod { base, site, target, .. } => {
                let site = &routine.method_sites[site.0 as usize];
                let receiver = self.get(base.plus(1));
                (base, self.find_method(receiver, site, target)?)
            }
            Op::FindComputedMethod { base, key, target, .. } => {
                let operands = [self.get(base.plus(1)), self.get(key)];
                (base, self.find_by_helper(helpers::FIND_METHOD, operands, target)?)
            }
            Op::Call { count, to, base, ref callee, .. } => {
                let values = self.call_operands(base, count);
                return self.call_function(&values, callee.only_code(), to);
            }
            Op::CallPlain { count, to, base, ref callee, .. } => {
                let mut values = self.call_operands(base, count);
                values[1] = self.constant(Value::VOID);
                return self.call_function(&values, callee.only_code(), to);
            }
            Op::CallSpread { to, base, .. } => {
                let values = self.call_operands(base, 1);
                (to, self.call_spread(&values)?)
            }
            Op::Return { value, .. } => return with!(value => self.return_value(value)),

            Op::Throw { value, .. } => return Err(with!(value => self.throw(value))),
            Op::Rethrow { .. } | Op::Fail { .. } => return Err(self.exit(Reason::HandOver)),
            Op::Catch { .. } => unreachable!("errors join a handler behind its first instruction"),

            Op::Concat { purpose, to, parts, .. } =>
                (to, listed!(parts => self.concat_for(purpose, &parts)?)),
            Op::FixText { to, from, .. } => (to, with!(from => self.fix_text(from)?)),
            Op::Emit { parts, .. } => {
                listed!(parts => self.append_text(&raw const self.vm.runtime.text, &parts));
                return Ok(());
            }
            Op::TextLength { to, .. } => (to, self.text_length()),
            Op::TakeText { to, mark, .. } => (to, with!(mark => self.take_text(mark.bits))),
        };
        self.set(to, result);
        Ok(())
    }

    /// The callee, the receiver and `count` arguments.
    fn call_operands(&mut self, base: Reg, count: u8) -> Vec<Val> {
        (0..2 + usize::from(count))
            .map(|offset| self.get(base.plus(offset)))
            .collect()
    }

    fn computed_method(&mut self, object: Val, key: Val) -> Flow<Val> {
        let call = self.call(helpers::COMPUTED_METHOD, &[], &[object, key]);
        self.pure_result(call)
    }

    fn concat_for(&mut self, purpose: Purpose, parts: &[Val]) -> Flow<Val> {
        if purpose == Purpose::Assignment {
            self.expect_for(parts[0], Tag::String, Reason::HandOver)?;
        }
        Ok(self.concat(parts))
    }

    fn jump_if(&mut self, branch: Branch, value: Val, target: Target) -> Flow {
        let bits = self.expect_for(value, Tag::Boolean, Reason::HandOver)?;
        let flag = if branch.jumps_if() {
            self.graph.differs(bits, 0)
        } else {
            self.graph.equals(bits, 0)
        };
        self.branch(flag, target)
    }

    fn branch_on_void(&mut self, wanted: bool, value: Val, target: Target) -> Flow {
        let is_void = self.graph.equals(value.tag, Tag::Void as i64);
        let flag = if wanted {
            is_void
        } else {
            self.graph.not(is_void)
        };
        self.branch(flag, target)
    }

    fn operate(&mut self, operation: Operation, left: Reg, right: Val) -> Flow<Val> {
        let result = self.get(left);
        let result = self.arithmetic(operation.op(), result, right)?;
        let left = self.get(left);
        if operation.purpose() == Purpose::Assignment {
            self.assignable(left, result)
        } else {
            Ok(result)
        }
    }

    fn jump_compare(
        &mut self,
        condition: Condition,
        left: Reg,
        right: Val,
        target: Target,
    ) -> Flow {
        let left = self.get(left);
        let holds = self.compare(condition.comparison(), left, right)?;
        let flag = if condition.jumps_if() {
            holds
        } else {
            self.graph.not(holds)
        };
        self.branch(flag, target)
    }

    fn return_value(&mut self, value: Val) -> Flow {
        if self.frames.len() > 1 {
            self.path.registers = vec![value];
            let path = self.take_path();
            self.frame_mut().returns.push(path);
            return Err(super::Unreachable);
        }
        if self.osr_frame.is_some() {
            self.path.checkpoint = None;
            return Err(self.exit(Reason::HandOver));
        }
        let bits = self.graph.word(value);
        Err(self.end_block(Terminator::Return(Val { bits, ..value })))
    }

    /// Calls a helper that has an effect and no result, and checks whether it failed.
    pub(super) fn call_for_effect(
        &mut self,
        helper: helpers::Helper,
        arguments: &[NodeId],
        list: &[Val],
    ) -> Flow {
        let call = self.call(helper, arguments, list);
        let status = self.result_of(call);
        self.check_status(status)
    }
}
