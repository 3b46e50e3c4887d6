//! Walks the syntax tree, and tells the scopes where each name is declared and used.

use super::super::ast::{
    Binder, Block, Each, Expr, ExprKind, If, Loop, Name, Parts, Pattern, Stmt, StmtKind, Switch,
    Try,
};
use super::{Access, Code, Jumps, Origin, Resolver, WaitingFunction};

impl<'a> Resolver<'a, '_> {
    pub(super) fn statements(&mut self, statements: impl IntoIterator<Item = &'a Stmt>) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn block(&mut self, block: &'a Block) {
        self.in_scope(block.scope, |resolver| {
            resolver.statements(&block.statements)
        });
    }

    fn statement(&mut self, statement: &'a Stmt) {
        self.check_jump(statement);
        match &statement.kind {
            StmtKind::Expr(expr) => match (statement.declared_function(), &expr.kind) {
                (Some(name), ExprKind::Let { value, is_any, .. }) => {
                    self.declaration(name, value, *is_any, true)
                }
                _ => self.expression(expr),
            },
            StmtKind::Block(block) => self.block(block),
            StmtKind::If(chain) => self.if_chain(chain),
            StmtKind::Loop(repeated) => match repeated.scope {
                Some(scope) => self.in_scope(scope, |resolver| resolver.loop_parts(repeated)),
                None => self.loop_parts(repeated),
            },
            StmtKind::Foreach(each, body) => self.each(each, |resolver| resolver.loop_body(body)),
            StmtKind::Switch(switch) => self.switch(switch),
            StmtKind::Break | StmtKind::Continue | StmtKind::Return(None) => {}
            StmtKind::Return(Some(value)) | StmtKind::Throw(value) => self.expression(value),
            StmtKind::Try(attempt) => self.try_statement(attempt),
            StmtKind::Import(path) => self.statements(self.script.imported_by(path)),
            StmtKind::Module(import) => self.import_module(import),
            StmtKind::Template(template) => self.declare_template(template),
            StmtKind::Instructions(instructions) => {
                self.postpone(Code::Instructions(instructions));
                self.declare(&instructions.name, true);
            }
        }
    }

    fn if_chain(&mut self, chain: &'a If) {
        let arms = |resolver: &mut Self, arms: &'a [(Expr, Block)]| {
            for (condition, body) in arms {
                resolver.expression(condition);
                resolver.block(body);
            }
        };
        arms(self, &chain.arms[..1]);
        self.in_scope(chain.else_scope, |resolver| {
            arms(resolver, &chain.arms[1..]);
            chain.otherwise.iter().for_each(|body| resolver.block(body));
        });
    }

    fn loop_parts(&mut self, repeated: &'a Loop) {
        self.expressions(repeated.start.iter().chain(&repeated.condition));
        self.in_branch(|resolver| resolver.expressions(&repeated.step));
        self.loop_body(&repeated.body);
    }

    fn loop_body(&mut self, body: &'a Block) {
        let outer = self.jumps;
        self.jumps = Jumps {
            can_break: true,
            can_continue: true,
            ..outer
        };
        self.block(body);
        self.jumps = outer;
    }

    pub(super) fn each(&mut self, each: &'a Each, iteration: impl FnOnce(&mut Self)) {
        self.expression(&each.collection);
        self.in_scope(each.scope, |resolver| {
            resolver.bind_loop_variables(each);
            iteration(resolver);
        });
    }

    pub(super) fn bind_loop_variables(&mut self, each: &'a Each) {
        each.key
            .iter()
            .for_each(|key| _ = self.bind(key, Origin::Foreach));
        match &each.item {
            Pattern::Variable(name) => _ = self.bind(name, Origin::Foreach),
            Pattern::Parts(parts) => self.parts(parts, |it, name| _ = it.bind(name, Origin::Let)),
        }
    }

    /// Walks a pattern from left to right, so that a default sees the variables before it.
    fn parts(&mut self, parts: &'a Parts, declare: fn(&mut Self, &Name)) {
        for part in &parts.parts {
            self.default_of(&part.binder);
            match &part.binder.pattern {
                Pattern::Variable(name) => declare(self, name),
                Pattern::Parts(inner) => self.parts(inner, declare),
            }
        }
        parts.rest.iter().for_each(|rest| declare(self, rest));
    }

    fn default_of(&mut self, binder: &'a Binder) {
        self.in_branch(|resolver| resolver.expressions(&binder.default));
    }

    fn parameter(&mut self, parameter: &'a Binder) {
        self.default_of(parameter);
        match &parameter.pattern {
            Pattern::Variable(name) => _ = self.bind(name, Origin::Parameter),
            Pattern::Parts(parts) => {
                self.parts(parts, |it, name| _ = it.bind(name, Origin::ParameterPart))
            }
        }
    }

    fn switch(&mut self, switch: &'a Switch) {
        self.expression(&switch.subject);
        let outer = self.jumps;
        self.jumps.can_break = true;
        self.in_scope(switch.scope, |resolver| {
            resolver.in_branch(|resolver| resolver.statements(&switch.unreachable));
            for case in &switch.cases {
                resolver.in_branch(|resolver| resolver.expressions(&case.test));
                resolver.in_branch(|resolver| resolver.statements(&case.statements));
            }
        });
        self.jumps = outer;
    }

    fn try_statement(&mut self, attempt: &'a Try) {
        self.block(&attempt.body);
        if let Some(catch) = &attempt.catch {
            self.in_scope(catch.scope, |resolver| {
                resolver.bind(&catch.error, Origin::Catch);
                resolver.block(&catch.body);
            });
        }
        attempt.finally.iter().for_each(|body| self.block(body));
    }

    pub(super) fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        for expr in expressions {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Variable(name) => self.mention(name, Access::Read),
            ExprKind::Function(function) => self.postpone(Code::Function(function)),
            ExprKind::And(operands) | ExprKind::Or(operands) | ExprKind::Coalesce(operands) => {
                self.expression(&operands[0]);
                self.in_branch(|resolver| resolver.expressions(&operands[1..]));
            }
            ExprKind::Conditional {
                condition,
                then,
                otherwise,
            } => {
                self.expression(condition);
                self.in_branch(|resolver| resolver.expression(then));
                self.in_branch(|resolver| resolver.expression(otherwise));
            }
            ExprKind::SuspectText(text) => self.check_suspect_text(text),
            ExprKind::Member {
                object,
                key,
                is_optional,
            } => {
                self.expression(object);
                self.member(object, key, *is_optional);
                self.expression(key);
            }
            // The operands before the first `?.` always run. Counting them as a branch too costs no
            // more than a check on a variable that they declare.
            ExprKind::OptionalChain(chain) => self.in_branch(|resolver| resolver.expression(chain)),
            ExprKind::Let {
                target,
                value,
                is_any,
            } if let ExprKind::Variable(name) = &target.kind => {
                self.declaration(name, value, *is_any, false)
            }
            ExprKind::Destructure { parts, value } => {
                self.expression(value);
                self.check_parts_of_module(parts, value);
                self.parts(parts, |it, name| _ = it.declare(name, false));
            }
            ExprKind::Let { target, value, .. } | ExprKind::Assign { target, value } => {
                self.target(target, Access::Assign);
                self.expression(value);
            }
            ExprKind::Update {
                target, operand, ..
            } => {
                self.target(target, Access::Update);
                self.expression(operand);
            }
            ExprKind::AssignIfVoid { target, value } => {
                self.target(target, Access::Update);
                self.in_branch(|resolver| resolver.expression(value));
            }
            ExprKind::Map(members) => {
                for (key, value) in members {
                    self.expression(value);
                    if let (Some(key), Some(last)) = (key, self.unresolved.last_mut()) {
                        last.is_key_too |= key.span == last.name.span;
                    }
                }
            }
            _ => expr.for_each_operand(|operand| self.expression(operand)),
        }
    }

    fn declaration(&mut self, name: &Name, value: &'a Expr, is_any: bool, may_hoist: bool) {
        self.expression(value);
        let id = self.declare(name, may_hoist);
        self.binding_mut(id).is_any |= is_any;
    }

    fn target(&mut self, target: &'a Expr, access: Access) {
        match &target.kind {
            ExprKind::Variable(name) => self.mention(name, access),
            ExprKind::Member { object, key, .. } => self.expressions([&**object, key]),
            _ => self.expression(target),
        }
        self.reject_optional_target(target);
        self.reject_store_to_module(target);
    }

    fn postpone(&mut self, code: Code<'a>) {
        let made_at = self.tick();
        self.waiting.push(WaitingFunction {
            code,
            enclosing_scope: self.current,
            copy: self.copy,
            made_at,
        });
    }

    pub(super) fn function_body(&mut self, function: WaitingFunction<'a>) {
        let (signature, has_this) = match function.code {
            Code::Function(function) => (&function.signature, !function.is_short),
            Code::Instructions(instructions) => (&instructions.signature, true),
        };
        self.copy = function.copy;
        self.open_scope(
            signature.scope,
            function.enclosing_scope,
            Some(function.made_at),
        );
        self.jumps = Jumps {
            can_return: true,
            ..Jumps::default()
        };
        if has_this {
            self.predeclare(&["this".into()], Origin::This);
        }
        for parameter in &signature.parameters {
            self.parameter(parameter);
        }
        match function.code {
            Code::Function(function) => self.statements(&function.body),
            Code::Instructions(instructions) => self.instructions(instructions),
        }
    }
}
