//! A data-flow analysis of what each register holds, along every path through a function.

use std::collections::{BTreeMap, BTreeSet};

use jtemplate_values::Constant;

use super::{Check, Verifier, uses_of};
use crate::bytecode::instruction::{Content, Effects, Instruction, Use};
use crate::bytecode::operand::{ConstantId, Operand, Reg};
use crate::bytecode::program::Literal;
use crate::ir::Storage;

/// The analysis keeps a copy of all registers for each jump target, and skips a function that would
/// need more entries than this. Only tests of the limits have such functions.
const MAX_ENTRIES: usize = 1 << 24;

/// The content of each register, or `None` if some path leaves the register unwritten.
type Registers = Vec<Option<Content>>;

/// The registers at each position that a jump or an error reaches.
#[derive(Default)]
struct Flow {
    at_targets: BTreeMap<usize, Registers>,
    /// The targets whose registers have changed since they were last visited.
    pending: BTreeSet<usize>,
}

impl Flow {
    fn reach(&mut self, target: usize, registers: &Registers) {
        let merged = match self.at_targets.get(&target) {
            Some(known) => known
                .iter()
                .zip(registers)
                .map(|(&one, &other)| merge(one?, other?))
                .collect(),
            None => registers.clone(),
        };
        if self.at_targets.get(&target) != Some(&merged) {
            self.at_targets.insert(target, merged);
            self.pending.insert(target);
        }
    }
}

/// Whether a register that holds `actual` can be read as `wanted`.
fn fits(actual: Content, wanted: Content) -> bool {
    match wanted {
        Content::Integer | Content::Array | Content::Cell => actual == wanted,
        Content::Value => matches!(actual, Content::Integer | Content::Array | Content::Value),
        Content::Variable => actual == Content::Variable || fits(actual, Content::Value),
        Content::Any => true,
    }
}

/// The narrowest content that covers both arguments, if there is one.
fn merge(one: Content, other: Content) -> Option<Content> {
    [one, Content::Value, Content::Variable]
        .into_iter()
        .find(|&it| fits(one, it) && fits(other, it))
}

fn content_of_storage(storage: Storage) -> Content {
    match storage {
        Storage::Plain => Content::Value,
        Storage::Checked => Content::Variable,
        Storage::Shared => Content::Cell,
    }
}

impl Verifier<'_> {
    pub(super) fn check_contents(&self) -> Check {
        let function = self.function;
        let mut targets =
            BTreeSet::from_iter(function.handlers.iter().map(|handler| handler.start));
        for (position, instruction) in function.instructions.iter().enumerate() {
            instruction.uses(&mut |used| {
                if let Use::Jump(target) = used {
                    targets.insert(target.from(position));
                }
            });
        }
        if (targets.len() + function.handlers.len()) * function.register_count > MAX_ENTRIES {
            return Ok(());
        }
        let mut registers = vec![None; function.register_count];
        registers[..2 + function.parameter_count()].fill(Some(Content::Value));
        let mut flow = Flow::default();
        flow.reach(0, &registers);
        while let Some(start) = flow.pending.pop_first() {
            let mut registers = flow.at_targets[&start].clone();
            for (position, instruction) in function.instructions.iter().enumerate().skip(start) {
                if position > start && targets.contains(&position) {
                    flow.reach(position, &registers);
                    break;
                }
                self.step(instruction, position, &mut registers, &mut flow)?;
                if instruction.effects().has(Effects::ENDS) {
                    break;
                }
            }
        }
        Ok(())
    }

    fn step(
        &self,
        instruction: &Instruction,
        position: usize,
        registers: &mut Registers,
        flow: &mut Flow,
    ) -> Check {
        let uses = uses_of(instruction);
        self.check_reads(instruction, &uses, registers)
            .map_err(|rule| (position, rule))?;
        let copied = self.copied_content(instruction, registers);
        if let Instruction::Call { base, .. }
        | Instruction::CallPlain { base, .. }
        | Instruction::CallSpread { base, .. } = instruction
        {
            registers[base.index()..].fill(None);
        }
        if instruction.effects().has(Effects::THROWS)
            && let Some(handler) = self.function.handler_at(position)
        {
            flow.reach(handler, registers);
        }
        let mut declare = |register: Reg| {
            let content = &mut registers[register.index()];
            *content = content
                .filter(|&it| it != Content::Variable)
                .or(Some(Content::Value));
        };
        if let Instruction::CheckDeclared { value } = *instruction {
            declare(value);
        }
        for used in &uses {
            if let Use::Update(register) = *used {
                declare(register);
            }
        }
        for used in &uses {
            if let Use::Write(register, content) = *used {
                registers[register.index()] = if content == Content::Any {
                    copied
                } else {
                    Some(content)
                };
            }
        }
        for used in &uses {
            if let Use::Jump(target) = used {
                flow.reach(target.from(position), registers);
            }
        }
        Ok(())
    }

    fn check_reads(
        &self,
        instruction: &Instruction,
        uses: &[Use],
        registers: &Registers,
    ) -> Result<(), String> {
        let check = |operand: Operand<_>, wanted: Content| match self.content_of(operand, registers)
        {
            None => Err(format!("{operand:?} is read before it is written")),
            Some(actual) if fits(actual, wanted) => Ok(()),
            Some(actual) => Err(format!(
                "{operand:?} holds {actual:?}, but is read as {wanted:?}"
            )),
        };
        if let Instruction::NewClosure { code, captures, .. } = *instruction {
            let storages = &self.program.functions[code.0 as usize].captures;
            for (&capture, &storage) in self.function.list(captures).iter().zip(storages) {
                check(capture, content_of_storage(storage))?;
            }
        }
        uses.iter().try_for_each(|used| match *used {
            Use::Read(register, wanted) => check(Operand::Register(register), wanted),
            Use::Update(register) => check(Operand::Register(register), Content::Variable),
            Use::ReadList(list, wanted) => self
                .function
                .list(list)
                .iter()
                .try_for_each(|&it| check(it, wanted)),
            Use::Write(..) | Use::Jump(_) => Ok(()),
        })
    }

    /// The content that an instruction writes if its row in the table says `write(Any)`.
    fn copied_content(&self, instruction: &Instruction, registers: &Registers) -> Option<Content> {
        match *instruction {
            Instruction::Move { from, .. } => registers[from.index()],
            Instruction::Constant { value, .. } => {
                self.content_of(Operand::Constant(ConstantId(value.0)), registers)
            }
            Instruction::GetCapture { index, .. } => {
                Some(content_of_storage(self.function.captures[index as usize]))
            }
            _ => None,
        }
    }

    fn content_of(&self, operand: Operand<ConstantId>, registers: &Registers) -> Option<Content> {
        match operand {
            Operand::Register(register) => registers[register.index()],
            Operand::Constant(id) => Some(match self.function.constants[id.0 as usize] {
                Literal::Constant(Constant::Integer(_)) => Content::Integer,
                Literal::Constant(_) | Literal::Builtin(_) | Literal::Function(_) => Content::Value,
                Literal::Undeclared => Content::Variable,
            }),
        }
    }
}
