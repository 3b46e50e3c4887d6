//! Indexes the uses of a module other than `module.name`: patterns, and the module as a value.

use super::super::ast::{Expr, ExprKind, Parts, Pattern, Shape};
use super::super::imports::ModuleId;
use super::super::resolve::{CopyId, Origin};
use super::{Exposure, ExposureKind, Indexer};
use crate::source::Span;

impl Indexer<'_> {
    fn module_named_by(&self, expr: &Expr) -> Option<ModuleId> {
        self.resolution.module_named_by(CopyId::default(), expr)
    }

    /// Notes that the statement `let {a, b} = module` reads no other members.
    pub(super) fn note_opened_by_pattern(&mut self, statement: &Expr) {
        if let ExprKind::Destructure { parts, value } = &statement.kind
            && parts.rest.is_none()
            && self.module_named_by(value).is_some()
        {
            self.opened_modules.insert(value.span);
        }
    }

    /// Must see an expression before its operands.
    pub(super) fn note_use_of_module(&mut self, expr: &Expr) {
        if let ExprKind::Member { object, key, .. } = &expr.kind
            && self.module_named_by(object).is_some()
            && key.as_key().is_some()
        {
            self.opened_modules.insert(object.span);
        }
        if let Some(module) = self.module_named_by(expr)
            && !self.opened_modules.contains(&expr.span)
        {
            self.expose_members(module, expr.span);
        }
    }

    /// Indexes the keys of `let {…} = value`, if the value is a module.
    pub(super) fn keys_of_module(&mut self, parts: &Parts, value: &Expr) {
        let module = self.module_named_by(value);
        let Some(module) = module.filter(|_| parts.shape == Shape::Map) else {
            return;
        };
        let resolution = self.resolution;
        for part in &parts.parts {
            let key = part.key.as_key();
            let Some(export) = key.and_then(|key| resolution.export(module, &key.text)) else {
                continue;
            };
            let member = self.variable(export);
            self.mention_as_key(part.key.span, member);
            if let Origin::Module(inner) = resolution.binding(export).origin {
                self.expose_members(inner, part.key.span);
            }
            if let Pattern::Variable(name) = &part.binder.pattern
                && let Some(variable) = self.declare(name)
            {
                self.symbol_mut(variable).source = Some(member);
            }
        }
    }

    fn expose_members(&mut self, module: ModuleId, span: Span) {
        let exports = self.resolution.exports(module).into_iter();
        let variables = exports.map(|id| self.resolution.binding(id));
        let variables = variables.filter(|it| !matches!(it.origin, Origin::Module(_)));
        self.index.exposures.push(Exposure {
            span,
            kind: ExposureKind::Members,
            text: variables.flat_map(|it| [&*it.name.text, " "]).collect(),
        });
    }
}
