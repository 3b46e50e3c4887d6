//! The JTemplate front end: text, tokens, syntax tree, resolved names, IR.
//!
//! Every stage before lowering accepts broken input and reports all that it finds.

mod ast;
mod characters;
#[cfg(feature = "cli")]
mod dump;
#[cfg(feature = "cli")]
pub mod entry;
mod fingerprint;
mod imports;
#[cfg(feature = "cli")]
pub mod index;
mod layout;
mod lexer;
mod lints;
mod literal;
mod lower;
mod markers;
mod parser;
#[cfg(feature = "cli")]
pub mod pretty;
mod resolve;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod visit;

use std::sync::Arc;

use jtemplate_library::builtins;

use self::imports::Script;
#[cfg(feature = "cli")]
pub use self::imports::{Unimported, file_identity};
use self::resolve::Environment;
pub use self::resolve::is_replaceable;
use super::Context;
use crate::ir;
use crate::source::{Diagnostic, FileId, Span};

pub fn compile(file: FileId, context: &mut Context) -> Option<ir::Program> {
    let earlier = context.diagnostics.len();
    let script = Script::load(file, context);
    let environment = Environment {
        library: &builtins::global_names().map(Arc::from).collect::<Vec<_>>(),
        known_globals: context.known_globals,
        keeps_globals: context.keeps_globals,
        yields_last_value: context.yields_last_value,
        cursor: None,
    };
    let resolution = resolve::resolve(&script, &environment, context.diagnostics);
    let is_whole_program = context.known_globals.is_empty();
    lints::check(&script, &resolution, is_whole_program, context.diagnostics);
    if context.diagnostics[earlier..]
        .iter()
        .any(Diagnostic::is_error)
    {
        return None;
    }
    let options = lower::Options {
        newline: context.newline,
        yields_last_value: context.yields_last_value,
        keeps_globals: context.keeps_globals,
        is_builtin: false,
        explained_sources: context.explains.then_some(&*context.sources),
        counts_lines: context.counts_lines,
    };
    Some(lower::lower(
        &script,
        &resolution,
        options,
        context.diagnostics,
    ))
}

#[cfg(feature = "cli")]
pub fn dump_ast(file: FileId, context: &mut Context) -> String {
    let options = parser::Options {
        depth: 0,
        may_end_open: context.yields_last_value,
    };
    dump::dump(&parser::parse(
        file,
        context.sources.text(file),
        options,
        context.diagnostics,
    ))
}

/// The lines of all templates in the file and in those that it names, whether they are used or not.
#[cfg(feature = "cli")]
pub fn template_lines(file: FileId, context: &mut Context) -> Vec<Span> {
    let script = Script::load(file, context);
    let mut lines = Vec::new();
    for statement in script.files().flat_map(|file| &file.statements) {
        visit::statement(statement, &mut |node| {
            if let visit::Node::Template(template) = node
                && let Some(body) = script.body_of(template)
            {
                lines.extend(body.rows.iter().filter_map(|row| match row {
                    ast::Row::Line(line) => Some(line.span),
                    _ => None,
                }));
            }
        });
    }
    lines
}

/// Compiles a function of the library that is written in JTemplate. The program returns that
/// function.
///
/// The source is one function expression. It sees no globals, and `$name` is the library's
/// primitive `name`.
///
/// # Panics
/// If the source has an error, which is a bug in the library.
pub fn compile_builtin(source: &str) -> ir::Program {
    let file = Span::NONE.file;
    let mut diagnostics = Vec::new();
    let options = parser::Options {
        depth: 0,
        may_end_open: true,
    };
    let script = Script::alone(parser::parse(file, source, options, &mut diagnostics));
    let tokens = lexer::tokenize(file, source, &mut diagnostics);
    let words = tokens.iter().map(|token| &source[token.range()]);
    let primitives: Vec<Arc<str>> = words
        .filter(|word| word.starts_with('$'))
        .map(Arc::from)
        .collect();
    let environment = Environment {
        library: &primitives,
        known_globals: &[],
        keeps_globals: true,
        yields_last_value: true,
        cursor: None,
    };
    let resolution = resolve::resolve(&script, &environment, &mut diagnostics);
    assert!(
        !diagnostics.iter().any(Diagnostic::is_error),
        "{diagnostics:?} in the built-in {source}"
    );
    let options = lower::Options {
        newline: "\n",
        yields_last_value: true,
        keeps_globals: false,
        is_builtin: true,
        explained_sources: None,
        counts_lines: false,
    };
    lower::lower(&script, &resolution, options, &mut diagnostics)
}
