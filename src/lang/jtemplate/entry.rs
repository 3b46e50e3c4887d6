//! What an interactive session must know about an entry before it runs it.

use super::lexer::{self, Kind, Token};
use super::{codes, parser};
use crate::lang::syntax::UNCLOSED_TEXT;
use crate::source::{Diagnostic, FileId};

/// Those that start a statement or an expression, between spaces.
pub const KEYWORDS: &str = "break case catch continue default else false finally for foreach function if import \
    instructions let NaN once return switch template throw true try Void when while";

/// Whether more lines could make the text valid.
pub fn is_unfinished(text: &str) -> bool {
    let mut diagnostics = Vec::new();
    parser::parse(FileId(0), text, parser::Options { depth: 0, may_end_open: true }, &mut diagnostics);
    let first = diagnostics.iter().filter(|it| it.is_error()).min_by_key(|error| error.span.start);
    first.is_some_and(|error| error.code == UNCLOSED_TEXT || error.message.contains(parser::END_OF_FILE))
}

/// Whether the last statement is a `let`, whose value nobody has asked to see.
pub fn ends_with_declaration(text: &str) -> bool {
    let (mut depth, mut is_declaration, mut has_ended) = (0, false, false);
    for token in tokens(text) {
        match token.kind {
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => depth += 1,
            Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace => depth -= 1,
            Kind::Let if depth == 0 => (is_declaration, has_ended) = (true, false),
            Kind::Semicolon if depth == 0 => has_ended = true,
            Kind::End => break,
            _ => {}
        }
        is_declaration &= !has_ended || token.kind == Kind::Semicolon;
    }
    is_declaration
}

/// Whether the warning is about something that a later entry may supply.
pub fn is_premature(warning: &Diagnostic) -> bool {
    warning.code == codes::UNUSED_TEMPLATE
}

/// The templates of earlier entries. A template is no value, so later instructions need its text again.
#[derive(Default)]
pub struct Templates(rustc_hash::FxHashMap<String, String>);

impl Templates {
    /// The entry, behind the earlier templates that its instructions are for.
    pub fn supply(&self, entry: &str) -> String {
        let tokens = tokens(entry);
        let own: Vec<_> = templates(entry, &tokens).map(|(name, _)| name).collect();
        let heads =
            tokens.windows(3).filter(|head| (head[0].kind, head[1].kind) == (Kind::Instructions, Kind::For));
        let needed = heads.map(|head| &entry[head[2].range()]).filter(|name| !own.contains(name));
        needed.filter_map(|name| self.0.get(name)).map(|text| format!("{text}\n")).collect::<String>() + entry
    }

    pub fn remember(&mut self, entry: &str) {
        self.0.extend(templates(entry, &tokens(entry)).map(|(name, text)| (name.into(), text.into())));
    }
}

fn tokens(text: &str) -> Vec<Token> {
    lexer::tokenize(FileId(0), text, &mut Vec::new())
}

/// The name and the whole text of each.
fn templates<'a>(text: &'a str, tokens: &[Token]) -> impl Iterator<Item = (&'a str, &'a str)> {
    (0..tokens.len()).filter_map(move |index| {
        let [keyword, name, opener, body @ ..] = &tokens[index..] else { return None };
        if (keyword.kind, opener.kind) != (Kind::Template, Kind::OpenBrace) {
            return None;
        }
        let closer = body.iter().find(|token| token.kind == Kind::CloseBrace)?;
        Some((&text[name.range()], &text[keyword.start as usize..closer.end as usize]))
    })
}
