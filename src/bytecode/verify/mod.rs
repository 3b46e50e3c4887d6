//! Checks the rules of bytecode on which the tiers rely without checking them:
//!
//! - Registers lie inside the frame, and indices inside their tables.
//! - Control stays inside the function. Only the end of a loop jumps backward, to its header, and
//!   nothing jumps into a loop. Only an error reaches a `Catch`.
//! - A register is written before it is read, and holds the kind of content that the instruction
//!   expects.

mod contents;
#[cfg(test)]
mod tests;

use jtemplate_values::layout::MAP_MAX_SHAPED_KEYS;
use rustc_hash::FxHashSet;

use super::instruction::{Effects, Field, Instruction, Use};
use super::operand::{Iteration, Operand, Reg};
use super::program::{Function, Literal, Program};

/// The result of a check. An error has the position of the faulty instruction and the broken rule.
type Check = Result<(), (usize, String)>;

/// Verifies every function of a program. The error names the function, the instruction and the
/// broken rule.
pub fn verify(program: &Program) -> Result<(), String> {
    program.functions.iter().try_for_each(|function| {
        let verifier = Verifier { program, function };
        let result = verifier
            .check_structure()
            .and_then(|()| verifier.check_contents());
        result.map_err(|(position, rule)| format!("in {} at {position}: {rule}", function.name))
    })
}

struct Verifier<'a> {
    program: &'a Program,
    function: &'a Function,
}

fn require(holds: bool, position: usize, rule: &str) -> Check {
    if holds {
        Ok(())
    } else {
        Err((position, rule.into()))
    }
}

fn uses_of(instruction: &Instruction) -> Vec<Use> {
    let mut uses = Vec::new();
    instruction.uses(&mut |used| uses.push(used));
    uses
}

