//! Routines: functions linked into one instance, with their values, caches, counters and machine
//! code.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use jtemplate_library::{Arity, Runtime};
use jtemplate_values::{Code, EntryPoint, SeenTypes, Str, Value};

use super::feedback::{FieldSite, MethodSite};
use super::global::GlobalRef;
use super::instruction::{Links, Op};
use super::operand::{ListId, Operand};
use super::program::{Function, Literal, Program};

/// A [`Function`] linked into one instance.
pub struct Routine {
    pub program: Arc<Program>,
    pub function: Arc<Function>,
    pub code: Rc<Code>,
    /// The id of `code`. This and the next field are copies, which save each call a load.
    pub id: u32,
    pub register_count: usize,
    /// The function's name, or the built-in's name if the routine implements a built-in.
    pub name: Arc<str>,
    /// The function's arity, or the built-in's.
    pub arity: Arity,
    /// The number of arguments with which a call needs no preparation. It is `usize::MAX` if the
    /// last parameter collects the rest, or the frame is large.
    pub exact_count: usize,
    pub ops: Box<[Op]>,
    pub constants: Box<[Value]>,
    pub lists: Box<[Box<[Operand<Value>]>]>,
    pub field_sites: Box<[FieldSite]>,
    pub method_sites: Box<[MethodSite]>,
    /// The types that `this` and each parameter have had.
    pub parameter_types: Box<[Cell<SeenTypes>]>,
    pub was_interpreted: Cell<bool>,
    /// The tiering state of the whole function. Its entry point takes exactly the declared
    /// parameters.
    pub calls: Tiering,
    /// The tiering state of each loop. These entry points start at the loop's header, for on-stack
    /// replacement.
    pub loops: Box<[Tiering]>,
}

/// How far a function or a loop is from running as machine code.
#[derive(Default)]
pub struct Tiering {
    /// The address of the machine code, or zero while there is none.
    pub entry: EntryPoint,
    /// The calls or iterations that are left before the upper tier is told that this code is hot.
    countdown: Cell<u32>,
    /// The count at which the countdown ends.
    due_at: Cell<u64>,
}

impl Tiering {
    /// The calls or iterations that the interpreter has counted.
    pub fn count(&self) -> u64 {
        self.due_at.get() - u64::from(self.countdown.get())
    }

    /// Has the upper tier told after this many more calls or iterations.
    pub fn start_countdown(&self, count: u32) {
        self.due_at.set(self.count() + u64::from(count));
        self.countdown.set(count);
    }

    /// Counts up to `most` calls or iterations, and returns how many. None are left once the
    /// countdown has ended.
    #[inline(always)]
    pub fn count_down(&self, most: u32) -> u32 {
        let counted = self.countdown.get().min(most);
        self.countdown.set(self.countdown.get() - counted);
        counted
    }
}

/// Makes a routine for each function. `globals` has the instance's variable for each global of the
/// program. `main_code` is for a built-in, whose code exists before its source is compiled.
pub fn link(
    program: &Arc<Program>,
    globals: &[GlobalRef],
    main_code: Option<&Rc<Code>>,
    runtime: &mut Runtime,
) -> Vec<Routine> {
    let code_for = |(index, function): (usize, &Arc<Function>)| match main_code {
        Some(code) if index == program.main.0 as usize => code.clone(),
        _ => runtime.add_code(function.fingerprint, function.captures.len()),
    };
    let codes = Vec::from_iter(program.functions.iter().enumerate().map(code_for));
    let routines = program.functions.iter().zip(&codes);
    routines
        .map(|(function, code)| link_function(program, function, code, globals, &codes, runtime))
        .collect()
}

fn link_function(
    program: &Arc<Program>,
    function: &Arc<Function>,
    code: &Rc<Code>,
    globals: &[GlobalRef],
    codes: &[Rc<Code>],
    runtime: &mut Runtime,
) -> Routine {
    let constants = Box::from_iter(function.constants.iter().map(|literal| match literal {
        Literal::Constant(constant) => constant.value(runtime),
        Literal::Undeclared => Value::UNDECLARED,
        Literal::Builtin(builtin) => runtime.builtin(builtin).into(),
        Literal::Function(id) => runtime.constant_function(codes[id.0 as usize].id).into(),
    }));
    let shapes = Vec::from_iter(function.shapes.iter().map(|keys| {
        let keys: Vec<Str> = keys.iter().map(|key| runtime.intern(key)).collect();
        runtime
            .realm
            .shapes
            .of_literal(&mut runtime.realm.heap, &keys)
    }));
    let links = Links {
        constants: &constants,
        shapes: &shapes,
        globals,
        codes,
    };
    let ops = function
        .instructions
        .iter()
        .map(|instruction| instruction.link(&links))
        .collect();
    let lists = function.lists.iter().map(|list| {
        Box::from_iter(list.iter().map(|operand| match *operand {
            Operand::Register(register) => Operand::Register(register),
            Operand::Constant(id) => Operand::Constant(constants[id.0 as usize]),
        }))
    });
    let needs_preparation = function.arity.variadic || function.weight() > 1;
    Routine {
        program: program.clone(),
        function: function.clone(),
        code: code.clone(),
        id: code.id,
        register_count: function.register_count,
        name: function.name.clone(),
        arity: function.arity,
        exact_count: if needs_preparation {
            usize::MAX
        } else {
            function.parameter_count()
        },
        ops,
        lists: lists.collect(),
        constants,
        field_sites: function
            .field_keys
            .iter()
            .map(|key| FieldSite::new(runtime.intern(key)))
            .collect(),
        method_sites: function
            .method_keys
            .iter()
            .map(|key| MethodSite::new(runtime.intern(key)))
            .collect(),
        parameter_types: vec![Cell::default(); 1 + function.parameter_count()].into(),
        was_interpreted: Cell::new(false),
        calls: Tiering::default(),
        loops: function.loops.iter().map(|_| Tiering::default()).collect(),
    }
}

impl Routine {
    pub fn list(&self, list: ListId) -> &[Operand<Value>] {
        &self.lists[list.0 as usize]
    }

    pub fn has_run(&self) -> bool {
        self.was_interpreted.get()
    }

    /// Whether the instruction at `position` is a call that has only ever called this routine, and
    /// whose result is returned unchanged.
    pub fn is_self_tail_call(&self, position: usize) -> bool {
        matches!(&self.ops[position], Op::Call { callee, .. } | Op::CallPlain { callee, .. } if callee.only_code() == Some(self.id))
            && self.is_tail_call(position)
    }

    /// Whether the instruction is a call whose result is returned at once, and that would fit this
    /// routine's own parameters.
    pub fn is_tail_call(&self, position: usize) -> bool {
        let (Op::Call { count, to, .. } | Op::CallPlain { count, to, .. }) = &self.ops[position]
        else {
            return false;
        };
        let mut next = position + 1;
        while let Op::Jump { target, .. } = self.ops[next] {
            next = target.from(next);
        }
        usize::from(*count) == self.exact_count
            && matches!(self.ops[next], Op::Return { value, .. } if value == *to)
            && self.function.handler_at(position).is_none()
    }

    #[inline(always)]
    pub fn position_of(&self, op: &Op) -> usize {
        (std::ptr::from_ref(op) as usize - self.ops.as_ptr() as usize) / size_of::<Op>()
    }

    /// The name of the variable to mention if `op` raises an error.
    pub fn variable_name(&self, op: &Op) -> &str {
        self.function
            .names
            .get(&self.position_of(op))
            .map_or("", |name| name)
    }
}
