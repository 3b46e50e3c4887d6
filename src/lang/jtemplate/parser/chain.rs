//! Parses the chain of members, elements and calls that follows an operand.

use jtemplate_errors::Code;

use super::super::ast::{Argument, Expr, ExprKind, Partial};
use super::super::lexer::Kind;
use super::expression::step_by_one;
use super::recovery::begins_statement;
use super::{Construct, Parser};
use crate::ir::Constant;
use crate::source::{Diagnostic, Span};

impl Parser<'_> {
    pub(super) fn postfix(&mut self) -> Expr {
        let first_token = self.position;
        let start = self.span();
        let mut expr = self.operand();
        let mut is_optional = false;
        loop {
            // A method call counts as one link of the chain, and its member has been counted
            // already.
            let is_method_call =
                self.at(Kind::OpenParen) && matches!(expr.kind, ExprKind::Member { .. });
            let kind = match self.kind() {
                Kind::Dot | Kind::OpenBracket | Kind::QuestionDot => {
                    is_optional |= self.at(Kind::QuestionDot);
                    self.member(expr)
                }
                Kind::OpenParen => self.call(expr, first_token),
                _ if std::mem::take(&mut is_optional) => ExprKind::OptionalChain(Box::new(expr)),
                operator @ (Kind::Increment | Kind::Decrement) => {
                    step_by_one(expr, operator, self.advance(), true)
                }
                _ => {
                    self.mark(Construct::Chain, first_token);
                    return expr;
                }
            };
            expr = kind.at(self.span_from(start));
            if !is_method_call {
                self.link();
            }
        }
    }

    fn member(&mut self, object: Expr) -> ExprKind {
        let is_optional = self.at(Kind::QuestionDot);
        if is_optional && self.kind_ahead(1) == Kind::OpenBracket {
            self.advance();
        }
        let key = match self.kind() {
            Kind::OpenBracket => self.bracketed(Kind::CloseBracket, Self::expression),
            _ => self.member_name(),
        };
        ExprKind::Member {
            object: Box::new(object),
            key: Box::new(key),
            is_optional,
        }
    }

    fn member_name(&mut self) -> Expr {
        let dot = self.advance();
        // After a half-typed `x.`, the `let` of `let y` on the next line is not a member name.
        let is_next_statement =
            begins_statement(self.kind()) && self.starts_line() && self.kind_ahead(1) == Kind::Name;
        if !self.kind().is_word() || is_next_statement {
            self.report_expected("the name of a member");
            return ExprKind::Error.at(Span {
                start: dot.end,
                ..dot
            });
        }
        let name = self.take_name();
        ExprKind::Constant(Constant::String(name.text)).at(name.span)
    }

    fn call(&mut self, callee: Expr, first_token: usize) -> ExprKind {
        let mut arguments = Vec::new();
        let mut ellipsis = None;
        let mut spread = None;
        self.list(Kind::CloseParen, |parser| {
            parser.reject_after_ellipsis(ellipsis.take(), "argument");
            if parser.eat(Kind::At) {
                arguments.extend(
                    parser
                        .name("a name for the open argument")
                        .map(Argument::Open),
                );
                ellipsis = parser.at(Kind::Ellipsis).then(|| parser.advance());
            } else {
                spread = spread.or(parser.at(Kind::Ellipsis).then(|| parser.span()));
                arguments.push(Argument::Given(parser.element()));
            }
        });
        if arguments
            .iter()
            .any(|argument| matches!(argument, Argument::Open(_)))
        {
            if let Some(span) = spread {
                let message = "a call with an open argument cannot spread another";
                let error = Diagnostic::error(Code::UnexpectedToken, message, span);
                self.report(error.with_hint("write a short function: `x => f(...list, x)`"));
            }
            let variadic = ellipsis.is_some();
            let fingerprint = self.fingerprint(first_token);
            return ExprKind::Partial(Box::new(Partial {
                callee,
                arguments,
                variadic,
                fingerprint,
            }));
        }
        let given = arguments.into_iter().filter_map(|argument| match argument {
            Argument::Given(value) => Some(value),
            Argument::Open(_) => None,
        });
        ExprKind::Call {
            callee: Box::new(callee),
            arguments: given.collect(),
        }
    }

    pub(super) fn reject_after_ellipsis(&mut self, ellipsis: Option<Span>, item: &str) {
        if let Some(span) = ellipsis {
            let message = format!("only the last {item} may have `...`");
            self.report(Diagnostic::error(Code::UnexpectedToken, message, span));
        }
    }
}
