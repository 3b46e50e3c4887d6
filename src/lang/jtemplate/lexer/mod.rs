//! The lexer of JTemplate. `#` starts a template line wherever it occurs, so the only state that
//! the lexer keeps is which f-strings are open.

mod format;

use std::ops::Range;

use logos::{Lexer, Logos};

use self::format::OpenFormats;
use super::characters::is_name_character;
use super::literal;
use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The kind of a token. Tokens that can be long are finished by a callback, since the code that
/// Logos generates may recurse once per character.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[logos(skip r"[ \t\n\r\x0B\x0C]+")]
#[rustfmt::skip]
pub enum Kind {
    // `is_word` relies on the reserved words coming first, and `Name` after them.
    #[token("break")] Break,
    #[token("case")] Case,
    #[token("catch")] Catch,
    #[token("continue")] Continue,
    #[token("default")] Default,
    #[token("else")] Else,
    #[token("false")] False,
    #[token("finally")] Finally,
    #[token("for")] For,
    #[token("foreach")] Foreach,
    #[token("function")] Function,
    #[token("if")] If,
    #[token("import")] #[token("use")] Import,
    #[token("in")] In,
    #[token("instructions")] Instructions,
    #[token("let")] #[token("var")] Let,
    #[token("NaN")] NaN,
    #[token("once")] Once,
    #[token("return")] Return,
    #[token("switch")] Switch,
    #[token("template")] Template,
    #[token("throw")] Throw,
    #[token("true")] True,
    #[token("try")] Try,
    #[token("Void")] Void,
    #[token("when")] When,
    #[token("while")] While,
    #[regex("[a-zA-Z_$][a-zA-Z0-9_$]*")] Name,

    #[regex(r"\.?[0-9]", number)] Number,
    #[regex("['\"`]", string)] String,
    /// An f-string without expressions.
    Format,
    /// The pieces of an f-string around its expressions: `f'…${`, `}…${` and `}…'`.
    FormatHead, FormatMiddle, FormatTail,
    #[token("#", rest_of_line)] TemplateLine,
    #[token("//", rest_of_line)] #[token("/*", syntax::block_comment)] Comment,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(":=")] ColonAssign,
    #[token(".")] Dot,
    #[token("...")] Ellipsis,
    #[token("?")] Question,
    QuestionDot,
    #[token("??")] Coalesce,
    #[token("@")] At,
    #[token("=>")] Arrow,
    #[token("=")] Assign,
    #[token("+=")] PlusAssign,
    #[token("-=")] MinusAssign,
    #[token("*=")] StarAssign,
    #[token("/=")] SlashAssign,
    #[token("%=")] PercentAssign,
    #[token("&=")] AmpersandAssign,
    #[token("|=")] BarAssign,
    #[token("^=")] CaretAssign,
    #[token("<<=")] ShiftLeftAssign,
    #[token(">>=")] ShiftRightAssign,
    #[token(">>>=")] ShiftRightUnsignedAssign,
    #[token("??=")] CoalesceAssign,
    #[token("++")] Increment,
    #[token("--")] Decrement,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("<<")] ShiftLeft,
    #[token(">>")] ShiftRight,
    #[token(">>>")] ShiftRightUnsigned,
    #[token("&")] Ampersand,
    #[token("^")] Caret,
    #[token("|")] Bar,
    #[token("~")] Tilde,
    #[token("!")] Bang,
    #[token("&&")] And,
    #[token("||")] Or,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterOrEqual,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,

    /// Text that the lexer has reported already.
    Invalid,
    End,
}

impl Kind {
    /// Whether the token is a name or a reserved word.
    pub fn is_word(self) -> bool {
        self <= Kind::Name
    }

    pub fn is_closing_bracket(self) -> bool {
        matches!(
            self,
            Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace
        )
    }
}

/// The tokens of a file without its comments. The last one is [`Kind::End`].
pub fn tokenize(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    if let Err(error) = syntax::check_size(file, text) {
        diagnostics.push(*error);
        return vec![Token {
            kind: Kind::End,
            start: 0,
            end: 0,
        }];
    }
    let mut tokens: Vec<Token> = Vec::with_capacity(text.len() / 4);
    let mut lexer = Kind::lexer(text);
    if text.starts_with("#!") {
        rest_of_line(&mut lexer);
    }
    let mut formats = OpenFormats::default();
    while let Some(result) = lexer.next() {
        let kind = match result {
            Ok(Kind::Comment) => continue,
            Ok(Kind::Name)
                if lexer.slice() == "f" && lexer.remainder().starts_with(['\'', '"']) =>
            {
                formats.open(&mut lexer, tokens.len(), diagnostics.len())
            }
            Ok(brace @ (Kind::OpenBrace | Kind::CloseBrace)) => formats.brace(&mut lexer, brace),
            Ok(Kind::Question) => finish_question(&mut lexer),
            Ok(kind) if kind.is_word() => finish_word(&mut lexer, kind),
            Ok(kind) => kind,
            Err(()) if lexer.slice().starts_with(char::is_alphabetic) => {
                finish_word(&mut lexer, Kind::Name)
            }
            Err(()) => Kind::Invalid,
        };
        let start = lexer.span().start as u32;
        let end = lexer.span().end as u32;
        if kind == Kind::Invalid {
            if let Some(last) = tokens
                .last_mut()
                .filter(|last| last.kind == kind && last.end == start)
            {
                last.end = end;
                continue;
            }
            diagnostics.push(invalid_text(lexer.slice(), Span { file, start, end }));
        }
        tokens.push(Token { kind, start, end });
    }
    formats.reject_unclosed(file, text, &mut tokens, diagnostics);
    let end = tokens.last().map_or(0, |last| last.end);
    tokens.push(Token {
        kind: Kind::End,
        start: end,
        end,
    });
    tokens
}

