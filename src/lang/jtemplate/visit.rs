//! A walk over all expressions and declarations, for analyses that need no scopes.

use super::ast::{
    Binder, Block, Each, Expr, ExprKind, Instruction, Name, Parts, Pattern, Signature, Stmt,
    StmtKind, Template,
};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Expr(&'a Expr),
    /// A variable, where it is declared.
    Declaration(&'a Name),
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Template(&'a Template),
}

/// Visits all nodes of a statement, those in its functions too. An `import` is not followed.
pub fn statement<'a>(statement: &'a Stmt, visit: &mut dyn FnMut(Node<'a>)) {
    Walk { visit }.statement(statement);
}

/// Visits the variables that a pattern declares.
pub fn variables<'a>(pattern: &'a Pattern, visit: &mut dyn FnMut(&'a Name)) {
    match pattern {
        Pattern::Variable(name) => visit(name),
        Pattern::Parts(parts) => variables_of_parts(parts, visit),
    }
}

pub fn variables_of_parts<'a>(parts: &'a Parts, visit: &mut dyn FnMut(&'a Name)) {
    for part in &parts.parts {
        variables(&part.binder.pattern, visit);
    }
    parts.rest.iter().for_each(visit);
}

struct Walk<'v, 'a> {
    visit: &'v mut dyn FnMut(Node<'a>),
}

impl<'a> Walk<'_, 'a> {
    fn statements(&mut self, statements: &'a [Stmt]) {
        statements.iter().for_each(|it| self.statement(it));
    }

    fn blocks(&mut self, blocks: impl IntoIterator<Item = &'a Block>) {
        for block in blocks {
            self.statements(&block.statements);
        }
    }

    fn statement(&mut self, statement: &'a Stmt) {
        match &statement.kind {
            StmtKind::Expr(expr) | StmtKind::Throw(expr) => self.expression(expr),
            StmtKind::Return(value) => self.expressions(value),
            StmtKind::Break | StmtKind::Continue | StmtKind::Import(_) => {}
            StmtKind::Template(template) => (self.visit)(Node::Template(template)),
            StmtKind::Module(import) => self.declare(&import.alias),
            StmtKind::Block(block) => self.blocks([block]),
            StmtKind::If(chain) => {
                for (condition, body) in &chain.arms {
                    self.expression(condition);
                    self.blocks([body]);
                }
                self.blocks(&chain.otherwise);
            }
            StmtKind::Loop(repeated) => {
                self.expressions(&repeated.start);
                self.expressions(repeated.condition.iter().chain(&repeated.step));
                self.blocks([&repeated.body]);
            }
            StmtKind::Foreach(each, body) => {
                self.expression(&each.collection);
                self.loop_variables(each);
                self.blocks([body]);
            }
            StmtKind::Switch(switch) => {
                self.expression(&switch.subject);
                self.statements(&switch.unreachable);
                for case in &switch.cases {
                    self.expressions(&case.test);
                    self.statements(&case.statements);
                }
            }
            StmtKind::Try(attempt) => {
                self.blocks([&attempt.body]);
                if let Some(catch) = &attempt.catch {
                    self.declare(&catch.error);
                    self.blocks([&catch.body]);
                }
                self.blocks(&attempt.finally);
            }
            StmtKind::Instructions(instructions) => {
                self.declare(&instructions.name);
                self.signature(&instructions.signature);
                self.expressions(&instructions.escape);
                let entries = &instructions.entries;
                for each in entries.iter().flat_map(|entry| &entry.each) {
                    self.loop_variables(each);
                }
                self.expressions(entries.iter().flat_map(Instruction::expressions));
            }
        }
    }

    fn declare(&mut self, name: &'a Name) {
        (self.visit)(Node::Declaration(name));
    }

    fn loop_variables(&mut self, each: &'a Each) {
        each.key.iter().for_each(|key| self.declare(key));
        self.pattern(&each.item);
    }

    fn signature(&mut self, signature: &'a Signature) {
        signature.parameters.iter().for_each(|it| self.binder(it));
    }

    fn binder(&mut self, binder: &'a Binder) {
        self.expressions(&binder.default);
        self.pattern(&binder.pattern);
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match pattern {
            Pattern::Variable(name) => self.declare(name),
            Pattern::Parts(parts) => self.parts(parts),
        }
    }

    fn parts(&mut self, parts: &'a Parts) {
        parts.parts.iter().for_each(|it| self.binder(&it.binder));
        parts.rest.iter().for_each(|rest| self.declare(rest));
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        expressions.into_iter().for_each(|it| self.expression(it));
    }

    fn expression(&mut self, expr: &'a Expr) {
        (self.visit)(Node::Expr(expr));
        match &expr.kind {
            ExprKind::Function(function) => {
                self.signature(&function.signature);
                self.statements(&function.body);
            }
            ExprKind::Destructure { parts, value } => {
                self.expression(value);
                self.parts(parts);
            }
            ExprKind::Let { target, value, .. } if let ExprKind::Variable(name) = &target.kind => {
                self.expression(value);
                self.declare(name);
            }
            _ => expr.for_each_operand(|operand| self.expression(operand)),
        }
    }
}
