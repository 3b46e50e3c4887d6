//! Compiles the IR to bytecode, in one pass.
//!
//! Registers are handed out like a stack. An expression that is compiled into a register writes it last, so
//! the register may be that of a variable which the expression reads.

mod call;
mod condition;
mod expr;
mod place;
mod stmt;
mod text;
mod unwind;

use std::cell::Cell;
use std::rc::Rc;

use jtemplate_runtime::{Arity, Body, Code, Runtime, Value};

use self::unwind::Enclosing;
use super::op::new;
use super::operand::SiteId;
use super::{FieldSite, GlobalRef, ListId, Op, Operand, Reg, Routine, Target};
use crate::ir::{self, LocalId, Storage};
use crate::source::Span;

/// Yields a routine for each function of the program. `globals` has the home of each of its globals.
pub fn compile(program: &ir::Program, globals: &[GlobalRef], runtime: &mut Runtime) -> Vec<Routine> {
    let code = |function: &ir::Function| runtime.add_code(Body::Script { fingerprint: function.fingerprint });
    let codes: Vec<Rc<Code>> = program.functions.iter().map(code).collect();
    let routines = program.functions.iter().zip(&codes).map(|(function, code)| {
        let mut compiler = Compiler {
            routine: empty_routine(function, code.clone()),
            homes: vec![Reg::CALLEE; function.locals.len()],
            next_register: 2 + function.parameters.len(),
            enclosing: Vec::new(),
            function,
            program,
            codes: &codes,
            globals,
            runtime,
        };
        compiler.function_body();
        if compiler.routine.weight() > 1 {
            compiler.routine.exact_count = usize::MAX;
        }
        compiler.routine
    });
    routines.collect()
}

fn empty_routine(function: &ir::Function, code: Rc<Code>) -> Routine {
    let count = function.parameters.len();
    let named = count - usize::from(function.variadic);
    Routine {
        name: function.name.clone(),
        span: function.span,
        code,
        arity: Arity { required: named, named, variadic: function.variadic },
        exact_count: if function.variadic { usize::MAX } else { count },
        register_count: 2 + count,
        ops: Vec::new(),
        spans: Vec::new(),
        names: Default::default(),
        constants: Vec::new(),
        lists: Vec::new(),
        field_sites: Vec::new(),
        method_sites: Vec::new(),
        handlers: Vec::new(),
        loops: Vec::new(),
        parameter_types: vec![Cell::new(0); 1 + count].into(),
        entry: Cell::new(0),
        was_interpreted: Cell::new(false),
        countdown: Cell::new(0),
    }
}

/// Forward jumps whose target is not known yet.
type Jumps = Vec<usize>;

struct Compiler<'a> {
    routine: Routine,
    /// The register of each local that is in scope.
    homes: Vec<Reg>,
    next_register: usize,
    enclosing: Vec<Enclosing>,
    function: &'a ir::Function,
    program: &'a ir::Program,
    codes: &'a [Rc<Code>],
    globals: &'a [GlobalRef],
    runtime: &'a mut Runtime,
}

impl Compiler<'_> {
    fn function_body(&mut self) {
        let function = self.function;
        function.this.into_iter().for_each(|this| self.bind(this, Reg::THIS));
        for (index, &parameter) in function.parameters.iter().enumerate() {
            self.bind(parameter, Reg::new(2 + index));
        }
        self.statements(&function.body);
        let result = self.temporary();
        self.load_constant(result, Value::VOID);
        self.emit(new::Return(result), function.span);
    }

    fn position(&self) -> usize {
        self.routine.ops.len()
    }

    fn emit(&mut self, op: Op, span: Span) -> usize {
        self.routine.ops.push(op);
        self.routine.spans.push(span);
        self.position() - 1
    }

    /// For an instruction that cannot fail.
    fn emit_quiet(&mut self, op: Op) -> usize {
        self.emit(op, self.routine.spans.last().copied().unwrap_or(self.function.span))
    }

    /// For an instruction whose error names a variable.
    fn emit_named(&mut self, op: Op, span: Span, name: Rc<str>) {
        let position = self.emit(op, span);
        self.routine.names.insert(position, name);
    }

    fn jump(&mut self) -> usize {
        self.emit_quiet(new::Jump(Target::default()))
    }

    /// Makes the jumps lead to the next instruction.
    fn land(&mut self, jumps: impl IntoIterator<Item = usize>) {
        for jump in jumps {
            let target = Target::between(jump, self.position());
            self.routine.ops[jump].set_target(target);
        }
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        if to != from {
            self.emit_quiet(new::Move(to, from));
        }
    }

    fn load_constant(&mut self, to: Reg, value: Value) {
        self.emit_quiet(new::Constant(value.tag(), to, value.bits()));
    }

    fn temporary(&mut self) -> Reg {
        self.temporaries(1)
    }

    /// The first of some consecutive registers.
    fn temporaries(&mut self, count: usize) -> Reg {
        self.next_register += count;
        self.routine.register_count = self.routine.register_count.max(self.next_register);
        Reg::new(self.next_register - count)
    }

    /// Frees the registers that `compile` takes.
    fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let first_free = self.next_register;
        let result = compile(self);
        self.next_register = first_free;
        result
    }

    fn storage(&self, local: LocalId) -> Storage {
        self.function.locals[local.0 as usize].storage
    }

    /// Makes a register that holds a value the home of a local.
    fn bind(&mut self, local: LocalId, home: Reg) {
        self.homes[local.0 as usize] = home;
        if self.storage(local) == Storage::Shared {
            self.emit_quiet(new::NewCell(home, home));
        }
    }

    fn open_scope(&mut self, locals: &[LocalId]) {
        for &local in locals {
            let home = self.temporary();
            if self.storage(local) != Storage::Plain {
                self.load_constant(home, Value::UNDECLARED);
            }
            self.bind(local, home);
        }
    }

    fn add_list(&mut self, operands: Vec<Operand>) -> ListId {
        self.routine.lists.push(operands.into());
        ListId(self.routine.lists.len() as u32 - 1)
    }

    fn add_constant(&mut self, value: Value) -> u32 {
        self.routine.constants.push(value);
        self.routine.constants.len() as u32 - 1
    }

    fn add_field_site(&mut self, key: &str) -> SiteId {
        self.routine.field_sites.push(FieldSite::new(self.runtime.intern(key)));
        SiteId(self.routine.field_sites.len() as u32 - 1)
    }
}
