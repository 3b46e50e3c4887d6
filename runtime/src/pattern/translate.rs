//! From Perl's syntax to that of the regex crates, where the two differ. What is malformed is passed on,
//! for their parser to refuse.

use std::fmt::Write;

use super::TextKind;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineStart {
    /// As in Perl, no line starts after a final newline.
    Exact,
    /// One does, which needs no look-ahead.
    Loose,
}

#[derive(Clone, Copy, Default)]
struct Flags {
    is_multiline: bool,
    is_extended: bool,
}

/// What an escape or a member of a class stands for.
enum Item {
    Character(char),
    /// In the target syntax.
    Other(String),
}

struct Translator<'a> {
    rest: &'a str,
    output: String,
    kind: TextKind,
    line_start: LineStart,
    flags: Flags,
    /// The flags around each open group.
    outer_flags: Vec<Flags>,
}

pub(super) fn translate(pattern: &str, kind: TextKind, line_start: LineStart) -> String {
    let (output, flags, outer_flags) = Default::default();
    let mut translator = Translator { rest: pattern, output, kind, line_start, flags, outer_flags };
    while let Some(character) = translator.next() {
        translator.element(character);
    }
    translator.output
}

impl<'a> Translator<'a> {
    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    /// Takes the text up to `end` or the end of the pattern, and drops `end`.
    fn until(&mut self, end: &str) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_once(end).unwrap_or((self.rest, ""));
        taken
    }

    /// The longest start, of at most `limit` bytes, that consists of such ASCII characters.
    fn peek_run(&self, limit: usize, accepts: impl Fn(&u8) -> bool) -> &'a str {
        &self.rest[..self.rest.bytes().take(limit).take_while(accepts).count()]
    }

    fn take_run(&mut self, limit: usize, accepts: impl Fn(&u8) -> bool) -> &'a str {
        let run = self.peek_run(limit, accepts);
        self.eat(run);
        run
    }

    fn push(&mut self, item: Item) {
        match item {
            Item::Character(plain) if plain.is_ascii_alphanumeric() => self.output.push(plain),
            Item::Character(other) => _ = write!(self.output, "\\x{{{:x}}}", u32::from(other)),
            Item::Other(text) => self.output += &text,
        }
    }

    fn element(&mut self, character: char) {
        match character {
            '\\' if self.eat("Q") => {
                self.until("\\E").chars().for_each(|plain| self.push(Item::Character(plain)))
            }
            '\\' if self.eat("Z") => self.text_end(),
            '\\' => {
                let item = self.escape(false);
                self.push(item);
            }
            '$' if !self.flags.is_multiline => self.text_end(),
            '^' if self.flags.is_multiline
                && self.kind.has_final_newline
                && self.line_start == LineStart::Exact =>
            {
                self.output += r"(?:^(?!\z))";
            }
            '[' => self.class(),
            '(' => self.open_group(),
            ')' => {
                self.flags = self.outer_flags.pop().unwrap_or_default();
                self.output.push(')');
            }
            '{' => self.brace(),
            '#' if self.flags.is_extended => _ = self.until("\n"),
            _ if self.flags.is_extended && character.is_ascii_whitespace() => {}
            _ => self.output.push(character),
        }
    }

    fn text_end(&mut self) {
        self.output += if self.kind.has_final_newline { r"(?=\n?\z)" } else { r"\z" };
    }

    /// A brace that starts no count is plain text.
    fn brace(&mut self) {
        let count = self.peek_run(usize::MAX, |byte| byte.is_ascii_digit() || *byte == b',');
        let is_count = !matches!(count, "" | ",")
            && count.matches(',').count() <= 1
            && self.rest[count.len()..].starts_with('}');
        self.output += if is_count && !self.output.is_empty() { "{" } else { r"\{" };
    }

    fn open_group(&mut self) {
        if self.rest.starts_with("?#") && self.rest.contains(')') {
            self.until(")");
            return;
        }
        self.output.push('(');
        self.outer_flags.push(self.flags);
        if !self.eat("?") {
            return;
        }
        self.output.push('?');
        let letters = self.peek_run(usize::MAX, |byte| byte.is_ascii_lowercase() || *byte == b'-');
        let (on, off) = letters.split_once('-').unwrap_or((letters, ""));
        let state = |letter, before| (before || on.contains(letter)) && !off.contains(letter);
        self.flags = Flags {
            is_multiline: state('m', self.flags.is_multiline),
            is_extended: state('x', self.flags.is_extended),
        };
        // Flags that stand alone hold for the rest of the group around them.
        if self.rest[letters.len()..].starts_with(')') {
            self.outer_flags.pop();
            self.outer_flags.push(self.flags);
        }
    }

    /// Writes every member out, since the crates give `[`, `&&`, `--` and `~~` meanings that Perl does not.
    fn class(&mut self) {
        self.output += if self.rest.starts_with('^') { "[^" } else { "[" };
        self.eat("^");
        let mut is_first = true;
        while std::mem::take(&mut is_first) || !self.eat("]") {
            let Some(member) = self.class_member() else { return };
            let may_start_range = matches!(member, Item::Character(_)) && !self.rest.starts_with("-]");
            self.push(member);
            if may_start_range && self.eat("-") {
                let Some(last) = self.class_member() else { return };
                self.output += if matches!(last, Item::Character(_)) { "-" } else { r"\x{2d}" };
                self.push(last);
            }
        }
        self.output.push(']');
    }

    fn class_member(&mut self) -> Option<Item> {
        Some(match self.next()? {
            '\\' => self.escape(true),
            '[' => self.named_class().unwrap_or(Item::Character('[')),
            plain => Item::Character(plain),
        })
    }

    /// The crates know `[:alpha:]` and its kin only for ASCII.
    fn named_class(&mut self) -> Option<Item> {
        let inner = self.rest.strip_prefix(':')?;
        let (name, rest) =
            inner.split_at(inner.find(|letter: char| !letter.is_ascii_lowercase() && letter != '^')?);
        self.rest = rest.strip_prefix(":]")?;
        let (negation, plain_name) = name.strip_prefix('^').map_or(("", name), |name| ("^", name));
        let members = match plain_name {
            _ if self.kind.is_ascii => None,
            "alpha" => Some(r"\p{Alphabetic}"),
            "alnum" => Some(r"\p{Alphabetic}\d"),
            "upper" => Some(r"\p{Uppercase}"),
            "lower" => Some(r"\p{Lowercase}"),
            "digit" => Some(r"\d"),
            "space" => Some(r"\s"),
            "word" => Some(r"\w"),
            "blank" => Some(r"\t\p{Zs}"),
            "cntrl" => Some(r"\p{Cc}"),
            "punct" => Some(r"\p{P}[:punct:]"),
            "graph" => Some(r"[^\s\p{Cc}\p{Cn}]"),
            "print" => Some(r"[^\p{Cc}\p{Cn}\p{Zl}\p{Zp}]"),
            _ => None,
        };
        Some(Item::Other(
            members.map_or_else(|| format!("[:{name}:]"), |members| format!("[{negation}{members}]")),
        ))
    }

    /// What follows a backslash.
    fn escape(&mut self, is_in_class: bool) -> Item {
        let other = |text: &str| Item::Other(text.to_owned());
        let is_octal = |byte: &u8| (b'0'..=b'7').contains(byte);
        let octal = self.peek_run(3, is_octal);
        if octal.starts_with('0') || octal.len() == 3 || is_in_class && !octal.is_empty() {
            return numbered(self.take_run(3, is_octal), 8);
        }
        let Some(letter) = self.next() else { return other("\\") };
        match letter {
            'a' => Item::Character('\x07'),
            'b' if is_in_class => Item::Character('\x08'),
            'e' => Item::Character('\x1B'),
            'f' => Item::Character('\x0C'),
            'n' => Item::Character('\n'),
            'r' => Item::Character('\r'),
            't' => Item::Character('\t'),
            'c' => match self.next().filter(char::is_ascii) {
                Some(key) => Item::Character((key.to_ascii_uppercase() as u8 ^ 0x40).into()),
                None => other(r"\c"),
            },
            'x' | 'u' if self.eat("{") => numbered(self.until("}"), 16),
            'x' => numbered(self.take_run(2, u8::is_ascii_hexdigit), 16),
            'u' => numbered(self.take_run(4, u8::is_ascii_hexdigit), 16),
            'o' if self.eat("{") => numbered(self.until("}"), 8),
            'h' => other(r"[\t\p{Zs}]"),
            'H' => other(r"[^\t\p{Zs}]"),
            'v' => other(r"[\n-\r\x{85}\x{2028}\x{2029}]"),
            'V' => other(r"[^\n-\r\x{85}\x{2028}\x{2029}]"),
            'p' | 'P' if self.eat("{") => Item::Other(format!("\\{letter}{{{}}}", self.until("}"))),
            'p' | 'P' => Item::Other(format!("\\{letter}{{{}}}", self.take_run(1, u8::is_ascii_alphabetic))),
            'g' | 'k' if self.eat("{") => Item::Other(format!("\\k<{}>", self.until("}"))),
            'g' => Item::Other(format!(
                "\\k<{}>",
                self.take_run(usize::MAX, |byte| byte.is_ascii_digit() || *byte == b'-')
            )),
            'E' => other(""),
            _ if letter.is_ascii_alphanumeric() => Item::Other(format!("\\{letter}")),
            _ => Item::Character(letter),
        }
    }
}

fn numbered(digits: &str, radix: u32) -> Item {
    let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    character.map_or_else(|| Item::Other(r"\x{}".to_owned()), Item::Character)
}
