//! The strlang front end: text, tokens, syntax tree, names and types, aliases, IR.
//!
//! It stops at the first error.

mod aliases;
mod ast;
mod check;
#[cfg(feature = "cli")]
mod dump;
mod lexer;
mod lower;
mod parser;

use super::Context;
use crate::ir;
use crate::source::{Diagnostic, FileId};

type Checked<T> = Result<T, Box<Diagnostic>>;

pub fn compile(file: FileId, context: &mut Context) -> Option<ir::Program> {
    let program = parser::parse(file, context.sources.text(file)).and_then(|mut program| {
        let facts = check::check(&mut program, file)?;
        Ok(lower::lower(&program, &facts))
    });
    program
        .map_err(|error| context.diagnostics.push(*error))
        .ok()
}

#[cfg(feature = "cli")]
pub fn dump_ast(file: FileId, context: &mut Context) -> Option<String> {
    let text = parser::parse(file, context.sources.text(file)).map(|program| dump::dump(&program));
    text.map_err(|error| context.diagnostics.push(*error)).ok()
}
