//! The JL front end: text, tokens, syntax tree, IR. Names are resolved while lowering.

mod ast;
#[cfg(feature = "cli")]
mod dump;
mod lexer;
mod lower;
mod parser;

use super::Context;
use crate::ir;
use crate::source::FileId;

pub fn compile(file: FileId, context: &mut Context) -> Option<ir::Program> {
    let program = parse(file, context)?;
    Some(lower::lower(&program, context))
}

#[cfg(feature = "cli")]
pub fn dump_ast(file: FileId, context: &mut Context) -> Option<String> {
    parse(file, context).map(|program| dump::dump(&program))
}

fn parse(file: FileId, context: &mut Context) -> Option<ast::Program> {
    let parsed = parser::parse(file, context.sources.text(file), context.yields_last_value);
    parsed
        .map_err(|error| context.diagnostics.push(*error))
        .ok()
}
