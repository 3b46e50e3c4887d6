//! The JL front end: text, tokens, syntax tree, IR. Names are resolved while lowering.

mod ast;
#[cfg(feature = "cli")]
mod dump;
mod lexer;
mod lower;
mod parser;

use jtemplate_runtime::{Tag, library};

use super::Context;
use crate::ir;
use crate::source::{Diagnostic, FileId};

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
    parsed.map_err(|error| context.diagnostics.push(*error)).ok()
}

/// Puts JL's names of types into the error of a common operator.
pub fn reword(error: &mut Diagnostic) {
    if error.code == "EXP-00" {
        let own_name = |word| match Tag::TYPES.into_iter().find(|tag| tag.name() == word) {
            Some(tag) => library::jl::type_name(tag),
            None => word,
        };
        error.message = error.message.split(' ').map(own_name).collect::<Vec<_>>().join(" ");
    }
}
