//! Lowers ScriptEdit's references, arithmetic and conditions.

use jtemplate_library::Builtin;
use jtemplate_library::builtins::scriptedit as builtins;

use super::Lowering;
use crate::ir::build::{At, Steps, integer, string, void};
use crate::ir::{Expr, ExprKind, Stmt};
use crate::lang::scriptedit::ast::{Condition, Operand, Reference, Sum, Test};

/// Lowers literal text. Text that is exactly how some integer prints becomes that integer.
pub(super) fn literal(text: &str) -> Expr {
    match text.parse::<i32>() {
        Ok(number) if number.to_string() == text => integer(number),
        _ => string(text),
    }
}

fn has_type(at: At, value: &Expr, name: &str) -> Expr {
    at.equal(at.primitive("typeof", [value.clone()]), string(name))
}

/// Yields `value` if it has the given type, and otherwise `fallback(value, name)`. `value` must be
/// safe to evaluate repeatedly.
fn of_type_or(
    at: At,
    value: Expr,
    type_name: &str,
    fallback: &'static Builtin,
    name: &str,
) -> Expr {
    at.conditional(
        has_type(at, &value, type_name),
        value.clone(),
        at.builtin(fallback, [value, string(name)]),
    )
}

fn join(at: At, mut tests: Vec<Expr>, combine: fn(Vec<Expr>) -> ExprKind) -> Expr {
    if tests.len() == 1 {
        tests.remove(0)
    } else {
        combine(tests).at(at.0)
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn variable(&mut self, at: At, name: &'a str) -> Expr {
        let binding = at.read(self.global(name));
        let checked = at.builtin(&builtins::VARIABLE, [binding.clone(), string(name)]);
        if !self.is_main_file
            || self.source.has_inclusions
            || self.source.macro_names.contains(name)
        {
            checked
        } else if self.is_surely_bound(name) {
            binding
        } else {
            at.conditional(at.equal(binding.clone(), void()), checked, binding)
        }
    }

    /// Calls a macro, which emits its text.
    pub(super) fn call(&mut self, reference: &'a Reference<'a>) -> Expr {
        let at = At(reference.span);
        // The macro is looked up after the arguments have been evaluated.
        let mut steps = Steps::default();
        let arguments = reference.arguments.iter().map(|argument| {
            let value = self.operand(argument);
            self.function.evaluate(&mut steps, value)
        });
        let arguments = Vec::from_iter(arguments);
        let binding = at.read(self.global(reference.name));
        at.after(
            steps,
            at.call(
                of_type_or(at, binding, "function", &builtins::MACRO, reference.name),
                arguments,
            ),
        )
    }

    fn reference(&mut self, reference: &'a Reference<'a>) -> Expr {
        if reference.arguments.is_empty() {
            return self.variable(At(reference.span), reference.name);
        }
        ExprKind::Text(vec![Stmt::Expr(self.call(reference))]).at(reference.span)
    }

    fn operand(&mut self, operand: &'a Operand<'a>) -> Expr {
        match operand {
            Operand::Text(text) => literal(text),
            Operand::Reference(reference) => self.reference(reference),
            Operand::Sum(sum) => self.sum(sum),
        }
    }

    pub(super) fn sum(&mut self, sum: &'a Sum<'a>) -> Expr {
        match sum {
            Sum::Number(number) => integer(*number),
            Sum::Reference(
                reference @ Reference {
                    name,
                    arguments,
                    span,
                },
            ) => match At(*span) {
                at if arguments.is_empty() => of_type_or(
                    at,
                    at.read(self.global(name)),
                    "integer",
                    &builtins::INTEGER,
                    name,
                ),
                at => at.builtin(
                    &builtins::INTEGER,
                    [self.reference(reference), string(*name)],
                ),
            },
            Sum::Chain { first, rest, span } => {
                let first = self.sum(first);
                rest.iter().fold(first, |left, (op, right)| {
                    At(*span).arithmetic_32(left, *op, self.sum(right))
                })
            }
        }
    }

    pub(super) fn condition(&mut self, at: At, condition: &'a Condition<'a>) -> Expr {
        let mut all_of = |tests: &'a Vec<Test<'a>>| {
            join(
                at,
                tests.iter().map(|test| self.test(at, test)).collect(),
                ExprKind::And,
            )
        };
        join(
            at,
            condition.iter().map(&mut all_of).collect(),
            ExprKind::Or,
        )
    }

    fn test(&mut self, at: At, test: &'a Test<'a>) -> Expr {
        let Test {
            is_negated,
            comparison,
            ..
        } = *test;
        let mut steps = Steps::default();
        let [left, right] = [&test.left, &test.right].map(|operand| {
            let value = self.operand(operand);
            self.function.evaluate(&mut steps, value)
        });
        let convert = if comparison.is_equality() {
            &builtins::INTEGER_OR_VOID
        } else {
            &builtins::INTEGER
        };
        let as_integer = |value| of_type_or(at, value, "integer", convert, "");
        let holds = match (&test.left, &test.right) {
            (Operand::Sum(_), Operand::Sum(_)) => at.compare(left, comparison, right),
            (Operand::Sum(_), _) => at.compare(left, comparison, as_integer(right)),
            (_, Operand::Sum(_)) => at.compare(as_integer(left), comparison, right),
            // The engine compares an integer with a string by its text.
            _ if comparison.is_equality() => at.compare(left, comparison, right),
            _ => at.conditional(
                ExprKind::And(vec![
                    has_type(at, &left, "integer"),
                    has_type(at, &right, "integer"),
                ])
                .at(at.0),
                at.compare(left.clone(), comparison, right.clone()),
                at.compare(
                    at.builtin(&builtins::ORDER, [left, right]),
                    comparison,
                    integer(0),
                ),
            ),
        };
        at.after(steps, if is_negated { at.not(holds) } else { holds })
    }
}
