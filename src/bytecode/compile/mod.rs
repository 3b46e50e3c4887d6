//! Compiles the IR to bytecode, in one pass.
//!
//! Registers are allocated like a stack. The code of an expression writes its destination register
//! last, so the destination may be a variable that the expression reads.

mod call;
mod condition;
mod expr;
mod lvalue;
mod optional;
mod stmt;
mod text;
mod unwind;

use std::sync::Arc;

use jtemplate_library::Arity;
use jtemplate_values::Constant;

use self::unwind::Enclosing;
use super::instruction::{Instruction, new};
use super::operand::{ConstantId, InlineConstant, ListId, Operand, Reg, SiteId, Target};
use super::program::{Function, Literal};
use crate::ir::{self, LocalId, Storage};
use crate::source::Span;

/// Compiles each function of the program.
pub fn compile(program: &ir::Program) -> Vec<Arc<Function>> {
    program
        .functions
        .iter()
        .map(|function| Arc::new(compile_function(program, function)))
        .collect()
}

fn compile_function(program: &ir::Program, function: &ir::Function) -> Function {
    let named = function.parameters.len() - usize::from(function.variadic);
    let arity = Arity {
        required: named - function.optional,
        named,
        variadic: function.variadic,
    };
    let output = Function {
        fingerprint: function.fingerprint,
        parameter_names: function
            .parameters
            .iter()
            .map(|it| function.locals[it.0 as usize].name.clone())
            .collect(),
        captures: function
            .captures
            .iter()
            .map(|capture| capture.storage)
            .collect(),
        ..Function::new(function.name.clone(), function.span, arity)
    };
    let mut compiler = Compiler {
        next_register: output.register_count,
        output,
        local_registers: vec![Reg::CALLEE; function.locals.len()],
        enclosing: Vec::new(),
        misses: Jumps::new(),
        function,
        program,
    };
    compiler.function_body();
    compiler.output
}

/// The positions of forward jumps whose target is not known yet.
type Jumps = Vec<usize>;

struct Compiler<'a> {
    output: Function,
    /// The register of each local that is in scope.
    local_registers: Vec<Reg>,
    next_register: usize,
    enclosing: Vec<Enclosing>,
    /// The jumps of optional lookups that leave the current operand of a `Coalesce`.
    misses: Jumps,
    function: &'a ir::Function,
    program: &'a ir::Program,
}

impl Compiler<'_> {
    fn function_body(&mut self) {
        let function = self.function;
        function
            .this
            .into_iter()
            .for_each(|this| self.bind(this, Reg::THIS));
        for (index, &parameter) in function.parameters.iter().enumerate() {
            self.bind(parameter, Reg::parameter(index));
        }
        self.statements(&function.body);
        let result = self.temporary();
        self.load_constant(result, Constant::Void);
        self.emit(new::Return(result), function.span);
    }

    fn position(&self) -> usize {
        self.output.instructions.len()
    }

    fn emit(&mut self, op: Instruction, span: Span) -> usize {
        self.output.instructions.push(op);
        self.output.spans.push(span);
        self.position() - 1
    }

    /// Emits an instruction that needs no span of its own, because it cannot fail. It reuses the
    /// previous span.
    fn emit_infallible(&mut self, op: Instruction) -> usize {
        self.emit(
            op,
            self.output
                .spans
                .last()
                .copied()
                .unwrap_or(self.function.span),
        )
    }

    /// Emits an instruction whose error names a variable.
    fn emit_named(&mut self, op: Instruction, span: Span, name: Arc<str>) {
        let position = self.emit(op, span);
        self.output.names.insert(position, name);
    }

    fn jump(&mut self) -> usize {
        self.emit_infallible(new::Jump(Target::default()))
    }

    /// Patches the jumps to target the next instruction to be emitted.
    fn patch_jumps(&mut self, jumps: impl IntoIterator<Item = usize>) {
        for jump in jumps {
            let target = Target::between(jump, self.position());
            *self.output.instructions[jump]
                .target_mut()
                .expect("only jumps are patched") = target;
        }
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            self.emit_infallible(new::Move(to, from));
        }
    }

    fn load_constant(&mut self, to: Reg, constant: Constant) {
        self.load_literal(to, Literal::Constant(constant));
    }

    fn load_literal(&mut self, to: Reg, literal: Literal) {
        let id = self.add_literal(literal);
        self.emit_infallible(new::Constant(InlineConstant(id.0), to));
    }

    fn temporary(&mut self) -> Reg {
        self.temporaries(1)
    }

    /// Allocates `count` consecutive registers, and returns the first.
    fn temporaries(&mut self, count: usize) -> Reg {
        self.next_register += count;
        self.output.register_count = self.output.register_count.max(self.next_register);
        Reg::new(self.next_register - count)
    }

    /// Runs `compile`, and then frees the registers that it allocated.
    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let first_free = self.next_register;
        let result = compile(self);
        self.next_register = first_free;
        result
    }

    fn storage(&self, local: LocalId) -> Storage {
        self.function.locals[local.0 as usize].storage
    }

    /// Assigns a local to the register that holds its initial value. A shared local is wrapped in a
    /// cell.
    fn bind(&mut self, local: LocalId, register: Reg) {
        self.local_registers[local.0 as usize] = register;
        if self.storage(local) == Storage::Shared {
            self.emit_infallible(new::NewCell(register, register));
        }
    }

    fn open_scope(&mut self, locals: &[LocalId]) {
        for &local in locals {
            let register = self.temporary();
            if self.storage(local) != Storage::Plain {
                self.load_literal(register, Literal::Undeclared);
            }
            self.bind(local, register);
        }
    }

    fn add_list(&mut self, operands: Vec<Operand<ConstantId>>) -> ListId {
        ListId(append(&mut self.output.lists, operands.into()))
    }

    fn add_constant(&mut self, constant: &Constant) -> ConstantId {
        self.add_literal(Literal::Constant(constant.clone()))
    }

    fn add_literal(&mut self, literal: Literal) -> ConstantId {
        ConstantId(append(&mut self.output.constants, literal))
    }

    fn add_field_site(&mut self, key: &Arc<str>) -> SiteId {
        SiteId(append(&mut self.output.field_keys, key.clone()))
    }

    fn add_method_site(&mut self, key: Arc<str>) -> SiteId {
        SiteId(append(&mut self.output.method_keys, key))
    }
}

/// Adds an entry to a table, and returns its index.
fn append<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
