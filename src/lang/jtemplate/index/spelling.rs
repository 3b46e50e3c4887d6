//! What the tokens of a text tell, with no need to parse it.

use std::sync::Arc;

use super::super::lexer::{Kind, Token, tokenize};
use super::super::literal;
use crate::source::{FileId, Span};

/// The path in an `import` or a `template … from`.
pub struct NamedFile {
    pub path: Arc<str>,
    pub is_template: bool,
}

pub(super) fn tokens_of(text: &str) -> Vec<Token> {
    tokenize(FileId(0), text, &mut Vec::new())
}

/// The files that a script names, wherever it does so and whatever errors it has.
pub fn named_files(text: &str) -> Vec<NamedFile> {
    let named = |pair: &[Token]| {
        let is_template = &text[pair[0].range()] == "from";
        let is_path = pair[1].kind == Kind::String && (is_template || pair[0].kind == Kind::Import);
        is_path.then(|| {
            let Token { start, end, .. } = pair[1];
            let span = Span {
                file: FileId(0),
                start,
                end,
            };
            let path = literal::string(&text[pair[1].range()], span, &mut Vec::new());
            NamedFile { path, is_template }
        })
    };
    tokens_of(text).windows(2).filter_map(named).collect()
}

fn sole_token(text: &str) -> Option<Kind> {
    let first = tokens_of(text)[0];
    (first.range() == (0..text.len())).then_some(first.kind)
}

/// Whether the text is a name or a reserved word.
pub fn is_word(text: &str) -> bool {
    sole_token(text).is_some_and(Kind::is_word)
}

pub fn is_reserved(text: &str) -> bool {
    sole_token(text).is_some_and(|kind| kind.is_word() && kind != Kind::Name)
}
