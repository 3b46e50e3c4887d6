//! Checks and changes the text of a `.proto` file where protox falls short of protoc.

/// protox parses the value of an option recursively, without a limit, and prost decodes no more
/// than 100 levels.
const MAX_BRACKET_DEPTH: usize = 64;

/// Refuses what protox cannot take and would not explain: editions, and very deep brackets. An
/// error is an offset and a cause.
pub(super) fn check(text: &str) -> Result<(), (usize, String)> {
    if let Some((offset, "edition")) = tokens(text).next() {
        let cause = "editions are not supported in `.proto` files; read the descriptor set that \
                     `protoc --include_imports --include_source_info -o FILE.binpb` writes";
        return Err((offset, cause.into()));
    }
    let mut depth = 0_usize;
    for (offset, token) in tokens(text) {
        match token {
            "{" | "[" | "<" if depth == MAX_BRACKET_DEPTH => {
                return Err((
                    offset,
                    format!("brackets nest more than {MAX_BRACKET_DEPTH} deep"),
                ));
            }
            "{" | "[" | "<" => depth += 1,
            "}" | "]" | ">" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

/// Turns `extensions 5 [` into `extensions 5 to 5 [`, since protox takes options only after a full
/// range. Recent versions of `descriptor.proto` have the short form.
pub(super) fn with_full_ranges(text: &str) -> String {
    let is_number = |token: &str| token.starts_with(|first: char| first.is_ascii_digit());
    let mut changed = String::new();
    let mut copied = 0;
    let mut is_in_ranges = false;
    let mut before = ["", ""];
    for (offset, token) in tokens(text) {
        if is_in_ranges && token == "[" && before[0] != "to" && is_number(before[1]) {
            changed.extend([&text[copied..offset], " to ", before[1], " "]);
            copied = offset;
        }
        let goes_on = is_number(token) || matches!(token, "," | "to" | "max");
        is_in_ranges = token == "extensions" || is_in_ranges && goes_on;
        before = [before[1], token];
    }
    changed + &text[copied..]
}

/// The words, numbers, strings and signs of a text, with their offsets.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    let pieces = std::iter::from_fn(move || {
        let (start, rest) = (offset, &text[offset..]);
        let up_to = |end: &str| {
            rest[2..]
                .find(end)
                .map_or(rest.len(), |at| 2 + at + end.len())
        };
        let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        offset += match rest.chars().next()? {
            '/' if rest.starts_with("//") => up_to("\n"),
            '/' if rest.starts_with("/*") => up_to("*/"),
            quote @ ('"' | '\'') => string_length(rest, quote),
            first if is_in_word(first) => rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()),
            other => other.len_utf8(),
        };
        Some((start, &text[start..offset]))
    });
    pieces.filter(|(_, piece)| {
        !(piece.starts_with("//") || piece.starts_with("/*") || piece.trim_ascii().is_empty())
    })
}

/// The length of the string literal with which `text` starts. An unclosed one ends with its line.
fn string_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((offset, character)) = characters.next() {
        if character == quote || character == '\n' {
            return offset + 1;
        }
        if character == '\\' {
            characters.next();
        }
    }
    text.len()
}
