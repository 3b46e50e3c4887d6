//! Tests that the verifier rejects each kind of broken bytecode.

use std::sync::Arc;

use jtemplate_library::Arity;
use jtemplate_values::Constant;

use super::verify;
use crate::bytecode::instruction::{Instruction, new};
use crate::bytecode::operand::{
    Branch, CallSite, FunctionId, GlobalId, InlineConstant, Reg, Target,
};
use crate::bytecode::program::{Function, Handler, Literal, Loop, Program};
use crate::source::Span;

const PARAMETER: Reg = Reg::new(2);
const A: Reg = Reg::new(3);
const B: Reg = Reg::new(4);
const C: Reg = Reg::new(5);

/// Verifies a function of one parameter and six registers, whose constants are 1 and undeclared.
/// Returns the error, or an empty string if there is none.
fn verdict_with(instructions: &[Instruction], change: impl FnOnce(&mut Function)) -> String {
    let mut function = Function {
        register_count: 6,
        instructions: instructions.to_vec(),
        spans: vec![Span::NONE; instructions.len()],
        constants: vec![Literal::Constant(Constant::Integer(1)), Literal::Undeclared],
        ..Function::new(
            "f".into(),
            Span::NONE,
            Arity {
                required: 1,
                named: 1,
                variadic: false,
            },
        )
    };
    change(&mut function);
    let program = Program {
        variables_read: Default::default(),
        functions: vec![Arc::new(function)],
        main: FunctionId(0),
        globals: Vec::new(),
        sources: Arc::default(),
        type_names: Default::default(),
        needs_interpreter: false,
        inspects_calls: false,
    };
    verify(&program).err().unwrap_or_default()
}

fn verdict(instructions: &[Instruction]) -> String {
    verdict_with(instructions, |_| {})
}

fn jump_if(from: usize, to: usize) -> Instruction {
    new::JumpIf(
        Branch::new(jtemplate_values::ops::Test::Statement, true),
        PARAMETER,
        Target::between(from, to),
    )
}

#[test]
fn a_sound_function_passes() {
    assert_eq!(
        verdict(&[
            new::NewCell(A, PARAMETER),
            new::GetCell(B, A),
            new::Return(B)
        ]),
        ""
    );
}

#[test]
fn operands_outside_the_frame_or_their_tables_are_rejected() {
    assert_eq!(
        verdict(&[new::Return(Reg::new(6))]),
        "in f at 0: a register is outside the frame"
    );
    let then_return = |instruction| verdict(&[instruction, new::Return(PARAMETER)]);
    assert!(
        then_return(new::Constant(InlineConstant(2), A)).ends_with("`value` is outside its table")
    );
    assert!(then_return(new::GetGlobal(A, GlobalId(0))).ends_with("`global` is outside its table"));
    assert!(then_return(new::GetCapture(A, 0)).ends_with("there is no such capture"));
    assert!(then_return(new::Move(Reg::CALLEE, PARAMETER)).ends_with("the callee is overwritten"));
    assert!(then_return(new::Element(A, B, C)).ends_with("an Element does not follow its Iterate"));
}

#[test]
fn stray_control_is_rejected() {
    assert!(verdict(&[new::Move(A, PARAMETER)]).ends_with("control runs off the end"));
    assert!(verdict(&[new::Jump(Target::between(0, 1))]).ends_with("a jump leaves the function"));
    assert!(verdict(&[new::Jump(Target::between(0, 0))]).ends_with("without ending a loop"));
    let into_loop = [
        jump_if(0, 2),
        new::Move(A, PARAMETER),
        new::Loop(Target::between(2, 1)),
    ];
    let add_loop = |it: &mut Function| {
        it.loops.push(Loop {
            header: 1,
            end: 2,
            span: Span::NONE,
            foreach: None,
        })
    };
    assert!(verdict_with(&into_loop, add_loop).ends_with("a jump enters a loop past its header"));
    let add_handler = |it: &mut Function| {
        it.handlers.push(Handler {
            covers: 0..0,
            start: 0,
        })
    };
    assert!(
        verdict_with(&[new::Return(PARAMETER)], add_handler).ends_with("does not start with Catch")
    );
}

#[test]
fn a_register_that_one_path_leaves_unwritten_is_rejected() {
    let skipped = verdict(&[jump_if(0, 2), new::Move(A, PARAMETER), new::Return(A)]);
    assert_eq!(
        skipped,
        "in f at 2: Register(r3) is read before it is written"
    );
    let moves = [A, C].map(|to| new::Move(to, PARAMETER));
    let clobbered = verdict(&[
        moves[0],
        moves[1],
        new::CallPlain(0, PARAMETER, A, CallSite),
        new::Return(C),
    ]);
    assert_eq!(
        clobbered,
        "in f at 3: Register(r5) is read before it is written"
    );
}

#[test]
fn an_integer_is_not_taken_for_a_reference() {
    let one = new::Constant(InlineConstant(0), A);
    assert!(
        verdict(&[one, new::GetCell(B, A), new::Return(B)])
            .ends_with("holds Integer, but is read as Cell")
    );
    assert!(
        verdict(&[one, new::Append(A, A), new::Return(A)])
            .ends_with("holds Integer, but is read as Array")
    );
}

#[test]
fn internal_values_do_not_reach_scripts() {
    assert!(
        verdict(&[new::NewCell(A, PARAMETER), new::Return(A)])
            .ends_with("holds Cell, but is read as Value")
    );
    let undeclared = new::Constant(InlineConstant(1), A);
    assert!(
        verdict(&[undeclared, new::Return(A)]).ends_with("holds Variable, but is read as Value")
    );
    assert_eq!(
        verdict(&[undeclared, new::CheckDeclared(A), new::Return(A)]),
        ""
    );
}