impl Verifier<'_> {
    fn check_structure(&self) -> Check {
        let function = self.function;
        let ends = function
            .instructions
            .last()
            .is_some_and(|last| last.effects().has(Effects::ENDS));
        require(
            ends,
            function.instructions.len(),
            "control runs off the end",
        )?;
        require(
            function.spans.len() == function.instructions.len(),
            0,
            "an instruction has no span",
        )?;
        require(
            function.register_count >= 2 + function.parameter_count(),
            0,
            "the frame lacks parameters",
        )?;
        self.check_tables()?;
        let innermost_loops = self.check_loops()?;
        for (position, instruction) in function.instructions.iter().enumerate() {
            self.check_indices(instruction, position)?;
            for used in uses_of(instruction) {
                self.check_use(used, position, &innermost_loops)?;
            }
            self.check_operands(instruction, position)?;
        }
        Ok(())
    }

    fn check_tables(&self) -> Check {
        let function = self.function;
        for literal in &function.constants {
            if let Literal::Function(id) = literal {
                let callee = self.program.functions.get(id.0 as usize);
                require(
                    callee.is_some_and(|it| it.captures.is_empty()),
                    0,
                    "a constant is a closure",
                )?;
            }
        }
        for keys in &function.shapes {
            let are_distinct = FxHashSet::from_iter(keys).len() == keys.len();
            require(
                are_distinct && keys.len() <= MAP_MAX_SHAPED_KEYS,
                0,
                "these keys make no shape",
            )?;
        }
        for handler in &function.handlers {
            let is_catch = matches!(
                function.instructions.get(handler.start),
                Some(Instruction::Catch { .. })
            );
            require(
                is_catch,
                handler.start,
                "a handler does not start with Catch",
            )?;
            require(
                handler.covers.end <= handler.start,
                handler.start,
                "a handler precedes what it covers",
            )?;
        }
        require(
            function.handlers.is_sorted_by_key(|it| it.covers.end),
            0,
            "the handlers are out of order",
        )
    }

    /// Checks the table of loops. For each position, returns the header of the innermost enclosing
    /// loop, not counting loops that start at that position.
    fn check_loops(&self) -> Result<Vec<Option<usize>>, (usize, String)> {
        let function = self.function;
        require(
            function.loops.is_sorted_by(|a, b| a.end < b.end),
            0,
            "the loops are out of order",
        )?;
        let mut innermost = vec![None; function.instructions.len()];
        // Outer loops end later, so iterating backward lets inner loops overwrite their entries.
        for it in function.loops.iter().rev() {
            let jumps_back = function.instructions.get(it.end).is_some_and(|end| {
                uses_of(end)
                    .iter()
                    .any(|used| matches!(used, Use::Jump(to) if to.from(it.end) == it.header))
            });
            require(
                jumps_back && it.header <= it.end,
                it.end,
                "a loop does not end with a jump to its header",
            )?;
            require(
                innermost[it.end] <= Some(it.header),
                it.end,
                "two loops cross",
            )?;
            innermost[it.header + 1..it.end + 1].fill(Some(it.header));
        }
        Ok(innermost)
    }

    fn check_indices(&self, instruction: &Instruction, position: usize) -> Check {
        let function = self.function;
        instruction
            .fields()
            .1
            .into_iter()
            .try_for_each(|(name, field)| {
                let is_in_table = match field {
                    Field::Constant(index) => index < function.constants.len(),
                    Field::Shape(index) => index < function.shapes.len(),
                    Field::Fault(index) => index < function.faults.len(),
                    Field::Function(index) => index < self.program.functions.len(),
                    Field::Global(index) => index < self.program.globals.len(),
                    Field::Site(index) => index < function.keys_for(instruction).len(),
                    Field::Other(_) | Field::Hidden => true,
                };
                if is_in_table {
                    Ok(())
                } else {
                    Err((position, format!("`{name}` is outside its table")))
                }
            })
    }

    fn check_use(&self, used: Use, position: usize, innermost_loops: &[Option<usize>]) -> Check {
        let function = self.function;
        let in_frame = |register: Reg| {
            require(
                register.index() < function.register_count,
                position,
                "a register is outside the frame",
            )
        };
        match used {
            Use::Read(register, _) => in_frame(register),
            Use::Write(register, _) | Use::Update(register) => {
                require(
                    register != Reg::CALLEE,
                    position,
                    "the callee is overwritten",
                )?;
                in_frame(register)
            }
            Use::ReadList(list, _) => {
                require(
                    (list.0 as usize) < function.lists.len(),
                    position,
                    "a list is outside its table",
                )?;
                function
                    .list(list)
                    .iter()
                    .try_for_each(|operand| match *operand {
                        Operand::Register(register) => in_frame(register),
                        Operand::Constant(id) => {
                            let exists = (id.0 as usize) < function.constants.len();
                            require(exists, position, "a constant is outside its table")
                        }
                    })
            }
            Use::Jump(target) => self.check_jump(position, target.from(position), innermost_loops),
        }
    }

    fn check_jump(&self, from: usize, to: usize, innermost_loops: &[Option<usize>]) -> Check {
        let function = self.function;
        require(
            to < function.instructions.len(),
            from,
            "a jump leaves the function",
        )?;
        require(
            !matches!(function.instructions[to], Instruction::Catch { .. }),
            from,
            "a jump reaches a Catch",
        )?;
        let ends_loop = function
            .loops
            .get(function.loop_ending_at(from))
            .is_some_and(|it| it.end == from);
        let may_end_loop = matches!(
            function.instructions[from],
            Instruction::Loop { .. } | Instruction::CountUp { .. } | Instruction::CountDown { .. }
        );
        require(
            ends_loop == may_end_loop,
            from,
            "this jump and the table of loops disagree",
        )?;
        require(
            ends_loop == (to <= from),
            from,
            "a jump goes backward without ending a loop",
        )?;
        require(
            innermost_loops[to] <= Some(from),
            from,
            "a jump enters a loop past its header",
        )
    }

    /// Checks the rules that the instruction table cannot express.
    fn check_operands(&self, instruction: &Instruction, position: usize) -> Check {
        let function = self.function;
        let previous = position
            .checked_sub(1)
            .map(|previous| function.instructions[previous]);
        match *instruction {
            Instruction::GetCapture { index, .. } => require(
                (index as usize) < function.captures.len(),
                position,
                "there is no such capture",
            ),
            Instruction::NewClosure { code, captures, .. } => {
                let expected = self.program.functions[code.0 as usize].captures.len();
                require(
                    function.list(captures).len() == expected,
                    position,
                    "the closure has other captures",
                )
            }
            Instruction::NewMap { shape, values, .. } => {
                let fits = function.list(values).len() == function.shapes[shape.0 as usize].len();
                require(fits, position, "the values do not fit the shape")
            }
            Instruction::CallPlain { base, .. } => require(
                base.plus(1).index() < function.register_count,
                position,
                "`this` is outside the frame",
            ),
            Instruction::Element { array, index, .. } => {
                let follows_iterate = match previous {
                    Some(Instruction::Iterate { state, .. }) => {
                        let iteration = Iteration::at(state);
                        iteration.elements == array && iteration.index == index
                    }
                    _ => false,
                };
                require(
                    follows_iterate,
                    position,
                    "an Element does not follow its Iterate",
                )
            }
            Instruction::Catch { .. } => {
                let is_apart =
                    previous.is_some_and(|previous| previous.effects().has(Effects::ENDS));
                require(is_apart, position, "control falls into a Catch")
            }
            _ => Ok(()),
        }
    }
}
