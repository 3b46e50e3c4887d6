//! Resolves names and checks types. It also records assignments and calls for the alias analysis.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::rc::Rc;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

use super::Checked;
use super::ast::{
    Access, Block, Builtin, Callee, Declaration, Expr, ExprKind, Function, Link, NUMBER, Name,
    Prefix, Program, Scalar, Statement, TEXT, Type,
};
use super::lexer::Kind;
use crate::source::{Diagnostic, FileId, Span};

const BUILTINS: &[(&str, Builtin, &[Type], Type)] = &[
    ("write", Builtin::Write, &[TEXT], Type::Nothing),
    ("read", Builtin::Read, &[], TEXT),
    ("end_input", Builtin::EndInput, &[], NUMBER),
    ("open", Builtin::Open, &[TEXT, TEXT], Type::Nothing),
    ("to_string", Builtin::ToString, &[NUMBER], TEXT),
    ("to_num", Builtin::ToNum, &[TEXT], NUMBER),
    ("exit", Builtin::Exit, &[NUMBER], Type::Nothing),
];

/// What the checker has found out about a program.
#[derive(Default)]
pub struct Facts<'a> {
    /// All variables, indexed by id. The globals come first.
    pub variables: Vec<Declaration<'a>>,
    pub global_count: usize,
    /// The ids of each function's variables, parameters first.
    pub frames: Vec<Range<usize>>,
    pub main: usize,
    /// Each assignment to a `#` or `$` variable, as the function that contains it and the variable.
    pub assignments: Vec<(usize, usize)>,
    pub calls: Vec<Call>,
}

/// A call of one of the program's functions.
pub struct Call {
    pub caller: usize,
    pub callee: usize,
    /// The arguments that are just a `#` or `$` variable, as the position and the variable.
    pub variables: Vec<(usize, usize)>,
}

#[derive(Clone)]
enum Meaning {
    Variable(usize),
    Function {
        callee: Callee,
        parameters: Rc<[Type]>,
        result: Type,
    },
}

struct Binding {
    meaning: Meaning,
    span: Span,
}

struct Checker<'a> {
    facts: Facts<'a>,
    scopes: Vec<FxHashMap<&'a str, Binding>>,
    /// The result type of the function that is being checked.
    result: Type,
}

pub fn check<'a>(program: &mut Program<'a>, file: FileId) -> Checked<Facts<'a>> {
    let facts = Facts {
        global_count: program.globals.len(),
        ..Facts::default()
    };
    let mut checker = Checker {
        facts,
        scopes: vec![FxHashMap::default()],
        result: Type::Nothing,
    };
    for &(text, builtin, parameters, result) in BUILTINS {
        let meaning = Meaning::Function {
            callee: Callee::Builtin(builtin),
            parameters: parameters.into(),
            result,
        };
        checker.bind(
            Name {
                text,
                span: Span::NONE,
            },
            meaning,
        )?;
    }
    checker.declare(&program.globals)?;
    for (index, function) in program.functions.iter().enumerate() {
        let parameters = function
            .parameters
            .iter()
            .map(|parameter| parameter.ty)
            .collect();
        let meaning = Meaning::Function {
            callee: Callee::Function(index),
            parameters,
            result: function.result,
        };
        checker.bind(function.name, meaning)?;
    }
    program
        .functions
        .iter_mut()
        .try_for_each(|function| checker.function(function))?;
    checker.facts.main = find_main(program, file)?;
    Ok(checker.facts)
}

/// The index of the function `main`.
fn find_main(program: &Program, file: FileId) -> Checked<usize> {
    let index = program
        .functions
        .iter()
        .position(|it| it.name.text == "main");
    index.ok_or_else(|| {
        let global = program
            .globals
            .iter()
            .find(|global| global.name.text == "main");
        let start = Span {
            file,
            start: 0,
            end: 0,
        };
        bad_main(global.map_or(start, |global| global.name.span))
    })
}

fn bad_main(span: Span) -> Box<Diagnostic> {
    Diagnostic::error(Code::BadMain, "a program must define `main(^) -> #`", span).into()
}

fn mismatch<T>(message: String, span: Span) -> Checked<T> {
    Err(Diagnostic::error(Code::WrongType, message, span).into())
}

fn misused<T>(name: Name, problem: &str) -> Checked<T> {
    Err(Diagnostic::error(
        Code::MisusedName,
        format!("`{}` {problem}", name.text),
        name.span,
    )
    .into())
}

