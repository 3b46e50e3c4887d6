//! The walk that finds every name in the syntax tree.

use std::collections::BTreeSet;

use super::super::ast::{
    Binder, Block, Each, Expr, ExprKind, Name, Part, Parts, Pattern, Shape, Stmt, StmtKind,
    TemplateSource,
};
use super::super::resolve::{Binding, BindingId, CopyId, Origin};
use super::super::visit;
use super::members::Access;
use super::{Indexer, SymbolId, SymbolKind};
use crate::source::Span;

impl<'a> Indexer<'a> {
    pub(super) fn statements(&mut self, statements: impl IntoIterator<Item = &'a Stmt>) {
        statements
            .into_iter()
            .for_each(|statement| self.statement(statement));
    }

    fn blocks(&mut self, blocks: impl IntoIterator<Item = &'a Block>) {
        self.statements(blocks.into_iter().flat_map(|block| &block.statements));
    }

    fn statement(&mut self, statement: &'a Stmt) {
        match &statement.kind {
            StmtKind::Expr(expr) => {
                self.note_opened_by_pattern(expr);
                self.expression(expr, false);
            }
            StmtKind::Throw(expr) => self.expression(expr, false),
            StmtKind::Return(value) => self.expressions(value),
            StmtKind::Break | StmtKind::Continue => {}
            StmtKind::Block(block) => self.blocks([block]),
            StmtKind::If(chain) => {
                self.expressions(chain.arms.iter().map(|(condition, _)| condition));
                self.blocks(
                    chain
                        .arms
                        .iter()
                        .map(|(_, body)| body)
                        .chain(&chain.otherwise),
                );
            }
            StmtKind::Loop(repeated) => {
                self.expressions(&repeated.start);
                self.expressions(repeated.condition.iter().chain(&repeated.step));
                self.blocks([&repeated.body]);
            }
            StmtKind::Foreach(each, body) => {
                self.loop_variables(each);
                self.expressions([&each.collection]);
                self.blocks([body]);
            }
            StmtKind::Switch(switch) => {
                self.expressions(
                    switch
                        .cases
                        .iter()
                        .flat_map(|case| &case.test)
                        .chain([&switch.subject]),
                );
                self.statements(&switch.unreachable);
                self.statements(switch.cases.iter().flat_map(|case| &case.statements));
            }
            StmtKind::Try(attempt) => {
                self.names(attempt.catch.iter().map(|catch| &catch.error));
                let handler = attempt.catch.iter().map(|catch| &catch.body);
                self.blocks(
                    [&attempt.body]
                        .into_iter()
                        .chain(handler)
                        .chain(&attempt.finally),
                );
            }
            StmtKind::Import(path) => {
                self.file(path, statement);
                self.statements(self.script.imported_by(path));
            }
            StmtKind::Module(import) => {
                self.file(&import.path, statement);
                self.names([&import.alias]);
                self.extend_variable(statement.span, &import.alias);
            }
            StmtKind::Template(template) => {
                self.template_statement(template, statement.span);
                if let TemplateSource::File(path) = &template.source {
                    self.file(path, statement);
                }
            }
            StmtKind::Instructions(instructions) => {
                self.in_function(|indexer| indexer.instructions(instructions));
                self.extend_variable(statement.span, &instructions.name);
            }
        }
    }

    fn in_function(&mut self, inside: impl FnOnce(&mut Self)) {
        self.function_depth += 1;
        inside(self);
        self.function_depth -= 1;
    }

    fn extend_variable(&mut self, whole: Span, name: &Name) {
        if let Some(binding) = self.resolution.meaning(name) {
            let symbol = self.variable(binding);
            self.extend_over(whole, name.span, symbol);
        }
    }

    fn file(&mut self, path: &Name, statement: &Stmt) {
        let file = self.add(path, SymbolKind::File, self.quote(statement.span));
        self.mention(path.span, file);
    }

    pub(super) fn loop_variables(&mut self, each: &'a Each) {
        self.names(&each.key);
        self.pattern(&each.item);
    }

    pub(super) fn binders(&mut self, binders: impl IntoIterator<Item = &'a Binder>) {
        for binder in binders {
            self.expressions(&binder.default);
            self.pattern(&binder.pattern);
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        match pattern {
            Pattern::Variable(name) => self.declared_name(name),
            Pattern::Parts(parts) => self.parts(parts),
        }
    }

    fn parts(&mut self, parts: &'a Parts) {
        if parts.shape == Shape::Map {
            let is_short = |part: &&Part| part.key.span == part.binder.pattern.span();
            let keys = parts.parts.iter().filter(is_short);
            self.index.shorthands.extend(keys.map(|part| part.key.span));
        }
        self.binders(Vec::from_iter(parts.parts.iter().map(|part| &part.binder)));
        parts.rest.iter().for_each(|rest| self.declared_name(rest));
    }

    fn declared_name(&mut self, name: &'a Name) {
        self.declare(name);
        self.names([name]);
    }

    pub(super) fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        expressions
            .into_iter()
            .for_each(|expr| self.expression(expr, false));
    }

