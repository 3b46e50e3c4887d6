//! Resolves the name after a `.`. Without static types, members are known only from literals and
//! `let`s. On an object of unknown type, the name may be a method of any type.

use jtemplate_library::builtins::NAMESPACES;

use super::super::ast::{Expr, ExprKind, Name, Signature};
use super::{Exposure, ExposureKind, Indexer, SymbolId, SymbolKind};
use crate::ir::Constant;

/// The longest chain of members that is followed. Following a whole chain at each of its links
/// would take quadratic time.
const MAX_LINKS: usize = 16;

/// `object.key`.
pub struct Access<'a> {
    pub object: &'a Expr,
    pub key: Name,
    pub is_called: bool,
}

impl<'a> Access<'a> {
    pub fn of(expr: &'a Expr, is_called: bool) -> Option<Self> {
        let ExprKind::Member { object, key, .. } = &expr.kind else {
            return None;
        };
        Some(Access {
            object,
            key: key.as_key()?,
            is_called,
        })
    }
}

impl Indexer<'_> {
    /// Records `member` as a member of `owner`.
    pub(super) fn adopt(&mut self, owner: SymbolId, member: SymbolId) {
        self.members
            .insert((owner, self.index.symbol(member).name.clone()), member);
        self.symbol_mut(owner).members.push(member);
    }

    fn member(&self, owner: SymbolId, name: &str) -> Option<SymbolId> {
        self.members.get(&(owner, name.into())).copied()
    }

    /// Notes what `let target = value` or `target = value` tells about the target.
    pub(super) fn assign(&mut self, target: &Expr, value: &Expr) {
        if let Some(id) = self.symbol_of(target, MAX_LINKS) {
            let symbol = self.symbol_mut(id);
            if symbol.declaration == target.span {
                self.describe(id, value);
            } else if symbol.type_name != type_name(value) {
                symbol.type_name = None;
            }
        } else if let Some(Access { object, key, .. }) = Access::of(target, false)
            && let Some(owner) = self.symbol_of(object, MAX_LINKS)
        {
            self.declare_member(owner, &key, value);
        }
    }

    fn declare_member(&mut self, owner: SymbolId, key: &Name, value: &Expr) -> SymbolId {
        let member = self.add(key, SymbolKind::Member, self.quote_lines(key.span));
        self.symbol_mut(member).is_key = true;
        self.adopt(owner, member);
        self.extend_over(value.span, key.span, member);
        self.describe(member, value);
        member
    }

    fn describe(&mut self, id: SymbolId, value: &Expr) {
        self.symbol_mut(id).type_name = type_name(value);
        match &value.kind {
            ExprKind::Function(function) => self.describe_function(id, &function.signature),
            ExprKind::Map(members) => {
                for (key, value) in members
                    .iter()
                    .filter_map(|(key, it)| Some((key.as_ref()?, it)))
                {
                    let member = self.declare_member(id, key, value);
                    self.mention_as_key(key.span, member);
                }
            }
            ExprKind::Partial(partial) => {
                self.symbol_mut(id).fingerprint = Some(partial.fingerprint)
            }
            _ => self.symbol_mut(id).source = self.symbol_of(value, MAX_LINKS),
        }
    }

    pub(super) fn describe_function(&mut self, id: SymbolId, signature: &Signature) {
        let parameters = signature.parameters.iter().map(|parameter| {
            let span = parameter.pattern.span();
            self.quote(
                parameter
                    .default
                    .as_ref()
                    .map_or(span, |it| span.to(it.span)),
            )
        });
        let parameters = Vec::from_iter(parameters);
        let rest = if signature.variadic { "..." } else { "" };
        let symbol = self.symbol_mut(id);
        symbol.signature = format!("{}({}{rest})", symbol.name, parameters.join(", "));
        symbol.kind = SymbolKind::Function;
        symbol.fingerprint = Some(signature.fingerprint);
        symbol.type_name = Some("Function");
    }

    fn symbol_of(&mut self, expr: &Expr, links: usize) -> Option<SymbolId> {
        if let ExprKind::Variable(name) = &expr.kind {
            return Some(self.variable(self.resolution.meaning(name)?));
        }
        let Access { object, key, .. } = Access::of(expr, false)?;
        let owner = self.symbol_of(object, links.checked_sub(1)?)?;
        self.member(owner, &key.text)
    }

    /// The prototype of the named type, or the prototypes of all types if the type is unknown.
    fn prototypes(&self, type_name: Option<&str>) -> impl Iterator<Item = SymbolId> {
        let types = NAMESPACES
            .iter()
            .filter(move |it| type_name.is_none_or(|name| name == it.name));
        types.filter_map(|namespace| self.member(self.library[namespace.name], "prototype"))
    }

    pub(super) fn methods(&self, type_name: Option<&str>) -> Vec<SymbolId> {
        self.prototypes(type_name)
            .flat_map(|id| self.index.symbol(id).members.clone())
            .collect()
    }

    /// Records the result of each comparison of two known functions, which depends on the names in
    /// them.
    pub(super) fn settle_comparisons(&mut self) {
        for operands in std::mem::take(&mut self.comparisons) {
            if let [Some(left), Some(right)] = operands.map(|it| self.fingerprint_of(it)) {
                self.index.exposures.push(Exposure {
                    span: operands[0].span,
                    kind: ExposureKind::EqualFunctions,
                    text: (left == right).to_string(),
                });
            }
        }
    }

    fn fingerprint_of(&mut self, expr: &Expr) -> Option<u128> {
        match &expr.kind {
            ExprKind::Function(function) => Some(function.signature.fingerprint),
            ExprKind::Partial(partial) => Some(partial.fingerprint),
            _ => {
                let id = self.symbol_of(expr, MAX_LINKS)?;
                self.index.with_sources(id).find_map(|it| it.fingerprint)
            }
        }
    }

    /// Resolves the member accesses that the walk has collected.
    pub(super) fn settle_accesses(&mut self) {
        for Access {
            object,
            key,
            is_called,
        } in std::mem::take(&mut self.accesses)
        {
            let owner = self.symbol_of(object, MAX_LINKS);
            let type_name =
                owner.map_or_else(|| type_name(object), |id| self.index.symbol(id).type_name);
            if self.is_at_cursor(key.span) {
                let owner = owner.map(|id| self.index.symbol(id));
                let mut candidates = owner.map_or_else(Vec::new, |owner| owner.members.clone());
                candidates.retain(|&id| self.index.symbol(id).declaration != key.span);
                if owner.is_none_or(|owner| owner.kind != SymbolKind::Namespace) {
                    candidates.extend(self.methods(type_name));
                }
                self.index.candidates = candidates;
            }
            let meanings = match owner.and_then(|owner| self.member(owner, &key.text)) {
                Some(member) => vec![member],
                None if !is_called => Vec::new(),
                None => self
                    .prototypes(type_name)
                    .filter_map(|id| self.member(id, &key.text))
                    .collect(),
            };
            meanings
                .into_iter()
                .for_each(|member| self.mention(key.span, member));
        }
    }
}

fn type_name(value: &Expr) -> Option<&'static str> {
    Some(match value.kind {
        ExprKind::Constant(Constant::String(_)) | ExprKind::Format(_) => "String",
        ExprKind::Constant(Constant::Integer(_)) => "Integer",
        ExprKind::Constant(Constant::Float(_)) => "Float",
        ExprKind::Array(_) => "Array",
        ExprKind::Map(_) => "Map",
        ExprKind::Function(_) | ExprKind::Partial(_) => "Function",
        _ => return None,
    })
}