impl<'a> Checker<'a> {
    fn bind(&mut self, name: Name<'a>, meaning: Meaning) -> Checked<()> {
        let innermost = self.scopes.len() - 1;
        let first = match self.scopes[innermost].entry(name.text) {
            Entry::Occupied(entry) => entry.get().span,
            Entry::Vacant(entry) => {
                entry.insert(Binding {
                    meaning,
                    span: name.span,
                });
                return Ok(());
            }
        };
        let error = |problem| {
            Diagnostic::error(
                Code::DefinedTwice,
                format!("`{}` {problem}", name.text),
                name.span,
            )
        };
        Err(Box::new(match first {
            Span::NONE => error("is the name of a built-in"),
            _ => error("is declared twice in one scope").with_label(first, "first declared here"),
        }))
    }

    fn declare(&mut self, declarations: &[Declaration<'a>]) -> Checked<()> {
        declarations.iter().try_for_each(|&declaration| {
            self.facts.variables.push(declaration);
            self.bind(
                declaration.name,
                Meaning::Variable(self.facts.variables.len() - 1),
            )
        })
    }

    fn look_up(&self, name: Name) -> Checked<Meaning> {
        let binding = self
            .scopes
            .iter()
            .rev()
            .find_map(|scope| scope.get(name.text));
        binding
            .map(|binding| binding.meaning.clone())
            .ok_or_else(|| {
                let visible = self.scopes.iter().flat_map(|scope| scope.keys().copied());
                let message = format!("`{}` is not declared", name.text);
                Diagnostic::error(Code::UndeclaredName, message, name.span)
                    .with_suggestion(name.text, visible)
                    .into()
            })
    }

    fn function(&mut self, function: &mut Function<'a>) -> Checked<()> {
        if function.name.text == "main"
            && !(function.parameters.is_empty() && function.result == NUMBER)
        {
            return Err(bad_main(function.name.span));
        }
        let first = self.facts.variables.len();
        self.result = function.result;
        self.block(&function.parameters, &mut function.body)?;
        self.facts.frames.push(first..self.facts.variables.len());
        Ok(())
    }

    fn current_function(&self) -> usize {
        self.facts.frames.len()
    }

    fn block(&mut self, parameters: &[Declaration<'a>], block: &mut Block<'a>) -> Checked<()> {
        self.scopes.push(FxHashMap::default());
        self.declare(parameters)?;
        self.declare(&block.declarations)?;
        block
            .statements
            .iter_mut()
            .try_for_each(|statement| self.statement(statement))?;
        self.scopes.pop();
        Ok(())
    }

    fn statement(&mut self, statement: &mut Statement<'a>) -> Checked<()> {
        match statement {
            Statement::Block(block) => self.block(&[], block),
            Statement::Expr(value) => self.expr(value).map(drop),
            Statement::Return { arrow, value } => {
                let found = value
                    .as_mut()
                    .map_or(Ok(Type::Nothing), |value| self.expr(value))?;
                if found == self.result {
                    return Ok(());
                }
                mismatch(
                    format!("this function returns `{}`, not `{found}`", self.result),
                    *arrow,
                )
            }
            Statement::If {
                condition,
                then,
                otherwise,
            } => {
                self.condition(condition)?;
                self.block(&[], then)?;
                self.block(&[], otherwise)
            }
            Statement::While { condition, body } => {
                self.condition(condition)?;
                self.block(&[], body)
            }
        }
    }

    fn condition(&mut self, condition: &mut Expr<'a>) -> Checked<()> {
        match self.expr(condition)? {
            NUMBER => Ok(()),
            found => mismatch(
                format!("a condition must be `#`, not `{found}`"),
                condition.span,
            ),
        }
    }

    fn expr(&mut self, expr: &mut Expr<'a>) -> Checked<Type> {
        expr.ty = match &mut expr.kind {
            ExprKind::Number(_) => NUMBER,
            ExprKind::Text(_) => TEXT,
            ExprKind::Access(access) => self.access(access)?,
            ExprKind::Assign {
                target,
                arrow,
                value,
            } => self.assignment(target, *arrow, value)?,
            ExprKind::Call {
                name,
                callee,
                arguments,
            } => self.call(*name, callee, arguments)?,
            ExprKind::Prefix {
                operator,
                span,
                operand,
            } => match (*operator, self.expr(operand)?) {
                (Prefix::Negate | Prefix::Not, NUMBER)
                | (Prefix::Length, TEXT | Type::Map { .. }) => NUMBER,
                (Prefix::Keys, Type::Map { key, .. }) => Type::Map {
                    key: Scalar::Number,
                    value: key,
                },
                (Prefix::Values, Type::Map { value, .. }) => Type::Map {
                    key: Scalar::Number,
                    value,
                },
                (_, found) => mismatch(
                    format!("`{}` does not apply to `{found}`", operator.symbol()),
                    *span,
                )?,
            },
            ExprKind::Chain { first, links } => {
                let first = self.expr(first)?;
                links
                    .iter_mut()
                    .try_fold(first, |left, link| self.link(left, link))?
            }
        };
        Ok(expr.ty)
    }

    fn access(&mut self, access: &mut Access<'a>) -> Checked<Type> {
        let name = access.variable.name;
        let Meaning::Variable(id) = self.look_up(name)? else {
            return misused(name, "is a function, not a variable");
        };
        access.variable.id = id;
        match (self.facts.variables[id].ty, &mut access.key) {
            (ty, None) => Ok(ty),
            (Type::Map { key, value }, Some(given)) => match (Type::Scalar(key), self.expr(given)?)
            {
                (wanted, found) if wanted == found => Ok(Type::Scalar(value)),
                (wanted, found) => mismatch(
                    format!("the keys of `{}` are `{wanted}`, not `{found}`", name.text),
                    name.span,
                ),
            },
            (ty, Some(_)) => misused(name, &format!("is `{ty}`, and only a map can be indexed")),
        }
    }

    fn assignment(
        &mut self,
        target: &mut Access<'a>,
        arrow: Span,
        value: &mut Expr<'a>,
    ) -> Checked<Type> {
        let wanted = self.access(target)?;
        let found = self.expr(value)?;
        let is_map = matches!(wanted, Type::Map { .. });
        if wanted != found && !(is_map && value.is_zero()) {
            return mismatch(
                format!("cannot store `{found}` in a place of type `{wanted}`"),
                arrow,
            );
        }
        if !is_map && target.key.is_none() {
            self.facts
                .assignments
                .push((self.current_function(), target.variable.id));
        }
        Ok(wanted)
    }

    fn call(
        &mut self,
        name: Name,
        target: &mut Callee,
        arguments: &mut [Expr<'a>],
    ) -> Checked<Type> {
        let Meaning::Function {
            callee,
            parameters,
            result,
        } = self.look_up(name)?
        else {
            return misused(name, "is a variable, not a function");
        };
        *target = callee;
        let found = arguments
            .iter_mut()
            .map(|argument| self.expr(argument))
            .collect::<Checked<Vec<_>>>()?;
        if found != *parameters {
            let code = if found.len() == parameters.len() {
                Code::WrongType
            } else {
                Code::WrongArgumentCount
            };
            let [wanted, found] = [&*parameters, &found].map(|types| {
                types
                    .iter()
                    .map(Type::to_string)
                    .collect::<Vec<_>>()
                    .join("; ")
            });
            let message = format!("`{}` takes `({wanted})`, not `({found})`", name.text);
            return Err(Diagnostic::error(code, message, name.span).into());
        }
        if let Callee::Function(callee) = callee {
            let scalars = arguments
                .iter()
                .enumerate()
                .filter(|(_, it)| matches!(it.ty, Type::Scalar(_)));
            let variables = scalars
                .filter_map(|(position, it)| Some((position, it.variable()?)))
                .collect();
            self.facts.calls.push(Call {
                caller: self.current_function(),
                callee,
                variables,
            });
        }
        Ok(result)
    }

    fn link(&mut self, left: Type, link: &mut Link<'a>) -> Checked<Type> {
        let right = self.expr(&mut link.right)?;
        let replacement = link
            .replacement
            .as_mut()
            .map(|it| self.expr(it))
            .transpose()?;
        let Some(result) = result_of(link.operator.kind, left, right)
            .filter(|_| replacement.is_none_or(|it| it == TEXT))
        else {
            let symbol = link.operator.kind.symbol();
            let third = replacement.map(|it| format!(" ~ {it}")).unwrap_or_default();
            return mismatch(
                format!("there is no operation `{left} {symbol} {right}{third}`"),
                link.operator.span,
            );
        };
        link.ty = result;
        Ok(result)
    }
}

fn result_of(operator: Kind, left: Type, right: Type) -> Option<Type> {
    use Kind::*;
    match (operator, left, right) {
        (Equal | NotEqual, ..) => (left == right && left != Type::Nothing).then_some(NUMBER),
        (Less | LessOrEqual | Greater | GreaterOrEqual | Percent, TEXT, TEXT) => Some(NUMBER),
        (Plus | Slash | Tilde, TEXT, TEXT) | (Minus, TEXT, NUMBER) => Some(TEXT),
        (_, NUMBER, NUMBER) => (operator != Tilde).then_some(NUMBER),
        (Percent, Type::Map { key, .. }, Type::Scalar(given)) if key == given => Some(NUMBER),
        (Minus, Type::Map { key, value }, Type::Scalar(given)) if key == given => {
            Some(Type::Scalar(value))
        }
        _ => None,
    }
}
