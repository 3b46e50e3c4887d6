//! Lowers strlang's operands: variables, map elements, assignments and calls.

use jtemplate_library::builtins::strlang as builtins;
use jtemplate_values::{Arithmetic, Comparison};

use super::operator::Lowered;
use super::{Lowering, default_of};
use crate::ir::build::{At, Steps, integer, string};
use crate::ir::{Expr, ExprKind};
use crate::lang::strlang::ast::{self, Access, Builtin, Callee, NUMBER, Type};

/// A concatenation of up to this many parts is written part by part, which saves building the
/// string.
const MAX_WRITTEN_PARTS: usize = 16;

impl Lowering<'_> {
    pub(super) fn value(&mut self, expr: &ast::Expr) -> Expr {
        self.expr(expr).into_value()
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Expr {
        self.expr(expr).into_test()
    }

    /// Lowers an expression to a value that no later change of a variable affects, by copying a map
    /// variable.
    pub(super) fn owned(&mut self, expr: &ast::Expr) -> Expr {
        let value = self.value(expr);
        match (expr.ty, expr.variable()) {
            (Type::Map { .. }, Some(_)) => At(expr.span).builtin(&builtins::COPY_MAP, [value]),
            _ => value,
        }
    }

    /// Lowers an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &ast::Expr) -> Expr {
        match &expr.kind {
            ast::ExprKind::Assign {
                target,
                arrow,
                value,
            } => self.assignment(At(*arrow), target, value, expr.ty),
            _ => self.value(expr),
        }
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Lowered {
        let at = At(expr.span);
        Lowered::Value(match &expr.kind {
            ast::ExprKind::Number(number) => integer(*number),
            ast::ExprKind::Text(text) => string(text.clone()),
            ast::ExprKind::Access(Access {
                variable,
                key: None,
            }) => self.read(at, variable.id),
            ast::ExprKind::Access(Access {
                variable,
                key: Some(key),
            }) => self.element(at, variable.id, key, expr.ty),
            ast::ExprKind::Assign { .. } if matches!(expr.ty, Type::Map { .. }) => {
                at.builtin(&builtins::COPY_MAP, [self.effect(expr)])
            }
            ast::ExprKind::Assign { .. } => self.effect(expr),
            ast::ExprKind::Call {
                name,
                callee,
                arguments,
            } => match *callee {
                Callee::Function(index) => self.call(At(name.span), index, arguments),
                Callee::Builtin(builtin) => {
                    return self.call_builtin(At(name.span), builtin, arguments);
                }
            },
            ast::ExprKind::Prefix {
                operator,
                span,
                operand,
            } => {
                return self.prefix(At(*span), *operator, operand);
            }
            ast::ExprKind::Chain { first, links } => return self.chain(first, links),
        })
    }

    fn element(&mut self, at: At, map: usize, key: &ast::Expr, ty: Type) -> Expr {
        let map = self.read(at, map);
        let lowered_key = self.value(key);
        let get = |map, key| at.builtin(&builtins::GET, [map, key, default_of(at, ty)]);
        if key.ty != NUMBER {
            return get(map, lowered_key);
        }
        let mut steps = Steps::default();
        let key = self.function.evaluate(&mut steps, lowered_key);
        let (is_in_run, run, index) = self.find_in_run(at, &mut steps, &map, &key);
        at.after(
            steps,
            at.conditional(is_in_run, at.member(run, index), get(map, key)),
        )
    }

    fn assignment(&mut self, at: At, target: &Access, value: &ast::Expr, ty: Type) -> Expr {
        let id = target.variable.id;
        let Some(key) = &target.key else {
            let lowered = if value.ty == ty {
                self.owned(value)
            } else {
                default_of(at, ty)
            };
            return match ty {
                Type::Map { .. } => at.builtin(&builtins::ASSIGN_MAP, [self.read(at, id), lowered]),
                _ => self.write(at, id, lowered),
            };
        };
        let map = self.read(at, id);
        let value = self.value(value);
        let lowered_key = self.value(key);
        if key.ty != NUMBER {
            return at.builtin(&builtins::PUT, [map, value, lowered_key]);
        }
        let mut steps = Steps::default();
        let [value, key] =
            [value, lowered_key].map(|operand| self.function.evaluate(&mut steps, operand));
        let (is_in_run, run, index) = self.find_in_run(at, &mut steps, &map, &key);
        let replace = at.assign_member(run, index, value.clone());
        at.after(
            steps,
            at.conditional(
                is_in_run,
                replace,
                at.builtin(&builtins::PUT, [map, value, key]),
            ),
        )
    }

    /// A map keeps a run of consecutive keys in an array, which compiled code reaches without a
    /// call. Returns expressions for whether the key is in that run, for the array, and for the
    /// key's index in it.
    fn find_in_run(
        &mut self,
        at: At,
        steps: &mut Steps,
        map: &Expr,
        key: &Expr,
    ) -> (Expr, Expr, Expr) {
        let field = |position: usize| at.member(map.clone(), integer(position as i64));
        let offset = at.arithmetic(
            key.clone(),
            Arithmetic::Subtract,
            field(builtins::HANDLE_FIRST_KEY),
        );
        let [run, index] =
            [field(builtins::HANDLE_RUN), offset].map(|it| self.function.evaluate(steps, it));
        let bounds = vec![
            at.compare(index.clone(), Comparison::GreaterOrEqual, integer(0)),
            at.compare(
                index.clone(),
                Comparison::Less,
                at.primitive("length", [run.clone()]),
            ),
        ];
        (ExprKind::And(bounds).at(at.0), run, index)
    }

    fn call(&mut self, at: At, callee: usize, arguments: &[ast::Expr]) -> Expr {
        let parameters = self.facts.frames[callee].clone();
        let is_reference = &self.aliases.is_reference[parameters];
        // A variable that is copied instead of passed by reference is read last, in case another
        // argument changes it.
        let is_copied = |(argument, &is_reference): (&ast::Expr, &bool)| {
            argument.variable().is_some() && !is_reference && matches!(argument.ty, Type::Scalar(_))
        };
        let first_copied = arguments.iter().zip(is_reference).position(is_copied);
        let reads_late =
            first_copied.is_some_and(|first| !arguments[first..].iter().all(ast::Expr::is_pure));
        let mut steps = Steps::default();
        let arguments = arguments
            .iter()
            .zip(is_reference)
            .map(|(argument, &is_reference)| {
                let value = match (argument.variable(), is_reference) {
                    (Some(id), true) => return at.read(self.slot(id)),
                    (Some(id), false) => return self.read(at, id),
                    (None, true) => at.array([self.value(argument)]),
                    (None, false) => self.value(argument),
                };
                if reads_late {
                    self.function.evaluate(&mut steps, value)
                } else {
                    value
                }
            });
        let arguments = Vec::from_iter(arguments);
        at.after(
            steps,
            at.call(at.read(self.function_global(callee)), arguments),
        )
    }

    fn call_builtin(&mut self, at: At, builtin: Builtin, arguments: &[ast::Expr]) -> Lowered {
        let mut arguments: Vec<_> = arguments
            .iter()
            .map(|argument| self.value(argument))
            .collect();
        Lowered::Value(match builtin {
            Builtin::Write => match &mut arguments[0].kind {
                ExprKind::Concat(parts) if parts.len() <= MAX_WRITTEN_PARTS => {
                    at.builtin(&builtins::WRITE, std::mem::take(parts))
                }
                _ => at.builtin(&builtins::WRITE, arguments),
            },
            Builtin::Read => at.builtin(&builtins::READ, arguments),
            Builtin::EndInput => return Lowered::Test(at.builtin(&builtins::END_INPUT, arguments)),
            Builtin::Open => at.builtin(&builtins::OPEN, arguments),
            Builtin::ToString => ExprKind::Concat(arguments).at(at.0),
            Builtin::ToNum => at.builtin(&builtins::TO_NUM, arguments),
            Builtin::Exit => at.builtin(&builtins::EXIT, arguments),
        })
    }
}
