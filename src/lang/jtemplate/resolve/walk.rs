//! Walks the syntax tree, and tells the scopes where each name is declared and used.

use super::super::ast::{
    Block, Each, Expr, ExprKind, If, Instruction, Instructions, Loop, Stmt, StmtKind, Switch, Try,
};
use super::super::layout::{Item, lay_out};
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
                (Some(name), ExprKind::Let { value, .. }) => {
                    self.expression(value);
                    self.declare(name, true);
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

    fn each(&mut self, each: &'a Each, iteration: impl FnOnce(&mut Self)) {
        self.expression(&each.collection);
        self.in_scope(each.scope, |resolver| {
            resolver.bind_loop_variables(each);
            iteration(resolver);
        });
    }

    fn bind_loop_variables(&mut self, each: &Each) {
        for name in each.key.iter().chain([&each.item]) {
            self.bind(name, Origin::Foreach);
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

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        for expr in expressions {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &'a Expr) {
        match &expr.kind {
            ExprKind::Variable(name) => self.mention(name, Access::Read),
            ExprKind::Function(function) => self.postpone(Code::Function(function)),
            ExprKind::And(operands) | ExprKind::Or(operands) => {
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
            ExprKind::Let { target, value } if let ExprKind::Variable(name) = &target.kind => {
                self.expression(value);
                self.declare(name, false);
            }
            ExprKind::Assign { target, value } if let ExprKind::Variable(name) = &target.kind => {
                self.mention(name, Access::Assign);
                self.expression(value);
            }
            ExprKind::Update {
                target, operand, ..
            } if let ExprKind::Variable(name) = &target.kind => {
                self.mention(name, Access::Update);
                self.expression(operand);
            }
            _ => expr.for_each_operand(|operand| self.expression(operand)),
        }
    }

    fn postpone(&mut self, code: Code<'a>) {
        let made_at = self.tick();
        self.waiting.push(WaitingFunction {
            code,
            enclosing_scope: self.current,
            made_at,
        });
    }

    pub(super) fn function_body(&mut self, function: WaitingFunction<'a>) {
        let (signature, has_this) = match function.code {
            Code::Function(function) => (&function.signature, !function.is_short),
            Code::Instructions(instructions) => (&instructions.signature, true),
        };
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
            self.bind(parameter, Origin::Parameter);
        }
        match function.code {
            Code::Function(function) => self.statements(&function.body),
            Code::Instructions(instructions) => self.instructions(instructions),
        }
    }

    fn instructions(&mut self, instructions: &'a Instructions) {
        self.expressions(&instructions.escape);
        let template = self.claim_template(&instructions.name);
        match template {
            Some(template) => {
                _ = self
                    .resolution
                    .templates
                    .insert(instructions.name.span, template)
            }
            None => self.report_missing_template(&instructions.name),
        }
        if let Some(layout) =
            template.and_then(|template| lay_out(template, instructions, self.diagnostics))
        {
            self.template_items(&layout.items);
            self.resolution
                .layouts
                .insert(instructions.name.span, layout);
            return;
        }
        // How the blocks nest is unknown, so every block may see the loop variables of all blocks.
        for each in instructions
            .entries
            .iter()
            .filter_map(|instruction| instruction.each.as_ref())
        {
            self.bind_loop_variables(each);
        }
        self.expressions(
            instructions
                .entries
                .iter()
                .flat_map(Instruction::expressions),
        );
    }

    fn template_items(&mut self, items: &[Item<'a>]) {
        for item in items {
            let &Item::Block(instruction, ref inside) = item else {
                continue;
            };
            self.check_separator(instruction);
            let output = |resolver: &mut Self| {
                resolver.in_scope(instruction.scope, |resolver| {
                    resolver.expressions(
                        instruction
                            .expressions()
                            .skip(usize::from(instruction.each.is_some())),
                    );
                    resolver.template_items(inside);
                });
            };
            match &instruction.each {
                Some(each) => self.each(each, output),
                None => output(self),
            }
        }
    }
}