/// Extends a `?` to `?.`, unless the point starts a number, as in `c ?.5 : 1`.
fn finish_question(lexer: &mut Lexer<Kind>) -> Kind {
    match lexer.remainder().as_bytes() {
        [b'.', b'0'..=b'9', ..] => Kind::Question,
        [b'.', ..] => {
            lexer.bump(1);
            Kind::QuestionDot
        }
        _ => Kind::Question,
    }
}

/// Extends a word over non-ASCII letters, which the pattern for names does not match. A reserved
/// word that is extended becomes a name.
fn finish_word(lexer: &mut Lexer<Kind>, kind: Kind) -> Kind {
    let rest = lexer.remainder();
    let length = rest
        .find(|character| !is_name_character(character))
        .unwrap_or(rest.len());
    lexer.bump(length);
    if length == 0 { kind } else { Kind::Name }
}

fn number(lexer: &mut Lexer<Kind>) {
    let length = literal::number_length(&lexer.source()[lexer.span().start..]);
    lexer.bump(length - lexer.slice().len());
}

fn string(lexer: &mut Lexer<Kind>) -> bool {
    let quote = lexer.slice().as_bytes()[0];
    let mut bytes = lexer.remainder().bytes().enumerate();
    while let Some((offset, byte)) = bytes.next() {
        if byte == quote {
            lexer.bump(offset + 1);
            return true;
        }
        if byte == b'\\' && quote != b'`' {
            bytes.next();
        }
    }
    lexer.bump(lexer.remainder().len());
    false
}

fn rest_of_line(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn invalid_text(text: &str, span: Span) -> Diagnostic {
    match text.chars().next().unwrap_or_default() {
        '/' => syntax::unclosed("comment", "/*", "`*/`", span),
        '\'' | '"' | '`' => syntax::unclosed("string", &text[..1], &text[..1], span),
        character => syntax::stray_character(character, "' or \"", span),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str) -> Vec<&str> {
        let tokens = tokenize(FileId(0), text, &mut Vec::new());
        tokens[..tokens.len() - 1]
            .iter()
            .map(|token| &text[token.range()])
            .collect()
    }

    #[test]
    fn a_point_belongs_to_a_number_unless_a_name_follows() {
        assert_eq!(
            pieces("7.abs 12.34.round"),
            ["7", ".", "abs", "12.34", ".", "round"]
        );
        assert_eq!(
            pieces("10. .25 1.e+12 1.exp"),
            ["10.", ".25", "1.e+12", "1", ".", "exp"]
        );
        assert_eq!(
            pieces("1..f 0xE+1 2.5E-3"),
            ["1.", ".", "f", "0xE", "+", "1", "2.5E-3"]
        );
    }

    #[test]
    fn an_f_string_is_cut_at_its_own_expressions() {
        assert_eq!(
            pieces(r#"f'a${ {k: '}'}.k }\${b}${f"${c}"}' if'' f ''"#),
            [
                "f'a${",
                "{",
                "k",
                ":",
                "'}'",
                "}",
                ".",
                "k",
                r"}\${b}${",
                "f\"${",
                "c",
                "}\"",
                "}'",
                "if",
                "''",
                "f",
                "''"
            ]
        );
    }

    #[test]
    fn a_question_mark_takes_a_point_unless_a_digit_follows() {
        assert_eq!(pieces("a?.b?.5??c"), ["a", "?.", "b", "?", ".5", "??", "c"]);
    }

    #[test]
    fn names_take_any_letters() {
        assert_eq!(pieces("größe inü é1 $_"), ["größe", "inü", "é1", "$_"]);
    }

    #[test]
    fn a_template_line_hides_quotes_and_comments() {
        assert_eq!(
            pieces("#!shell\na #it's // /*\n/* # */ b"),
            ["a", "#it's // /*", "b"]
        );
    }
}
