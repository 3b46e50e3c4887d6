//! Tracks whether a variable is the only holder of its collection.
//!
//! `index = index + {key: value}` in a loop would copy the map in each iteration. So a variable
//! that is grown like this has a hidden companion variable, which tells whether anything else can
//! see its collection. While nothing can, the collection is changed in place.

use std::sync::Arc;

use crate::ir::build::{At, integer};
use crate::ir::{Expr, Stmt, Variable};
use crate::source::Span;

/// The value of a companion variable.
#[derive(Clone, Copy)]
pub enum Holding {
    /// Something else may refer to the collection.
    Shared,
    /// Only the variable refers to the collection.
    Sole,
    /// Only the variable and one unfinished statement that grows it refer to the collection.
    Growing,
}

impl Holding {
    /// The name of a global's companion. It has spaces, so it cannot clash with a program's names.
    pub fn name_for(variable: &str) -> Arc<str> {
        format!("holding of {variable}").into()
    }

    pub fn store_in(self, holding: Variable, span: Span) -> Stmt {
        At(span).set(holding, self.value())
    }

    pub fn is_in(self, holding: Variable, span: Span) -> Expr {
        At(span).equal(At(span).read(holding), self.value())
    }

    pub fn value(self) -> Expr {
        integer(self as i64)
    }
}
