//! Parses functions and their parameters.

use jtemplate_errors::Code;

use super::super::ast::{Binder, Expr, ExprKind, Function, Pattern, Signature, Stmt, StmtKind};
use super::super::lexer::Kind;
use super::{Construct, Parser};
use crate::source::Diagnostic;

impl Parser<'_> {
    /// Parses `function (…) { … }`.
    pub(super) fn function(&mut self) -> ExprKind {
        let first_token = self.position;
        self.advance();
        if self.at(Kind::Name) {
            let hint = "only a `function` that is a statement has a name";
            self.report(self.expected("`(`").with_hint(hint));
            self.skip();
        }
        let function = self.signature_and_body();
        self.mark(Construct::Function, first_token);
        function
    }

    /// Parses `function name(…) { … }`, as the `let` that it stands for.
    pub(super) fn named_function(&mut self) -> Expr {
        let start = self.advance();
        let name = self.take_name();
        let target = Box::new(ExprKind::Variable(name.clone()).at(name.span));
        let function = self.signature_and_body();
        let span = self.span_from(start);
        let kind = ExprKind::Let {
            target,
            value: Box::new(function.at(span)),
            is_any: false,
        };
        kind.at(span)
    }

    fn signature_and_body(&mut self) -> ExprKind {
        let first_token = self.position;
        let mut signature = self.signature();
        let body = self.braced_statements();
        signature.fingerprint = self.fingerprint(first_token);
        ExprKind::Function(Box::new(Function {
            signature,
            is_short: false,
            body,
        }))
    }

    pub(super) fn at_short_function(&self) -> bool {
        self.kind_ahead(self.distance_past(0)) == Kind::Arrow
    }

    pub(super) fn short_function(&mut self) -> ExprKind {
        let first_token = self.position;
        let mut signature = if self.at(Kind::Name) {
            let parameter = Binder {
                pattern: Pattern::Variable(self.take_name()),
                default: None,
            };
            self.signature_of(vec![parameter], false)
        } else {
            self.signature()
        };
        self.expect(Kind::Arrow, "`=>`");
        let body = if self.at(Kind::OpenBrace) {
            let is_lone_name =
                [1, 2].map(|it| self.kind_ahead(it)) == [Kind::Name, Kind::CloseBrace];
            if is_lone_name || self.at_map() {
                let hint = "a `{` after `=>` opens a body; to yield a map, put it in parentheses";
                self.report(self.expected("a body or an expression").with_hint(hint));
                vec![self.yielded_expression()]
            } else {
                self.braced_statements()
            }
        } else {
            vec![self.yielded_expression()]
        };
        self.mark(Construct::ShortFunction, first_token);
        signature.fingerprint = self.fingerprint(first_token);
        ExprKind::Function(Box::new(Function {
            signature,
            is_short: true,
            body,
        }))
    }

    fn yielded_expression(&mut self) -> Stmt {
        let value = self.nested(Self::expression);
        Stmt {
            span: value.span,
            kind: StmtKind::Return(Some(value)),
        }
    }

    /// Parses `(a, b = default, rest...)`. The caller fills in the fingerprint.
    pub(super) fn signature(&mut self) -> Signature {
        let mut parameters = Vec::new();
        let mut ellipsis = None;
        if self.at(Kind::OpenParen) {
            self.list(Kind::CloseParen, |parser| {
                parser.reject_after_ellipsis(ellipsis.take(), "parameter");
                if parser.at(Kind::Ellipsis) {
                    let hint = "the dots follow a parameter that takes the rest: `rest...`";
                    parser.report(parser.expected("the name of a parameter").with_hint(hint));
                    parser.advance();
                }
                let parameter = parser.binder("the name of a parameter");
                ellipsis = parser.at(Kind::Ellipsis).then(|| parser.advance());
                if let Some(Binder {
                    default: Some(default),
                    ..
                }) = &parameter
                    && ellipsis.is_some()
                {
                    let message = "a parameter that takes the rest has no default";
                    let error = Diagnostic::error(Code::UnexpectedToken, message, default.span);
                    parser.report(error.with_hint("without further arguments it is `[]`"));
                }
                parameters.extend(parameter);
            });
        } else {
            self.report_expected("`(`");
        }
        self.signature_of(parameters, ellipsis.is_some())
    }

    fn signature_of(&mut self, parameters: Vec<Binder>, variadic: bool) -> Signature {
        Signature {
            scope: self.new_scope(),
            parameters,
            variadic,
            fingerprint: 0,
        }
    }
}
