//! Globals, captures and the cells of shared variables.

use std::rc::Rc;

use jtemplate_values::{Tag, layout};

use super::{Builder, Flow, Regions};
use crate::bytecode::{Global, Reg};
use crate::jit::graph::{NodeId, Object, Op, Reason, Val};

impl Builder<'_> {
    pub(super) fn check_declared(&mut self, value: Val) -> Flow {
        let is_declared = self.graph.differs(value.tag, Tag::Undeclared as i64);
        self.guard(is_declared, Reason::HandOver)
    }

    fn read_variable(&mut self, region: Regions, owner: NodeId, offset: i32) -> Flow<Val> {
        let value = self.load_value(region, owner, offset);
        let value = self.expect_from_feedback(value)?;
        self.check_declared(value)?;
        Ok(value)
    }

    fn write_variable(
        &mut self,
        region: Regions,
        owner: NodeId,
        offset: i32,
        mut value: Val,
        keeps_type: bool,
    ) -> Flow<Val> {
        let [tag, payload] = Self::value_accesses(region, owner, offset);
        if keeps_type {
            let old = self.load_value(region, owner, offset);
            value = self.assignable(old, value)?;
        } else {
            self.store(tag, owner, value.tag);
        }
        let bits = self.graph.word(value);
        self.store(payload, owner, bits);
        Ok(value)
    }

    pub(super) fn get_global(&mut self, global: &Global) -> Flow<Val> {
        if global.is_constant() && global.is_declared() {
            return Ok(self.constant(global.get()));
        }
        let address = self.address(global.address());
        self.read_variable(Regions::GLOBAL, address, 0)
    }

    pub(super) fn set_global(&mut self, global: &Global, value: Val, keeps_type: bool) -> Flow {
        let address = self.address(global.address());
        self.write_variable(Regions::GLOBAL, address, 0, value, keeps_type)
            .map(drop)
    }

    pub(super) fn new_closure(&mut self, code_id: u32, captures: &[Val]) -> Val {
        let code = Rc::as_ptr(self.vm.runtime.code(code_id)) as usize;
        let function = self.allocate(Object::Closure { code_id, code }, captures);
        self.graph.typed(Tag::Function, function)
    }

    pub(super) fn get_capture(&mut self, index: usize) -> Flow<Val> {
        let callee = self.get(Reg::CALLEE);
        if let Some(value) = self
            .known_value(callee)
            .and_then(|it| it.as_function()?.captures().nth(index))
        {
            return Ok(self.constant(value));
        }
        let maker = &self.graph[callee.bits];
        let value = match maker.op {
            Op::Allocate(Object::Closure { .. }) => {
                self.loaded(maker.inputs[2 * index], maker.inputs[2 * index + 1])
            }
            _ => self.load_value(
                Regions::NONE,
                callee.bits,
                layout::FUNCTION_SIZE as i32 + index as i32 * layout::VALUE_SIZE,
            ),
        };
        self.expect_from_feedback(value)
    }

    pub(super) fn new_cell(&mut self, value: Val) -> Val {
        let cell = self.allocate(Object::Cell, &[value]);
        let [tag, payload] = Self::value_accesses(Regions::CELL, cell, layout::CELL_VALUE);
        let bits = self.graph.word(value);
        self.path.facts.remember(tag.location, value.tag);
        self.path.facts.remember(payload.location, bits);
        self.graph.typed(Tag::Cell, cell)
    }

    pub(super) fn get_cell(&mut self, cell: NodeId) -> Flow<Val> {
        self.read_variable(Regions::CELL, cell, layout::CELL_VALUE)
    }

    pub(super) fn set_cell(&mut self, cell: NodeId, value: Val, keeps_type: bool) -> Flow {
        let value =
            self.write_variable(Regions::CELL, cell, layout::CELL_VALUE, value, keeps_type)?;
        let cell = self.graph.typed(Tag::Cell, cell);
        self.write_barrier(cell, value);
        Ok(())
    }
}