    fn expression(&mut self, expr: &'a Expr, is_called: bool) {
        let mut callee = None;
        self.note_use_of_module(expr);
        match &expr.kind {
            ExprKind::Variable(name) => self.names([name]),
            ExprKind::Function(function) => self.in_function(|indexer| {
                indexer.binders(&function.signature.parameters);
                indexer.statements(&function.body);
            }),
            ExprKind::Map(members) => {
                let keys = members.iter().filter_map(|(key, value)| {
                    key.as_ref()
                        .map(|key| key.span)
                        .filter(|&key| key == value.span)
                });
                self.index.shorthands.extend(keys);
            }
            ExprKind::Destructure { parts, value } => {
                self.expressions([&**value]);
                self.parts(parts);
                self.keys_of_module(parts, value);
                return visit::variables_of_parts(parts, &mut |name| {
                    self.extend_variable(name.span, name)
                });
            }
            ExprKind::Let { target, value, .. } if let ExprKind::Variable(name) = &target.kind => {
                self.expressions([&**value]);
                self.declare(name);
                self.assign(target, value);
                self.extend_variable(expr.span, name);
                return self.names([name]);
            }
            ExprKind::Let { target, value, .. }
            | ExprKind::Assign { target, value }
            | ExprKind::AssignIfVoid { target, value } => self.assign(target, value),
            ExprKind::Compare { left, right, .. } => self.comparisons.push([left, right]),
            ExprKind::Member { .. } => self.accesses.extend(Access::of(expr, is_called)),
            ExprKind::Call { callee: called, .. } => callee = Some(called.span),
            ExprKind::Partial(partial) => callee = Some(partial.callee.span),
            _ => {}
        }
        expr.for_each_operand(|operand| self.expression(operand, Some(operand.span) == callee));
    }

    pub(super) fn names(&mut self, names: impl IntoIterator<Item = &'a Name>) {
        for name in names {
            if let Some(binding) = self.resolution.meaning(name) {
                let symbol = self.variable(binding);
                self.mention(name.span, symbol);
                let is_built_in = self.index.symbol(symbol).declaration == Span::NONE;
                if is_built_in && self.function_depth > 0 {
                    self.captured_built_ins.insert(binding);
                }
            }
        }
    }

    /// Adds the other meanings of the names in an instruction that several blocks share. Each block
    /// has its own loop variables, which count as those of the first.
    pub(super) fn add_repeated_meanings(&mut self) {
        let resolution = self.resolution;
        let mut meanings = BTreeSet::new();
        for (span, id) in resolution.repeated_meanings() {
            let first = resolution
                .meaning(&resolution.binding(id).name)
                .unwrap_or(id);
            if resolution.meaning_in(CopyId::default(), span) != Some(first) {
                meanings.insert((span, self.variable(first)));
            }
        }
        for (span, symbol) in meanings {
            self.mention(span, symbol);
        }
    }

    /// Returns the symbol that a declaration declares. A global `let` of a library name reuses the
    /// library's variable, but gets a new symbol from there on.
    pub(super) fn declare(&mut self, name: &Name) -> Option<SymbolId> {
        let binding = self.resolution.meaning(name)?;
        let mut id = self.variable(binding);
        if self.index.symbol(id).declaration == Span::NONE {
            id = self.add(name, SymbolKind::Variable, self.quote_lines(name.span));
            self.symbol_mut(id).is_global = true;
            self.symbol_mut(id).replaces_built_in = self.captured_built_ins.contains(&binding);
            self.variables.insert(binding, id);
        }
        Some(id)
    }

    pub(super) fn variable(&mut self, binding: BindingId) -> SymbolId {
        if let Some(&id) = self.variables.get(&binding) {
            return id;
        }
        let Binding {
            name,
            origin,
            is_global,
            is_private,
            ..
        } = self.resolution.binding(binding);
        let (kind, signature, doc) = match origin {
            Origin::Library => return self.library[&*name.text],
            Origin::This => (
                SymbolKind::Parameter,
                name.text.to_string(),
                "The receiver of the call.",
            ),
            Origin::Parameter | Origin::ParameterPart => {
                (SymbolKind::Parameter, name.text.to_string(), "A parameter.")
            }
            Origin::Catch => (
                SymbolKind::Parameter,
                format!("catch ({})", name.text),
                "What was thrown.",
            ),
            Origin::Module(_) => (
                SymbolKind::Namespace,
                self.quote_lines(name.span),
                "A module.",
            ),
            Origin::Foreach | Origin::Let | Origin::EarlierProgram => {
                (SymbolKind::Variable, self.quote_lines(name.span), "")
            }
        };
        let id = self.add(name, kind, signature);
        self.symbol_mut(id).doc = doc.into();
        self.symbol_mut(id).is_global = *is_global && !is_private;
        self.variables.insert(binding, id);
        if let Origin::Module(module) = *origin {
            for export in self.resolution.exports(module) {
                let member = self.variable(export);
                self.adopt(id, member);
            }
        }
        id
    }
}
