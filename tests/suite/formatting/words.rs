//! Cuts a valid script into tokens and comments, without the lexer that is being tested.

/// The signs of several characters, each before those that it starts with.
const SIGNS: &str = ">>>= >>> <<= >>= ??= ... := => += -= *= /= %= &= |= ^= ++ -- << >> && || <= >= \
                     == != ??";

pub struct Word<'a> {
    pub space_before: &'a str,
    pub text: &'a str,
    /// Whether the space before the word is in an expression of an f-string.
    pub is_in_format: bool,
}

impl Word<'_> {
    pub fn is_comment(&self) -> bool {
        self.text.starts_with("//") || self.text.starts_with("/*")
    }
}

pub fn words(mut script: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    // For each open brace, the quote of the f-string that goes on after it is closed.
    let mut braces: Vec<Option<char>> = Vec::new();
    loop {
        let rest = script.trim_start();
        let Some(first) = rest.chars().next() else {
            return words;
        };
        let is_in_format = braces.iter().any(Option::is_some);
        let format = match first {
            'f' if rest[1..].starts_with(['\'', '"']) => Some((rest.as_bytes()[1] as char, 2)),
            '}' => braces.pop().unwrap().map(|quote| (quote, 1)),
            _ => None,
        };
        let length = match format {
            Some((quote, start)) => end_of_text(rest, start, quote, true),
            None => word_length(rest, first),
        };
        if first == '{' || format.is_some() && rest[..length].ends_with('{') {
            braces.push(format.map(|(quote, _)| quote));
        }
        words.push(Word {
            space_before: &script[..script.len() - rest.len()],
            text: &rest[..length],
            is_in_format,
        });
        script = &rest[length..];
    }
}

/// The lines of all comments, without the white space around them.
pub fn comments(script: &str) -> String {
    let comments = words(script).into_iter().filter(Word::is_comment);
    let lines = comments.flat_map(|comment| comment.text.lines());
    lines.flat_map(|line| [line.trim(), "\n"]).collect()
}

pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "_$".contains(character)
}

fn word_length(text: &str, first: char) -> usize {
    let end_of = |accepts: fn(char) -> bool| text.find(|it| !accepts(it)).unwrap_or(text.len());
    match text.as_bytes() {
        [b'#', ..] | [b'/', b'/', ..] => end_of(|it| it != '\n'),
        [b'/', b'*', ..] => text[2..].find("*/").unwrap() + 4,
        [b'\'' | b'"' | b'`', ..] => end_of_text(text, 1, first, false),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number_length(text),
        [b'?', b'.', next, ..] if !next.is_ascii_digit() => 2,
        _ if is_name_character(first) => end_of(is_name_character),
        _ => SIGNS
            .split(' ')
            .find(|sign| text.starts_with(sign))
            .map_or(1, str::len),
    }
}

/// A method that directly follows a number counts as part of it.
fn number_length(text: &str) -> usize {
    let ends = |&(offset, character): &(usize, char)| {
        let is_exponent_sign = "+-".contains(character) && text[..offset].ends_with(['e', 'E']);
        !is_name_character(character) && character != '.' && !is_exponent_sign
    };
    text.char_indices().find(ends).map_or(text.len(), |it| it.0)
}

/// The offset past the closing quote, or in an f-string past the next `${`.
fn end_of_text(text: &str, mut offset: usize, quote: char, is_format: bool) -> usize {
    loop {
        match text.as_bytes()[offset..] {
            [byte, ..] if byte == quote as u8 => return offset + 1,
            [b'$', b'{', ..] if is_format => return offset + 2,
            [b'\\', ..] if quote != '`' => offset += 2,
            _ => offset += 1,
        }
    }
}
