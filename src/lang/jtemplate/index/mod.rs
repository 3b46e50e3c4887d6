//! The symbol index for editors: what each name in a script refers to, and the completions at the
//! cursor.
//!
//! The index is built from the stages that accept broken input, and keeps no part of the syntax
//! tree.

mod calls;
mod library;
mod markers;
mod members;
mod modules;
mod spelling;
mod templates;
mod walk;

use std::sync::Arc;

use jtemplate_library::builtins::global_names;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::calls::{OpenCall, parameters_in};
pub use self::spelling::{NamedFile, is_reserved, is_word, named_files};
use super::ast::{Expr, Name};
pub use super::characters::is_name_character;
use super::entry::KEYWORDS;
use super::imports::Script;
use super::lexer::{self, Kind};
use super::resolve::{self, BindingId, Environment, Resolution};
use crate::lang::Context;
use crate::source::{FileId, SourceMap, Span};

/// The keywords that can only continue a statement, separated by spaces.
const INNER_KEYWORDS: &str = "always any as escape from in separator strict";
/// Source text is truncated to this length when it is quoted.
const MAX_QUOTED_BYTES: usize = 400;
/// How many declarations such as `let g = f` are followed. They may form a circle.
const MAX_ALIASES: usize = 16;

#[derive(Default)]
pub struct Index {
    symbols: Vec<Symbol>,
    /// All occurrences of names, in source order. An ambiguous name, such as a method, has one
    /// mention for each symbol that it may refer to.
    pub mentions: Vec<Mention>,
    /// The completions for the word at the cursor.
    pub candidates: Vec<SymbolId>,
    /// The declarations, each with all the text that belongs to it.
    pub extents: Vec<Extent>,
    /// The pairs of symbols that must have the same name, such as a template and its function.
    pub ties: Vec<[SymbolId; 2]>,
    /// The names that are both a key and a variable, as in `{name}`.
    pub shorthands: FxHashSet<Span>,
    /// The variables that hide another of their own scope.
    pub doubled: Vec<Span>,
    pub exposures: Vec<Exposure>,
    template_files: Vec<markers::TemplateFile>,
}

pub struct Extent {
    pub symbol: SymbolId,
    pub name: Span,
    pub whole: Span,
}

/// Text of the source that is data when the script runs, and that a rename must therefore keep.
pub struct Exposure {
    pub span: Span,
    pub kind: ExposureKind,
    pub text: String,
}

