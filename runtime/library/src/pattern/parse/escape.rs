//! Parses what follows a backslash.

use regex_syntax::hir::ClassUnicode;

use super::{Atom, BLANKS, Parsed, Parser, unsupported};
use crate::pattern::classes;
use crate::pattern::tree::{Anchor, Condition, Node};

/// A character or a class, either of which can occur both inside and outside brackets.
pub(super) enum Member {
    Char(char),
    Class(ClassUnicode),
}

impl<'a> Parser<'a> {
    pub(super) fn escape(&mut self) -> Parsed<Atom> {
        let start = self.rest;
        let is_braced =
            |parser: &Self| parser.rest.starts_with('{') && parser.peek_braced_count().is_none();
        Ok(Atom::Node(match self.next() {
            Some('A') => Node::Anchor(Anchor::TextStart),
            Some('z') => Node::Anchor(Anchor::TextEnd),
            Some('Z') => Node::Anchor(Anchor::LastLineEnd),
            Some('G') => Node::Anchor(Anchor::SearchStart),
            Some(letter @ ('b' | 'B')) if self.rest.starts_with('{') => {
                return unsupported(format_args!("\\{letter}{}}}", self.until('}')?));
            }
            Some(letter @ ('b' | 'B')) => self.word_boundary(letter == 'b'),
            Some('K') if self.is_in_look => return unsupported(r"\K in look-around"),
            Some('K') => Node::Keep,
            Some('N') if !is_braced(self) => self.any_but_newline(),
            Some('R') => self.line_break(),
            Some('g' | 'k') if self.eat("{") => {
                let target = self.braced()?;
                self.reference(target)?
            }
            Some('k') if let Some(name) = self.quoted_name()? => self.reference(name)?,
            Some('g') => {
                self.eat("-");
                self.take_digits(10, usize::MAX);
                match &start[1..start.len() - self.rest.len()] {
                    "" | "-" => return Err(r"\g needs a number, or a name in braces".into()),
                    number => self.reference(number)?,
                }
            }
            Some(first @ '1'..='9') if self.is_reference(first, start) => {
                self.rest = start;
                let number = self.take_digits(10, usize::MAX);
                self.reference(number)?
            }
            _ => {
                self.rest = start;
                match self.escaped_member()? {
                    Member::Char(character) => return Ok(Atom::Literal(character)),
                    Member::Class(class) => self.set(class),
                }
            }
        }))
    }

    /// Whether the digits at the start of `text` are a back-reference. A number from 10 up that
    /// starts with an octal digit is a character code, unless that many groups have been opened.
    fn is_reference(&self, first: char, text: &str) -> bool {
        let digits = &text[..text.bytes().take_while(u8::is_ascii_digit).count()];
        digits.len() == 1
            || first > '7'
            || digits.parse().is_ok_and(|it: usize| it < self.groups.count)
    }

    pub(super) fn escaped_member(&mut self) -> Parsed<Member> {
        let octal = self.take_digits(8, 3);
        if !octal.is_empty() {
            return numbered(octal, 8);
        }
        let letter = self.next().ok_or("it ends in a backslash")?;
        Ok(Member::Char(match letter {
            'a' => '\x07',
            'e' => '\x1B',
            'f' => '\x0C',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'c' => match self.next() {
                Some(key @ ' '..='~') if key != '{' => {
                    (key.to_ascii_uppercase() as u8 ^ 0x40).into()
                }
                _ => return Err(r"\c needs a printable ASCII character".into()),
            },
            'x' | 'u' if self.eat("{") => return numbered(self.braced()?, 16),
            'o' if self.eat("{") => return numbered(self.braced()?, 8),
            'x' => return numbered(self.take_digits(16, 2), 16),
            'u' | 'U' if self.rest.starts_with(|next: char| next.is_ascii_hexdigit()) => {
                return numbered(self.take_digits(16, if letter == 'u' { 4 } else { 8 }), 16);
            }
            'N' if self.eat("{") => {
                let name = self.braced()?;
                return match name
                    .strip_prefix("U+")
                    .filter(|code| !code.is_empty() && !code.contains('.'))
                {
                    Some(code) => numbered(code, 16),
                    None => unsupported(format_args!("\\N{{{name}}}")),
                };
            }
            _ if letter.is_ascii_alphanumeric() => {
                return self.escaped_class(letter).map(Member::Class);
            }
            plain => plain,
        }))
    }

    fn escaped_class(&mut self, letter: char) -> Parsed<ClassUnicode> {
        let class = match letter.to_ascii_lowercase() {
            'd' => self.named_class("digit"),
            's' => self.named_class("space"),
            'w' => self.named_class("word"),
            'h' => classes::posix("blank", self.is_text_ascii, false),
            'v' => Some(classes::vertical_space()),
            'p' => Some(self.property(letter)?),
            _ => None,
        };
        match class {
            Some(class) => Ok(classes::negated_if(letter.is_ascii_uppercase(), class)),
            None => unsupported(format_args!("\\{letter}")),
        }
    }

    fn property(&mut self, letter: char) -> Parsed<ClassUnicode> {
        let name = if self.eat("{") {
            self.braced()?.into()
        } else {
            String::from_iter(self.next())
        };
        match classes::property(
            name.strip_prefix('^').unwrap_or(&name),
            self.flags.is_caseless,
        ) {
            Some(class) => Ok(classes::negated_if(name.starts_with('^'), class)),
            None => unsupported(format_args!("\\{letter}{{{name}}}")),
        }
    }

    /// Parses what follows a `{`, up to the `}`, and trims its blanks.
    fn braced(&mut self) -> Parsed<&'a str> {
        Ok(self.until('}')?.trim_matches(BLANKS))
    }

    fn word_boundary(&mut self, is_wanted: bool) -> Node {
        let word = classes::posix("word", true, false);
        let Some(word) = word.filter(|_| self.flags.has_ascii_classes && !self.is_text_ascii)
        else {
            return Node::Anchor(if is_wanted {
                Anchor::WordBoundary
            } else {
                Anchor::NotWordBoundary
            });
        };
        let word = Box::new(self.set(word));
        let before_word = |holds| Node::look(Condition::Ahead(word.clone()), holds);
        Node::If(
            Condition::Behind(word.clone()),
            Box::new([before_word(!is_wanted), before_word(is_wanted)]),
        )
    }

    /// The node for `\R`, which never matches just the CR of a CRLF.
    fn line_break(&mut self) -> Node {
        let pair = Node::Concat(vec![Node::Char('\r'), Node::Char('\n')]);
        let no_pair = Node::look(Condition::Ahead(Box::new(pair.clone())), false);
        Node::Alternation(vec![
            pair,
            Node::Concat(vec![no_pair, self.set(classes::vertical_space())]),
        ])
    }
}

/// The character with the given code. An empty string of digits counts as zero.
fn numbered(digits: &str, radix: u32) -> Parsed<Member> {
    let code = u32::from_str_radix(&format!("0{}", digits.replace('_', "")), radix).ok();
    let character = code.and_then(char::from_u32);
    character
        .map(Member::Char)
        .ok_or_else(|| format!("no character has the code {digits:.20}"))
}
