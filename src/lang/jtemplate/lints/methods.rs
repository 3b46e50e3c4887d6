//! Warns of a method name that is probably a slip for a built-in's. A script may give any value any
//! method, so a name that it uses as a key anywhere is left alone.

use jtemplate_errors::{Code, nearest_name};
use jtemplate_library::builtins::{NAMESPACES, Namespace};
use jtemplate_library::methods::own_spelling;
use rustc_hash::FxHashSet;

use super::super::ast::{Expr, ExprKind, Name};
use super::super::imports::Script;
use super::super::resolve::{CopyId, Resolution};
use super::super::visit::{self, Node};
use crate::ir::Constant;
use crate::source::{Diagnostic, Span};

/// The method of the scopes that `Names.of` makes, which is in no namespace.
const OWN_METHODS: [&str; 1] = ["claim"];

/// How many unknown names are compared with those of the built-ins, which takes a while for each.
const MAX_COMPARED: usize = 200;

pub fn warn_of_slips(script: &Script, resolution: &Resolution, diagnostics: &mut Vec<Diagnostic>) {
    let built_in = NAMESPACES.iter().flat_map(|namespace| names_in(namespace));
    let built_in = FxHashSet::from_iter(built_in.chain(OWN_METHODS));
    let mut calls = Vec::new();
    for_each_expression(script, |expr| {
        calls.extend(method_call(expr).filter(|(object, name)| {
            !built_in.contains(&*name.text)
                && resolution
                    .module_named_by(CopyId::default(), object)
                    .is_none()
        }));
    });
    if calls.is_empty() {
        return;
    }
    let keys = keys(script, &calls.iter().map(|(_, name)| name.span).collect());
    calls.retain(|(_, name)| !keys.contains(&*name.text));
    for (object, name) in calls.iter().take(MAX_COMPARED) {
        let namespace = NAMESPACES.iter().find(
            |it| matches!(&object.kind, ExprKind::Variable(object) if *object.text == *it.name),
        );
        let near = || {
            let own = namespace.and_then(|it| nearest_name(&name.text, names_in(it)));
            own.or_else(|| nearest_name(&name.text, built_in.iter().copied()))
        };
        let message = format!("no built-in has a method `{}`", name.text);
        let warning = Diagnostic::warning(Code::UnknownMethod, message, name.span);
        diagnostics.extend(match own_spelling(&name.text) {
            Some(hint) => {
                let correct = |it: Diagnostic, meant: &&str| it.with_correction(&name.text, meant);
                let meant = equivalents(&name.text).iter();
                Some(meant.fold(warning.with_hint(hint), correct))
            }
            None => near().map(|near| warning.with_near_name(&name.text, near)),
        });
    }
}

/// The methods that take the same arguments as JavaScript's method of this name.
fn equivalents(name: &str) -> &'static [&'static str] {
    match name {
        "toUpperCase" => &["toUppercase"],
        "toLowerCase" => &["toLowercase"],
        "includes" | "has" | "hasOwnProperty" => &["contains"],
        "replace" => &["replaceFirst", "replaceAll"],
        "substring" => &["slice"],
        "charCodeAt" => &["codePointAt"],
        _ => &[],
    }
}

fn names_in(namespace: &Namespace) -> impl Iterator<Item = &'static str> + use<> {
    let groups = namespace
        .functions
        .iter()
        .chain(namespace.methods.unwrap_or_default());
    groups.copied().flatten().map(|builtin| builtin.name)
}

fn for_each_expression<'a>(script: &'a Script, mut visit: impl FnMut(&'a Expr)) {
    for statement in script.files().flat_map(|file| &file.statements) {
        visit::statement(statement, &mut |node| {
            if let Node::Expr(expr) = node {
                visit(expr);
            }
        });
    }
}

/// The receiver and the name, if the expression calls a method.
fn method_call(expr: &Expr) -> Option<(&Expr, Name)> {
    let callee = match &expr.kind {
        ExprKind::Call { callee, .. } => callee,
        ExprKind::Partial(partial) => &partial.callee,
        _ => return None,
    };
    match &callee.kind {
        ExprKind::Member { object, key, .. } => Some((object, key.as_key()?)),
        _ => None,
    }
}

/// Every key and string of the script, except the method names at these places.
fn keys<'a>(script: &'a Script, called: &FxHashSet<Span>) -> FxHashSet<&'a str> {
    let mut keys = FxHashSet::default();
    for_each_expression(script, |expr| match &expr.kind {
        ExprKind::Map(members) => keys.extend(
            members
                .iter()
                .filter_map(|(key, _)| Some(&*key.as_ref()?.text)),
        ),
        ExprKind::Constant(Constant::String(text)) if !called.contains(&expr.span) => {
            keys.insert(&**text);
        }
        _ => {}
    });
    keys
}
