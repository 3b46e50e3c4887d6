//! The lexer of strlang, and the decoding of its literals.

use std::ops::Range;

use jtemplate_errors::Code;
use logos::{Lexer, Logos};

use super::Checked;
use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

impl Token {
    pub fn range(self) -> Range<usize> {
        self.span.start as usize..self.span.end as usize
    }
}

macro_rules! kinds {
    ($($symbol:literal $name:ident)*) => {
        /// The kind of a token. Tokens that can be long are finished by a callback, since the code
        /// that Logos generates may recurse once per character.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[ \t\r\n]+")]
        pub enum Kind {
            $(#[token($symbol)] $name,)*
            #[regex("[A-Za-z][A-Za-z0-9_]*")] Name,
            #[regex("[0-9]+")] Number,
            #[token("\"", string)] Text,
            #[token("//", comment)] Comment,
            /// A stray character, or a string that is not closed.
            Invalid,
            End,
        }

        impl Kind {
            /// The token's spelling. Empty for a token whose text varies.
            pub fn symbol(self) -> &'static str {
                match self {
                    $(Kind::$name => $symbol,)*
                    _ => "",
                }
            }
        }
    };
}

kinds! {
    "<-" Assign  "->" Arrow  "<=" LessOrEqual  ">=" GreaterOrEqual  "==" Equal  "!=" NotEqual
    "(" OpenParen  ")" CloseParen  "{" OpenBrace  "}" CloseBrace  "[" OpenBracket  "]" CloseBracket
    "+" Plus  "-" Minus  "*" Star  "/" Slash  "%" Percent  "|" Bar  "&" Ampersand
    "<" Less  ">" Greater  "!" Bang  "^" Caret  "~" Tilde  "@" At  "$" Dollar  "#" Hash
    ";" Semicolon
}

fn comment(lexer: &mut Lexer<Kind>) {
    lexer.bump(
        lexer
            .remainder()
            .find('\n')
            .unwrap_or(lexer.remainder().len()),
    );
}

fn string(lexer: &mut Lexer<Kind>) -> bool {
    let mut is_escaped = false;
    for (offset, byte) in lexer.remainder().bytes().enumerate() {
        match byte {
            b'\n' => break,
            b'"' if !is_escaped => {
                lexer.bump(offset + 1);
                return true;
            }
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    false
}

/// Splits the text into tokens, of which the last is `End`. An `Invalid` token is reported when the
/// parser reaches it.
pub fn tokenize(file: FileId, text: &str) -> Vec<Token> {
    let token = |kind, bytes: Range<usize>| Token {
        kind,
        span: Span {
            file,
            start: bytes.start as u32,
            end: bytes.end as u32,
        },
    };
    let mut tokens = Vec::new();
    for (kind, bytes) in Kind::lexer(text).spanned() {
        match kind {
            Ok(Kind::Comment) => {}
            Ok(kind) => tokens.push(token(kind, bytes)),
            Err(()) => {
                tokens.push(token(
                    Kind::Invalid,
                    bytes.start..text.ceil_char_boundary(bytes.start + 1),
                ));
                break;
            }
        }
    }
    tokens.push(token(Kind::End, text.len()..text.len()));
    tokens
}

/// The error for an `Invalid` token.
pub fn invalid(text: &str, span: Span) -> Diagnostic {
    let error = syntax::stray_character(text.chars().next().unwrap_or_default(), "\"", span);
    match text {
        "=" => error.with_hint("`<-` assigns, and `==` compares"),
        "," => error.with_hint("`;` separates arguments and parameters"),
        "\"" => syntax::unclosed("string", text, "\" on the same line", span),
        "_" => error.with_hint("a name starts with a letter"),
        _ => error,
    }
}

pub fn number(digits: &str, span: Span) -> Checked<i32> {
    match digits.parse::<u32>() {
        Ok(value) if value <= i32::MIN.unsigned_abs() => Ok(value as i32),
        _ => Err(
            Diagnostic::error(Code::BadNumber, "this number does not fit in 32 bits", span).into(),
        ),
    }
}

/// Decodes a string literal, which is given with its quotes.
pub fn text(literal: &str, span: Span) -> Checked<String> {
    let mut rest = &literal[1..literal.len() - 1];
    let mut value = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        let Some((character, length)) = unescape(escape) else {
            let message = format!(
                "`\\{}` is not an escape",
                &escape[..escape.ceil_char_boundary(1)]
            );
            let hint = "a backslash, as a pattern needs it, is written `\\\\`";
            return Err(Diagnostic::error(Code::BadEscape, message, span)
                .with_hint(hint)
                .into());
        };
        value.push_str(plain);
        value.push(character);
        rest = &escape[length..];
    }
    Ok(value + rest)
}

/// Decodes the escape after a backslash. Returns the character and the escape's length in bytes.
fn unescape(text: &str) -> Option<(char, usize)> {
    let code_point = |skipped: usize, radix: u32| {
        let digits = text[skipped..]
            .chars()
            .take(3 - skipped)
            .take_while(|it| it.is_digit(radix));
        let end = skipped + digits.count();
        Some((
            char::from_u32(u32::from_str_radix(&text[skipped..end], radix).ok()?)?,
            end,
        ))
    };
    let character = match text.chars().next()? {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        'a' => '\x07',
        'b' => '\x08',
        'f' => '\x0C',
        'v' => '\x0B',
        plain @ ('\\' | '"' | '\'' | '?') => plain,
        'x' => return code_point(1, 16),
        _ => return code_point(0, 8),
    };
    Some((character, 1))
}
