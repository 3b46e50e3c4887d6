//! Renames a name everywhere, or refuses to.
//!
//! No rule about scopes is repeated here. The edits are made on copies of the files, and each script
//! that reads one of them must then mean what it did before.

mod edits;
mod proof;

use std::collections::BTreeMap;
use std::path::Path;

use jtemplate_files::decode::{Encoding, decode};
use jtemplate_library::builtins::global_names;

use self::edits::Edits;
use super::Refusal;
use super::analysis::Program;
use super::documents::Documents;
use super::protocol::{self, Position, RenameParams, RenameTarget, TextEdit, WorkspaceEdit};
use super::query::Query;
use super::references::{self, Reader};
use super::workspace::Graph;
use crate::lang::index::{Symbol, SymbolKind, is_reserved, is_word};
use crate::source::Span;
use crate::tools::discovery;

pub fn prepare(query: &Query) -> Result<Option<RenameTarget>, Refusal> {
    let position = query.position()?;
    for program in query.programs() {
        if let Some(mention) = references::mention_at(&program, query.document.key(), position) {
            let symbol = program.index.symbol(mention.symbol);
            check_symbol(symbol).map_err(|why| refusal(&symbol.name, &why))?;
            return Ok(Some(RenameTarget {
                range: program.files.range(mention.span),
                placeholder: symbol.name.to_string(),
            }));
        }
    }
    Ok(None)
}

pub fn rename(query: &Query) -> Result<WorkspaceEdit, Refusal> {
    let position = query.position()?;
    let RenameParams { new_name } = protocol::parse(query.params);
    let new = new_name.required("newName")?;
    let unopened = query.workspace.all_unopened_scripts(query.documents);
    let graph = Graph::of(query.documents, &unopened);
    let changes = changes(
        query.documents,
        &graph,
        query.document.key(),
        position,
        &new,
    )?;
    Ok(query.workspace_edit(changes))
}

/// The edits that give the name at the position the name `new`, by the URI of their file.
pub fn changes(
    documents: &Documents,
    graph: &Graph,
    file: &Path,
    position: Position,
    new: &str,
) -> Result<BTreeMap<String, Vec<TextEdit>>, Refusal> {
    let readers = references::find(documents, graph, file, position).unwrap_or_default();
    let Some((_, Symbol { name: old, .. })) = readers.iter().flat_map(Reader::mentions).next()
    else {
        return Err(Refusal::because("there is no declared name here to rename"));
    };
    if **old == *new {
        return Ok(BTreeMap::new());
    }
    let edits = proven_edits(documents, &readers, old, new);
    Ok(edits.map_err(|why| refusal(old, &why))?.for_editor())
}

fn refusal(name: &str, why: &str) -> Refusal {
    Refusal::because(format!("cannot rename `{name}`: {why}"))
}

/// The error is the reason to refuse.
fn proven_edits<'a>(
    documents: &Documents,
    readers: &'a [Reader],
    old: &str,
    new: &str,
) -> Result<Edits<'a>, String> {
    for reader in readers {
        let mut symbols = Vec::from_iter(reader.mentions().map(|(it, _)| it.symbol));
        symbols.sort();
        symbols.dedup();
        for symbol in symbols
            .into_iter()
            .map(|id| reader.program.index.symbol(id))
        {
            check_symbol(symbol)?;
            check_new_name(symbol.kind, new)?;
            check_test_stays(reader, symbol, new)?;
        }
        proof::check_is_understood(&reader.program, [old, new])?;
    }
    let edits = Edits::new(readers, old, new)?;
    let drafts = edits.drafts();
    for file in drafts.keys() {
        check_encoding(documents, file)?;
    }
    for Reader {
        script, program, ..
    } in readers
    {
        let renamed = Program::with(documents, script, &drafts, None);
        proof::check_means_the_same(program, &renamed, &edits)?;
    }
    Ok(edits)
}

fn check_symbol(symbol: &Symbol) -> Result<(), String> {
    Err(match symbol.kind {
        SymbolKind::File => "it is the path of a file",
        SymbolKind::Keyword => "it is part of a marker",
        _ if symbol.declaration == Span::NONE => "it is built in",
        _ if symbol.is_key => "it is a key of a map, and not all uses of a key can be found",
        _ if symbol.replaces_built_in => {
            "it replaces a built-in, and a function above it may mean either"
        }
        _ => return Ok(()),
    }
    .into())
}

fn check_new_name(kind: SymbolKind, new: &str) -> Result<(), String> {
    let is_integer = new.bytes().all(|byte| byte.is_ascii_digit());
    Err(match kind {
        _ if new.is_empty() => "the new name is empty".into(),
        _ if new.contains(char::is_control) => {
            "the new name holds a line end or another control character".into()
        }
        SymbolKind::Placeholder => return Ok(()),
        SymbolKind::Label if is_word(new) || is_integer => return Ok(()),
        _ if !is_word(new) => {
            format!("`{new}` is no name; use letters, digits, `_` and `$`, with no digit first")
        }
        _ if is_reserved(new) => format!("`{new}` is a reserved word"),
        _ if new == "this" || global_names().any(|name| name == new) => {
            format!("`{new}` is the name of a built-in")
        }
        _ => return Ok(()),
    })
}

/// `jtemplate test` finds its tests by their names.
fn check_test_stays(reader: &Reader, symbol: &Symbol, new: &str) -> Result<(), String> {
    let is_in_test = reader
        .script
        .path
        .as_deref()
        .is_some_and(discovery::is_test_file);
    let is_test = |name: &str| name.starts_with(discovery::TEST_PREFIX);
    if is_in_test
        && symbol.is_global
        && symbol.may_be_function()
        && is_test(&symbol.name) != is_test(new)
    {
        return Err("a function is run as a test just if its name starts with `test`".into());
    }
    Ok(())
}

/// An editor opens a file to edit it, and would save it damaged if it guessed the encoding wrong.
fn check_encoding(documents: &Documents, file: &Path) -> Result<(), String> {
    use Encoding::{Utf8, Utf8WithMark, Utf16Be, Utf16Le};
    let is_in_doubt = documents.read(file).map(decode).is_ok_and(|it| {
        it.malformed || !matches!(it.encoding, Utf8 | Utf8WithMark | Utf16Le | Utf16Be)
    });
    match is_in_doubt {
        true => Err(format!(
            "{} is not UTF-8; open it in its own encoding first",
            file.display()
        )),
        false => Ok(()),
    }
}
