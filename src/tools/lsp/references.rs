//! Finds all uses of a name, across scripts.
//!
//! Each script is analysed by itself, so symbols are joined by the places that they share. That is
//! transitive: if an imported file uses a name that each of its importers declares, all those
//! declarations belong together.

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Refusal;
use super::analysis::Program;
use super::documents::{Document, Documents};
use super::protocol::{self, Location, Position, ReferenceParams};
use super::query::Query;
use super::workspace::Graph;
use crate::lang::index::{Mention, Symbol, SymbolId};

/// A mention, told apart from those of other scripts and from the other half of a `{name}`.
#[derive(PartialEq, Eq, Hash)]
struct Place {
    start: u32,
    end: u32,
    is_key: bool,
    file: Rc<Path>,
}

/// A script that reads a file in which the name occurs.
pub struct Reader<'a> {
    pub script: &'a Document,
    pub program: Program,
    symbols: FxHashSet<SymbolId>,
}

pub fn references(query: &Query) -> Result<Option<Vec<Location>>, Refusal> {
    let position = query.position()?;
    let ReferenceParams { context } = protocol::parse(query.params);
    let wants_declarations = context.optional().is_none_or(|it| it.include_declaration);
    let unopened = query.workspace.all_unopened_scripts(query.documents);
    let graph = Graph::of(query.documents, &unopened);
    let Some(readers) = find(query.documents, &graph, query.document.key(), position) else {
        return Ok(None);
    };
    let mut locations = BTreeSet::new();
    for reader in &readers {
        for (mention, symbol) in reader.mentions() {
            if wants_declarations || mention.span != symbol.declaration {
                locations.insert(reader.program.files.location(mention.span));
            }
        }
    }
    Ok(Some(locations.into_iter().collect()))
}

/// The mention that a position means. In `{name}` that is the variable.
pub fn mention_at<'a>(
    program: &'a Program,
    file: &Path,
    position: Position,
) -> Option<&'a Mention> {
    let mentions = program.mentions_at(file, position).into_iter();
    mentions.min_by_key(|mention| mention.is_key)
}

/// Returns `None` if there is no known name at the position.
pub fn find<'a>(
    documents: &Documents,
    graph: &Graph<'a>,
    file: &Path,
    position: Position,
) -> Option<Vec<Reader<'a>>> {
    let mut readers = Vec::new();
    let mut analysed = FxHashSet::default();
    let mut add_readers_of = |file: &Path, readers: &mut Vec<Reader<'a>>| {
        let new = graph.readers(file).into_iter();
        let new = new.filter(|&script| analysed.insert(script.key()));
        readers.extend(new.map(|script| Reader {
            script,
            program: Program::of(documents, script),
            symbols: FxHashSet::default(),
        }));
    };
    add_readers_of(file, &mut readers);
    let first = (readers.iter())
        .find_map(|it| Some(it.place_of(mention_at(&it.program, file, position)?)))?;
    let mut files = FxHashSet::from_iter([first.file.clone()]);
    let mut places = FxHashSet::from_iter([first]);
    loop {
        let known = places.len();
        for reader in &mut readers {
            reader.join(&mut places);
        }
        if places.len() == known {
            return Some(readers);
        }
        for place in places.iter().filter(|it| files.insert(it.file.clone())) {
            add_readers_of(&place.file, &mut readers);
        }
    }
}

impl Reader<'_> {
    /// The uses of the name in this script and the files that it reads.
    pub fn mentions(&self) -> impl Iterator<Item = (&Mention, &Symbol)> {
        let index = &self.program.index;
        let mentions = index.mentions.iter();
        let wanted = mentions.filter(|it| self.symbols.contains(&it.symbol));
        wanted.map(|mention| (mention, index.symbol(mention.symbol)))
    }

    fn place_of(&self, mention: &Mention) -> Place {
        Place {
            start: mention.span.start,
            end: mention.span.end,
            is_key: mention.is_key,
            file: self.program.files.key(mention.span.file).clone(),
        }
    }

    /// Takes in the symbols at the known places, and adds their other places.
    fn join(&mut self, places: &mut FxHashSet<Place>) {
        let index = &self.program.index;
        for mention in &index.mentions {
            if places.contains(&self.place_of(mention)) {
                self.symbols.insert(mention.symbol);
            }
        }
        for pair in &index.ties {
            if pair.iter().any(|id| self.symbols.contains(id)) {
                self.symbols.extend(pair);
            }
        }
        places.extend(self.mentions().map(|(mention, _)| self.place_of(mention)));
    }
}
