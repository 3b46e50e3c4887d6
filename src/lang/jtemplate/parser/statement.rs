//! Parses JTemplate's statements.

use super::super::ast::{
    Block, Case, Catch, Each, Expr, If, ImportKind, Loop, ModuleImport, Pattern, Stmt, StmtKind,
    Switch, Try,
};
use super::super::lexer::Kind;
use super::{Construct, MAX_NESTING, Parser};

impl Parser<'_> {
    pub(super) fn top_level(&mut self) -> Vec<Stmt> {
        let mut statements = Vec::new();
        if self.depth > MAX_NESTING {
            self.give_up(format!("imports are nested more than {MAX_NESTING} deep"));
        }
        while !self.at(Kind::End) {
            self.top_level_statements = statements.len();
            self.statement_into(&mut statements);
        }
        statements
    }

    fn statement_into(&mut self, statements: &mut Vec<Stmt>) {
        let first_token = self.position;
        let start = self.span();
        if self.at(Kind::Let) {
            self.declarations_into(statements);
        } else if let Some(kind) = self.statement() {
            statements.push(Stmt {
                kind,
                span: self.span_from(start),
            });
        }
        self.mark(Construct::Statement, first_token);
        self.recover_statement(first_token);
    }

    /// Parses a `let` statement, and makes a statement of each of its declarations.
    fn declarations_into(&mut self, statements: &mut Vec<Stmt>) {
        let declarations = self.expression_or_declarations();
        statements.extend(declarations.into_iter().map(|declaration| Stmt {
            span: declaration.span,
            kind: StmtKind::Expr(declaration),
        }));
        self.end_statement();
        if let Some(last) = statements.last_mut() {
            last.span = self.span_from(last.span);
        }
    }

    pub(super) fn end_statement(&mut self) {
        if !(self.may_end_open && self.at(Kind::End)) {
            self.semicolon();
        }
    }

    /// Parses a statement. Returns `None` if it is empty or too broken to keep.
    fn statement(&mut self) -> Option<StmtKind> {
        match self.kind() {
            Kind::OpenBrace if !self.at_map() => Some(StmtKind::Block(self.block())),
            Kind::If => Some(self.if_chain()),
            Kind::While => Some(self.while_loop()),
            Kind::For => Some(self.for_loop()),
            Kind::Foreach => {
                let each = self.each();
                let body = self.body();
                Some(StmtKind::Foreach(Box::new(each?), body))
            }
            Kind::Switch => Some(self.switch()),
            Kind::Try => Some(self.try_statement()),
            Kind::Function if self.kind_ahead(1) == Kind::Name => {
                Some(StmtKind::Expr(self.named_function()))
            }
            Kind::Template => self.template(),
            Kind::Instructions => self.instructions(),
            _ => {
                let first_token = self.position;
                let kind = self.simple_statement();
                let is_stuck = self.is_recovering && self.position == first_token;
                if !is_stuck {
                    self.end_statement();
                }
                // A lone word before an error is more likely another language's keyword than a
                // variable, so it is dropped.
                kind.filter(|_| !self.is_recovering || self.position > first_token + 1)
            }
        }
    }

    /// Parses a statement that ends in `;`, but not the `;` itself.
    fn simple_statement(&mut self) -> Option<StmtKind> {
        Some(if self.at(Kind::Semicolon) {
            return None;
        } else if self.eat(Kind::Break) {
            StmtKind::Break
        } else if self.eat(Kind::Continue) {
            StmtKind::Continue
        } else if self.eat(Kind::Return) {
            let has_value = !matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace);
            StmtKind::Return(has_value.then(|| self.expression()))
        } else if self.eat(Kind::Throw) {
            StmtKind::Throw(self.expression())
        } else if self.eat(Kind::Import) {
            return self.import();
        } else {
            StmtKind::Expr(self.expression())
        })
    }

    fn import(&mut self) -> Option<StmtKind> {
        if !self.at(Kind::String) {
            let hint =
                "write `import 'path' as name;`, and then `name.member` or `let {member} = name;`";
            self.report(self.expected("a path in quotes").with_hint(hint));
            return None;
        }
        if self.text_ahead(1) != "as" {
            return self.path(ImportKind::Plain).map(StmtKind::Import);
        }
        let path = self.path(ImportKind::Module)?;
        self.advance();
        let alias = self.name("a name for the module")?;
        Some(StmtKind::Module(Box::new(ModuleImport { path, alias })))
    }

    /// Parses `{ inside }`. Without the brace, reports that and parses nothing.
    pub(super) fn braced(&mut self, inside: impl FnOnce(&mut Self)) {
        if self.at(Kind::OpenBrace) {
            self.is_recovering = false;
            self.bracketed(Kind::CloseBrace, inside);
        } else {
            self.report_expected("`{`");
        }
    }

    pub(super) fn at_end_of_braces(&self) -> bool {
        matches!(self.kind(), Kind::CloseBrace | Kind::End)
    }

    pub(super) fn braced_statements(&mut self) -> Vec<Stmt> {
        let mut statements = Vec::new();
        self.braced(|parser| {
            while !parser.at_end_of_braces() {
                parser.statement_into(&mut statements);
            }
        });
        statements
    }

    fn block(&mut self) -> Block {
        Block {
            scope: self.new_scope(),
            statements: self.braced_statements(),
        }
    }

    /// Parses the body of a branch or a loop, with or without braces.
    fn body(&mut self) -> Block {
        if self.at(Kind::OpenBrace) && !self.at_map() {
            return self.block();
        }
        let mut statements = Vec::new();
        if self.at_end_of_braces() {
            self.report_expected("a statement");
        } else {
            self.nested(|parser| parser.statement_into(&mut statements));
        }
        Block {
            scope: self.new_scope(),
            statements,
        }
    }

    fn if_chain(&mut self) -> StmtKind {
        let mut chain = If {
            arms: Vec::new(),
            otherwise: None,
            else_scope: self.new_scope(),
        };
        while self.eat(Kind::If) {
            chain
                .arms
                .push((self.parenthesized(Self::expression), self.body()));
            if !self.eat(Kind::Else) {
                break;
            }
            if !self.at(Kind::If) {
                chain.otherwise = Some(self.body());
                break;
            }
        }
        StmtKind::If(Box::new(chain))
    }

    fn while_loop(&mut self) -> StmtKind {
        self.advance();
        let condition = Some(self.parenthesized(Self::expression));
        StmtKind::Loop(Box::new(Loop {
            scope: None,
            start: Vec::new(),
            condition,
            step: None,
            body: self.body(),
        }))
    }

    fn for_loop(&mut self) -> StmtKind {
        self.advance();
        let (start, condition, step) = self.parenthesized(|parser| {
            if parser.reject_for_each() {
                return (Vec::new(), None, None);
            }
            let start = match parser.at(Kind::Semicolon) {
                true => Vec::new(),
                false => parser.expression_or_declarations(),
            };
            if !parser.expect(Kind::Semicolon, "`;`") {
                return (start, None, None);
            }
            let condition = parser.expression_unless(Kind::Semicolon);
            parser.expect(Kind::Semicolon, "`;`");
            let step = parser.expression_unless(Kind::CloseParen);
            if parser.at(Kind::Comma) {
                let hint = "a `for` has one step; put the others at the end of its body";
                parser.report(parser.expected("`)`").with_hint(hint));
            }
            (start, condition, step)
        });
        let scope = Some(self.new_scope());
        StmtKind::Loop(Box::new(Loop {
            scope,
            start,
            condition,
            step,
            body: self.body(),
        }))
    }

    /// Reports and skips a header such as `x of xs` or `const [k, v] in m`, if one starts here.
    fn reject_for_each(&mut self) -> bool {
        let has_keyword = matches!(self.token_text(), "let" | "var" | "const");
        let is_pattern = matches!(
            self.kind_ahead(has_keyword.into()),
            Kind::Name | Kind::OpenBracket | Kind::OpenBrace
        );
        let mut distance = self.distance_past(has_keyword.into());
        if self.kind_ahead(distance) == Kind::Comma {
            distance = self.distance_past(distance + 1);
        }
        let has_collection = matches!(self.text_ahead(distance), "of" | "in" | ":")
            && self.kind_ahead(distance + 1) != Kind::Assign;
        if !is_pattern || !has_collection {
            return false;
        }
        (0..distance).for_each(|_| self.skip());
        let hint = "to visit a collection, write `foreach (x in collection)`";
        self.report(self.expected("`;`").with_hint(hint));
        true
    }

    fn expression_unless(&mut self, end: Kind) -> Option<Expr> {
        (!self.at(end)).then(|| self.expression())
    }

    /// Parses `foreach (key, item in collection)`.
    pub(super) fn each(&mut self) -> Option<Each> {
        self.advance();
        self.parenthesized(|parser| {
            if parser.at(Kind::Let) {
                parser.report(
                    parser
                        .expected("a name")
                        .with_hint("`foreach` declares its variable without `let`"),
                );
                parser.advance();
            }
            let (key, item) = match parser.pattern("a name")? {
                Pattern::Variable(key) if parser.eat(Kind::Comma) => {
                    (Some(key), parser.pattern("a name")?)
                }
                item => (None, item),
            };
            if parser.at(Kind::Comma) {
                let hint = "write `foreach (key, item in …)`, where only the item may be a pattern";
                parser.report(parser.expected("`in`").with_hint(hint));
            }
            if !parser.expect(Kind::In, "`in`") && !parser.eat_word("of") {
                parser.eat(Kind::Colon);
            }
            Some(Each {
                scope: parser.new_scope(),
                key,
                item,
                collection: parser.expression(),
            })
        })
    }

    fn switch(&mut self) -> StmtKind {
        self.advance();
        let subject = self.parenthesized(Self::expression);
        let mut switch = Switch {
            subject,
            scope: self.new_scope(),
            unreachable: Vec::new(),
            cases: Vec::new(),
        };
        self.braced(|parser| {
            while !parser.at_end_of_braces() {
                if matches!(parser.kind(), Kind::Case | Kind::Default) {
                    switch.cases.push(parser.case_label());
                } else {
                    let current = switch.cases.last_mut().map(|case| &mut case.statements);
                    parser.statement_into(current.unwrap_or(&mut switch.unreachable));
                }
            }
        });
        StmtKind::Switch(Box::new(switch))
    }

    fn case_label(&mut self) -> Case {
        let first_token = self.position;
        let has_test = self.at(Kind::Case);
        let keyword = self.advance();
        let test = has_test.then(|| self.expression());
        if self.expect(Kind::Colon, "`:`") {
            self.is_recovering = false;
        }
        self.mark(Construct::CaseLabel, first_token);
        Case {
            test,
            keyword,
            statements: Vec::new(),
        }
    }

    fn try_statement(&mut self) -> StmtKind {
        self.advance();
        let body = self.block();
        if !matches!(self.kind(), Kind::Catch | Kind::Finally) {
            self.report_expected("`catch` or `finally`");
        }
        let catch = if self.eat(Kind::Catch) {
            self.catch()
        } else {
            None
        };
        let finally = self.eat(Kind::Finally).then(|| self.block());
        StmtKind::Try(Box::new(Try {
            body,
            catch,
            finally,
        }))
    }

    fn catch(&mut self) -> Option<Catch> {
        let error = self.parenthesized(|parser| parser.name("a name for the error"));
        let body = self.block();
        Some(Catch {
            scope: self.new_scope(),
            error: error?,
            body,
        })
    }
}