#[derive(Clone, Copy)]
pub enum ExposureKind {
    /// The names of the members of a module that is used as a map.
    Members,
    /// All that a template puts out around its placeholders.
    TemplateText,
    /// Whether two functions that are compared consist of the same tokens.
    EqualFunctions,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(usize);

pub struct Symbol {
    pub name: Arc<str>,
    pub kind: SymbolKind,
    /// Where the symbol is declared, or [`Span::NONE`] if that is not in the script.
    pub declaration: Span,
    /// A short piece of code that summarises the symbol.
    pub signature: String,
    /// The documentation, in Markdown.
    pub doc: String,
    /// A script and what it prints.
    pub example: Option<(&'static str, &'static str)>,
    /// Whether the symbol is a key of a map, whose uses cannot all be known.
    pub is_key: bool,
    /// Whether the variable is a global of the script itself.
    pub is_global: bool,
    /// Whether the variable replaces a built-in that a function above it uses.
    pub replaces_built_in: bool,
    /// The symbol whose value this one was declared with.
    source: Option<SymbolId>,
    /// The namespace that holds the methods of the symbol's value, if its type is known.
    type_name: Option<&'static str>,
    /// The hash of the tokens of the function that the symbol was declared with.
    fingerprint: Option<u128>,
    members: Vec<SymbolId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Variable,
    Parameter,
    Function,
    Method,
    Member,
    Namespace,
    Template,
    Label,
    Placeholder,
    Keyword,
    /// An imported file, or that of a template. The symbol's name is the path as written.
    File,
}

pub struct Mention {
    pub span: Span,
    pub symbol: SymbolId,
    /// Where "go to definition" leads: usually the declaration, but from the declaration of a label
    /// to the label's first line. It may be [`Span::NONE`].
    pub target: Span,
    /// Whether the name stands as a key in a map or a pattern.
    pub is_key: bool,
}

/// Indexes a script. `cursor` is the offset at which the word to be completed starts: see
/// [`Index::candidates`].
pub fn index(file: FileId, cursor: Option<u32>, context: &mut Context) -> Index {
    let script = Script::load(file, context);
    let cursor = cursor.map(|start| (file, start));
    let environment = Environment {
        library: &global_names().map(Arc::from).collect::<Vec<_>>(),
        known_globals: &[],
        keeps_globals: true,
        yields_last_value: false,
        cursor,
    };
    let resolution = resolve::resolve(&script, &environment, context.diagnostics);
    let mut indexer = Indexer {
        script: &script,
        resolution: &resolution,
        sources: context.sources,
        cursor,
        index: Index::default(),
        library: FxHashMap::default(),
        variables: FxHashMap::default(),
        templates: FxHashMap::default(),
        members: FxHashMap::default(),
        accesses: Vec::new(),
        comparisons: Vec::new(),
        opened_modules: FxHashSet::default(),
        function_depth: 0,
        captured_built_ins: FxHashSet::default(),
    };
    indexer.add_library();
    for module in &script.others.modules {
        indexer.statements(&module.file.statements);
    }
    indexer.statements(&script.main.statements);
    indexer.settle_accesses();
    indexer.settle_comparisons();
    indexer.add_repeated_meanings();
    indexer.add_markers();
    indexer.index.doubled = resolution.doubled().map(|name| name.span).collect();
    if let Some((_, start)) = cursor.filter(|_| indexer.index.candidates.is_empty()) {
        indexer.offer_by_tokens(file, start);
    }
    indexer.index.mentions.sort_by_key(|mention| mention.span);
    indexer.index
}

impl Symbol {
    pub fn may_be_function(&self) -> bool {
        self.type_name.is_none_or(|name| name == "Function")
    }
}

impl Index {
    /// A symbol, the one that it was declared with, and so on.
    pub fn with_sources(&self, id: SymbolId) -> impl Iterator<Item = &Symbol> {
        let first = Some(self.symbol(id));
        std::iter::successors(first, |it| Some(self.symbol(it.source?))).take(MAX_ALIASES)
    }

    pub fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }

    /// The mentions that contain the byte at `offset`, or else those that end just before it.
    pub fn mentions_at(&self, file: FileId, offset: u32) -> Vec<&Mention> {
        let touches = |span: Span| span.file == file && (span.start..=span.end).contains(&offset);
        let mut found: Vec<_> = self.mentions.iter().filter(|it| touches(it.span)).collect();
        if found.iter().any(|it| offset < it.span.end) {
            found.retain(|it| offset < it.span.end);
        }
        found
    }
}

struct Indexer<'a> {
    script: &'a Script,
    resolution: &'a Resolution<'a>,
    sources: &'a SourceMap,
    cursor: Option<(FileId, u32)>,
    index: Index,
    library: FxHashMap<&'static str, SymbolId>,
    variables: FxHashMap<BindingId, SymbolId>,
    /// The symbols of templates, keyed by the span of the name in `template name`.
    templates: FxHashMap<Span, SymbolId>,
    members: FxHashMap<(SymbolId, Arc<str>), SymbolId>,
    /// Member accesses, which are resolved after the walk, since a member may be declared below its
    /// use.
    accesses: Vec<members::Access<'a>>,
    /// The operands of comparisons, which wait for the same reason.
    comparisons: Vec<[&'a Expr; 2]>,
    /// The expressions that name a module only to take members of known names from it.
    opened_modules: FxHashSet<Span>,
    function_depth: usize,
    /// The library's variables that a function has used so far.
    captured_built_ins: FxHashSet<BindingId>,
}

