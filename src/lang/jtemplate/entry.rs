//! What an interactive session must know about an entry before it runs it.

use jtemplate_errors::Code;

use super::lexer::{self, Kind, Token};
use super::parser;
use crate::source::{Diagnostic, FileId};

/// Those that start a statement or an expression, between spaces.
pub const KEYWORDS: &str = "break case catch continue default else false finally for foreach function if import \
    instructions let NaN once return switch template throw true try Void when while";

/// Whether more lines could make the text valid.
pub fn is_unfinished(text: &str) -> bool {
    let mut diagnostics = Vec::new();
    parser::parse(
        FileId(0),
        text,
        parser::Options {
            depth: 0,
            may_end_open: true,
        },
        &mut diagnostics,
    );
    let first = diagnostics
        .iter()
        .filter(|it| it.is_error())
        .min_by_key(|error| error.span.start);
    first.is_some_and(|error| {
        error.code == Some(Code::UnclosedText) || error.message.contains(parser::END_OF_FILE)
    })
}

/// Up to this length an entry is parsed at every line, so that an error ends it at once.
const SHORT_ENTRY_BYTES: usize = 4 << 10;

/// An entry that grows line by line. Parsing all of it at each line would take quadratic time, so this follows the
/// tokens of the new lines, which mostly show that the entry cannot end yet.
#[derive(Default)]
pub struct Draft {
    text: String,
    /// The length of the text at the last parse.
    parsed: usize,
    /// What opened the string or comment in which the text ends.
    unclosed: String,
    depth: isize,
    last: Option<Kind>,
    /// Whether the latest outermost parenthesis follows a word such as `if`, so that a body must come.
    is_in_head: bool,
    may_end: bool,
}

impl Draft {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Takes whole lines.
    pub fn push(&mut self, lines: &str) {
        self.text += lines;
        let was_unclosed = !self.unclosed.is_empty();
        let (piece, mut faults) = (std::mem::take(&mut self.unclosed) + lines, Vec::new());
        let mut tokens = lexer::tokenize(FileId(0), &piece, &mut faults);
        // An unclosed string or comment is invalid only so far.
        tokens.retain(|token| !matches!(token.kind, Kind::Invalid | Kind::End));
        tokens.iter().for_each(|token| self.follow(token.kind));
        if let Some(fault) = faults
            .iter()
            .find(|fault| fault.code == Some(Code::UnclosedText))
        {
            self.unclosed = piece[fault.span.start as usize..fault.span.end as usize].into();
        }
        let is_changed = was_unclosed || !tokens.is_empty();
        self.may_end =
            is_changed && self.depth <= 0 && self.unclosed.is_empty() && !self.awaits_token();
    }

    fn follow(&mut self, kind: Kind) {
        use Kind::*;
        if kind == OpenParen && self.depth == 0 {
            self.is_in_head = matches!(self.last, Some(If | While | For | Foreach));
        }
        self.depth += match kind {
            OpenParen | OpenBracket | OpenBrace => 1,
            CloseParen | CloseBracket | CloseBrace => -1,
            _ => 0,
        };
        // A reserved word is a name behind a dot.
        self.last = Some(if self.last == Some(Dot) && kind.is_word() {
            Name
        } else {
            kind
        });
    }

    fn awaits_token(&self) -> bool {
        use Kind::*;
        match self.last {
            Some(CloseParen) => self.is_in_head,
            Some(Else) => true,
            Some(
                Number | String | CloseBracket | CloseBrace | Semicolon | Increment | Decrement,
            )
            | None => false,
            Some(kind) => !kind.is_word(),
        }
    }

    /// If not, the entry is unfinished or has an error, which is found by the time that its length has doubled.
    pub fn is_worth_parsing(&self) -> bool {
        self.may_end || self.text.len() <= SHORT_ENTRY_BYTES || self.text.len() >= 2 * self.parsed
    }

    /// Whether the entry ends here, since it is whole or no further line could mend it.
    pub fn is_finished(&mut self) -> bool {
        self.parsed = self.text.len();
        !is_unfinished(&self.text)
    }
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
    warning.code == Some(Code::UnusedTemplate)
}

/// The templates of earlier entries. A template is no value, so later instructions need its text again.
#[derive(Default)]
pub struct Templates(rustc_hash::FxHashMap<String, String>);

impl Templates {
    /// The entry, behind the earlier templates that its instructions are for.
    pub fn supply(&self, entry: &str) -> String {
        let tokens = tokens(entry);
        let own: Vec<_> = templates(entry, &tokens).map(|(name, _)| name).collect();
        let heads = tokens
            .windows(3)
            .filter(|head| (head[0].kind, head[1].kind) == (Kind::Instructions, Kind::For));
        let needed = heads
            .map(|head| &entry[head[2].range()])
            .filter(|name| !own.contains(name));
        needed
            .filter_map(|name| self.0.get(name))
            .map(|text| format!("{text}\n"))
            .collect::<String>()
            + entry
    }

    pub fn remember(&mut self, entry: &str) {
        self.0.extend(
            templates(entry, &tokens(entry)).map(|(name, text)| (name.into(), text.into())),
        );
    }
}

fn tokens(text: &str) -> Vec<Token> {
    lexer::tokenize(FileId(0), text, &mut Vec::new())
}

/// The name and the whole text of each.
fn templates<'a>(text: &'a str, tokens: &[Token]) -> impl Iterator<Item = (&'a str, &'a str)> {
    (0..tokens.len()).filter_map(move |index| {
        let [keyword, name, opener, body @ ..] = &tokens[index..] else {
            return None;
        };
        if (keyword.kind, opener.kind) != (Kind::Template, Kind::OpenBrace) {
            return None;
        }
        let closer = body.iter().find(|token| token.kind == Kind::CloseBrace)?;
        Some((
            &text[name.range()],
            &text[keyword.start as usize..closer.end as usize],
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Yields how many bytes are parsed before the entry ends, which must be at its last line.
    fn parsed_bytes(text: &str) -> usize {
        let (mut draft, mut total) = (Draft::default(), 0);
        for line in text.split_inclusive('\n') {
            draft.push(line);
            if draft.is_worth_parsing() {
                total += draft.text().len();
                if draft.is_finished() {
                    assert_eq!(draft.text().len(), text.len(), "it ended early");
                    return total;
                }
            }
        }
        panic!("it did not end after {:?}", text.lines().last());
    }

    #[test]
    fn a_long_entry_is_parsed_only_a_few_times() {
        for (first, middle, last) in [
            (
                "let f = function () {",
                "    println('} // ', [1]); // )",
                "}",
            ),
            ("let a = [", "    {name: 'x', /* ] */ size: 2},", "]"),
            ("f(", "    g(1),", ")"),
            ("template t {", "    row #it's } /*", "}"),
            ("'", "    it\\'s a line \\", "'"),
            ("`", "    ' \\", "`.length"),
            ("/*", "    ' {", "*/"),
            ("1 /*", "    ' {", "*/"),
            ("1 +", "    2 + /* a\nb */\n\n// c", "x.else"),
            ("if (a)", "    f(); else if (b)", "i++"),
            ("if (a) f(); else", "    if (b) g(); else", "h()"),
        ] {
            let work = |lines| {
                parsed_bytes(&format!(
                    "{first}\n{}{last}\n",
                    format!("{middle}\n").repeat(lines)
                ))
            };
            assert!(work(6000) - work(2000) < 4 * 6000 * middle.len(), "{first}");
        }
    }
}
