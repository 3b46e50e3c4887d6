//! The lexer of JL.

use jtemplate_library::format::json::decode_escape;
use logos::{Lexer, Logos};

use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The kind of a token. Tokens that can be long are finished by a callback, since the code that
/// Logos generates may recurse once per character.
#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[ \t\n\r]+")]
#[rustfmt::skip]
pub enum Kind {
    #[token("do")] Do,
    #[token("else")] Else,
    #[token("false")] False,
    #[token("foreach")] Foreach,
    #[token("fun")] Fun,
    #[token("if")] If,
    #[token("null")] Null,
    #[token("return")] Return,
    #[token("then")] Then,
    #[token("true")] True,
    #[token("while")] While,
    #[token("break")] #[token("continue")] Reserved,
    #[regex("[A-Za-z][A-Za-z0-9_]*")] Name,

    #[regex("[0-9]", number)] Number,
    #[token("\"", string)] String,
    #[token("/*", syntax::block_comment)] Comment,

    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("=")] Assign,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterOrEqual,
    #[token("&&")] And,
    #[token("||")] Or,
    #[token("!")] Bang,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(":")] Colon,
    #[token("::")] DoubleColon,
    #[token(",")] Comma,
    #[token(";")] Semicolon,

    /// Text that is not a token. The parser reports it with [`invalid_text`], unless there is an
    /// earlier error.
    Invalid,
    End,
}

/// The tokens of a file without its comments. The last one is [`Kind::End`].
pub fn tokenize(file: FileId, text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut lexer = Kind::lexer(text);
    if text.starts_with("#!") {
        lexer.bump(text.find('\n').unwrap_or(text.len()));
    }
    while let Some(result) = lexer.next() {
        let span = Span {
            file,
            start: lexer.span().start as u32,
            end: lexer.span().end as u32,
        };
        match result {
            Ok(Kind::Comment) => {}
            Ok(kind) => tokens.push(Token { kind, span }),
            Err(()) => {
                tokens.push(Token {
                    kind: Kind::Invalid,
                    span,
                });
                break;
            }
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token {
        kind: Kind::End,
        span: Span {
            file,
            start: end,
            end,
        },
    });
    tokens
}

fn number(lexer: &mut Lexer<Kind>) {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    lexer.bump(digits(lexer.remainder()));
    if let Some(length @ 1..) = lexer.remainder().strip_prefix('.').map(digits) {
        lexer.bump(1 + length);
    }
}

fn string(lexer: &mut Lexer<Kind>) -> bool {
    let mut is_escaped = false;
    for (offset, byte) in lexer
        .remainder()
        .bytes()
        .enumerate()
        .take_while(|&(_, byte)| byte != b'\n')
    {
        if byte == b'"' && !is_escaped {
            lexer.bump(offset + 1);
            return true;
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    false
}

/// The text that a string token stands for.
pub fn string_value(token: &str) -> String {
    let mut value = String::new();
    let mut rest = &token[1..token.len() - 1];
    while let Some(backslash) = rest.find('\\') {
        let (character, length) = decode_escape(&rest.as_bytes()[backslash..]).unwrap_or(('\\', 1));
        value.push_str(&rest[..backslash]);
        value.push(character);
        rest = &rest[backslash + length..];
    }
    value + rest
}

/// The error for an `Invalid` token. `rest` is the source text from that token on.
pub fn invalid_text(rest: &str, span: Span) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let stray = || {
        syntax::stray_character(
            character,
            "\"",
            Span {
                end: span.start + character.len_utf8() as u32,
                ..span
            },
        )
    };
    match character {
        '/' => syntax::unclosed("comment", "/*", "`*/`", span),
        '"' => syntax::unclosed("string", "\"", "\" on the same line", span),
        '.' => stray().with_hint(
            "a float has digits on both sides of its point; a member is selected by `[:key]`",
        ),
        '#' => stray().with_hint("a comment is written `/* like this */`"),
        _ => stray(),
    }
}