impl Indexer<'_> {
    fn add(&mut self, name: &Name, kind: SymbolKind, signature: String) -> SymbolId {
        self.index.symbols.push(Symbol {
            name: name.text.clone(),
            kind,
            declaration: name.span,
            signature,
            doc: String::new(),
            example: None,
            is_key: false,
            is_global: false,
            replaces_built_in: false,
            source: None,
            type_name: None,
            fingerprint: None,
            members: Vec::new(),
        });
        SymbolId(self.index.symbols.len() - 1)
    }

    fn symbol_mut(&mut self, id: SymbolId) -> &mut Symbol {
        &mut self.index.symbols[id.0]
    }

    fn mention(&mut self, span: Span, symbol: SymbolId) {
        self.mention_leading_to(self.index.symbol(symbol).declaration, span, symbol);
    }

    fn mention_leading_to(&mut self, target: Span, span: Span, symbol: SymbolId) {
        self.index.mentions.push(Mention {
            span,
            symbol,
            target,
            is_key: false,
        });
    }

    fn mention_as_key(&mut self, span: Span, symbol: SymbolId) {
        self.index.mentions.push(Mention {
            span,
            symbol,
            target: self.index.symbol(symbol).declaration,
            is_key: true,
        });
    }

    fn extend_over(&mut self, whole: Span, name: Span, symbol: SymbolId) {
        let whole = Span {
            start: whole.start.min(name.start),
            end: whole.end.max(name.end),
            ..name
        };
        self.index.extents.push(Extent {
            symbol,
            name,
            whole,
        });
    }

    fn is_at_cursor(&self, span: Span) -> bool {
        self.cursor == Some((span.file, span.start))
    }

    fn quote(&self, span: Span) -> String {
        let text = self
            .sources
            .text(span.file)
            .get(span.start as usize..span.end as usize)
            .unwrap_or("");
        let shown = &text[..text.floor_char_boundary(MAX_QUOTED_BYTES)];
        [
            shown.trim(),
            if shown.len() < text.len() { " …" } else { "" },
        ]
        .concat()
    }

    /// Quotes all the lines that the span touches.
    fn quote_lines(&self, span: Span) -> String {
        let [(_, first), (_, last)] =
            [span.start, span.end].map(|start| self.sources.line_at(Span { start, ..span }));
        self.quote(Span {
            start: first.start as u32,
            end: last.end as u32,
            ..span
        })
    }

    /// Finds completions for a word that is neither a known member nor a label. This uses the
    /// tokens, since the parser may have skipped the word.
    fn offer_by_tokens(&mut self, file: FileId, start: u32) {
        let tokens = lexer::tokenize(file, self.sources.text(file), &mut Vec::new());
        // There is nothing to complete inside a comment, a string or a template line.
        let Some(word) = tokens
            .iter()
            .position(|it| it.start == start && it.kind.is_word())
        else {
            return;
        };
        self.index.candidates = match tokens[..word].last().map(|token| token.kind) {
            _ if tokens[word + 1].kind == Kind::TemplateLine => Vec::new(),
            Some(Kind::Let) if tokens[word + 1].kind == Kind::Assign => Vec::new(),
            Some(Kind::Template) => Vec::new(),
            Some(Kind::For) => self.templates.values().copied().collect(),
            Some(Kind::Dot | Kind::QuestionDot) => self.methods(None),
            _ => {
                let visible = self.resolution.visible_at_cursor();
                let mut names: Vec<_> = visible.map(|binding| self.variable(binding)).collect();
                for keyword in KEYWORDS.split(' ').chain(INNER_KEYWORDS.split(' ')) {
                    names.push(self.add(&undeclared(keyword), SymbolKind::Keyword, String::new()));
                }
                names
            }
        };
    }
}

fn undeclared(text: &str) -> Name {
    Name {
        text: text.into(),
        span: Span::NONE,
    }
}
