//! The ScriptEdit front end: text, syntax tree, IR. It stops at the first error.
//!
//! A program returns its text as its result, and the caller decides where to write it.

mod ast;
#[cfg(feature = "cli")]
mod dump;
mod lower;
mod parser;

use super::Context;
use crate::ir;
use crate::source::{Diagnostic, FileId, SourceMap};

pub fn compile(file: FileId, context: &mut Context) -> Option<ir::Program> {
    let source = parser::parse(file, context.sources.text(file));
    let program = source.map(|source| lower::lower_main(&source, context.known_globals));
    program
        .map_err(|error| context.diagnostics.push(*error))
        .ok()
}

/// Compiles a file that a running program includes. The program returns the function that runs the
/// file.
pub fn compile_inclusion(
    file: FileId,
    sources: &SourceMap,
) -> Result<ir::Program, Box<Diagnostic>> {
    Ok(lower::lower_inclusion(&parser::parse(
        file,
        sources.text(file),
    )?))
}

#[cfg(feature = "cli")]
pub fn dump_ast(file: FileId, context: &mut Context) -> Option<String> {
    let text = parser::parse(file, context.sources.text(file)).map(|source| dump::dump(&source));
    text.map_err(|error| context.diagnostics.push(*error)).ok()
}
