//! Finds the members of one of the library's maps that a program can read.

use std::sync::Arc;

use super::visit::{Visitor, walk_expr};
use super::{Callee, Constant, Expr, ExprKind, Global, Program, Variable};

/// The methods of a map that look only at the member which their first argument names.
const LOOKUPS: [&str; 2] = ["contains", "get"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum MembersRead {
    Only(Vec<Arc<str>>),
    /// The map is used with a computed key, or as a whole.
    #[default]
    Any,
}

pub fn members_read(program: &mut Program, map: &str) -> MembersRead {
    let Program {
        functions, globals, ..
    } = program;
    let mentions = |name: &str| globals.iter().any(|global| is_library(global, name));
    let mut search = Search {
        globals,
        map,
        // Through `Map.prototype`, a program can give the methods other meanings.
        trusts_methods: !mentions("Map"),
        found: MembersRead::Only(Vec::new()),
    };
    if mentions("Debug") {
        // It can list all globals with their values.
        return MembersRead::Any;
    }
    if mentions(map) {
        for function in functions {
            search.body(&mut function.body);
        }
    }
    search.found
}

fn is_library(global: &Global, name: &str) -> bool {
    global.from_library && &*global.name == name
}

struct Search<'a> {
    globals: &'a [Global],
    map: &'a str,
    trusts_methods: bool,
    found: MembersRead,
}

impl Search<'_> {
    fn is_the_map(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Optional(operand) => self.is_the_map(operand),
            ExprKind::Variable(Variable::Global(id)) => {
                is_library(&self.globals[id.0 as usize], self.map)
            }
            _ => false,
        }
    }

    fn add(&mut self, name: Arc<str>) {
        if let MembersRead::Only(names) = &mut self.found {
            names.push(name);
        }
    }
}

impl Visitor for Search<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Member { object, key }
                if self.is_the_map(object)
                    && let Some(name) = constant_text(key) =>
            {
                self.add(name);
            }
            ExprKind::Call {
                callee: Callee::Method { object, key },
                arguments,
                spread: false,
            } if self.trusts_methods
                && self.is_the_map(object)
                && let Some(method) = constant_text(key).filter(|it| LOOKUPS.contains(&&**it))
                && let Some(name) = arguments.first().and_then(constant_text) =>
            {
                // A member would hide the method of its name.
                self.add(method);
                self.add(name);
                arguments.iter_mut().for_each(|it| self.expr(it));
            }
            _ => {
                if self.is_the_map(expr) {
                    self.found = MembersRead::Any;
                }
                walk_expr(self, expr);
            }
        }
    }
}

fn constant_text(expr: &Expr) -> Option<Arc<str>> {
    match &expr.kind {
        ExprKind::Constant(Constant::String(text)) => Some(text.clone()),
        _ => None,
    }
}
