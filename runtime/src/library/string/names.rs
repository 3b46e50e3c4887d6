//! Names in the conventions of programming languages.

use super::case::Case;
use crate::{Arguments, Builtin, Outcome, Runtime};

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("toSnakeCase()", |runtime, arguments| separated(runtime, arguments, "_", Case::Lower))
        .pure()
        .doc(
            "The words in lower case, with `_` between them. A word ends at anything but a letter or digit, and \
             where a capital starts a new one. An acronym keeps a plural `s` and a version.",
        )
        .example("print(['HTTPServer', 'SomeIDs', 'Ipv4Addr'].map(s => s.toSnakeCase()));", "[http_server, some_ids, ipv4_addr]"),
    Builtin::native("toConstantCase()", |runtime, arguments| separated(runtime, arguments, "_", Case::Upper))
        .pure()
        .doc("The words in upper case, with `_` between them.")
        .example("print('maxSize'.toConstantCase());", "MAX_SIZE"),
    Builtin::native("toKebabCase()", |runtime, arguments| separated(runtime, arguments, "-", Case::Lower))
        .pure()
        .doc("The words in lower case, with `-` between them.")
        .example("print('cardsV2'.toKebabCase());", "cards-v2"),
    Builtin::native("toCamelCase()", |runtime, arguments| capitalised(runtime, arguments, Case::Lower))
        .pure()
        .doc("The words joined, each but the first with a capital.")
        .example("print('VAT rate'.toCamelCase());", "vatRate"),
    Builtin::native("toPascalCase()", |runtime, arguments| capitalised(runtime, arguments, Case::Upper))
        .pure()
        .doc("The words joined, each with a capital.")
        .example("print('order_line'.toPascalCase());", "OrderLine"),
];

fn separated(runtime: &mut Runtime, arguments: Arguments, separator: &str, case: Case) -> Outcome {
    let name = arguments.this_string()?;
    let start = runtime.text.len();
    for (index, word) in Words(&name).enumerate() {
        runtime.check_interrupt()?;
        if index > 0 {
            runtime.text.push_part(separator);
        }
        case.push(&mut runtime.text, word);
    }
    Ok(runtime.take_text(start)?.into())
}

fn capitalised(runtime: &mut Runtime, arguments: Arguments, first_case: Case) -> Outcome {
    let name = arguments.this_string()?;
    let start = runtime.text.len();
    for (index, word) in Words(&name).enumerate() {
        runtime.check_interrupt()?;
        let (initial, rest) = word.split_at(word.ceil_char_boundary(1));
        (if index == 0 { first_case } else { Case::Upper }).push(&mut runtime.text, initial);
        Case::Lower.push(&mut runtime.text, rest);
    }
    Ok(runtime.take_text(start)?.into())
}

/// The words of what is left of a name.
struct Words<'a>(&'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_start_matches(|character: char| !character.is_alphanumeric());
        let mut characters = text.char_indices();
        let mut is_after_capital = characters.next()?.1.is_uppercase();
        let mut end = text.len();
        while let Some((offset, character)) = characters.next() {
            if is_accent(character) {
                continue;
            }
            let is_capital = character.is_uppercase();
            if !character.is_alphanumeric()
                || is_capital && (!is_after_capital || continues_word(characters.as_str()))
            {
                end = offset;
                break;
            }
            is_after_capital = is_capital;
        }
        let word;
        (word, self.0) = text.split_at(end);
        Some(word)
    }
}

/// One that is written as a character of its own, after its letter.
fn is_accent(character: char) -> bool {
    ('\u{300}'..='\u{36F}').contains(&character)
}

/// Whether this text, after the last of several capitals, makes that capital the start of a word. The
/// endings of `IDs` and `IPv4` do not.
fn continues_word(text: &str) -> bool {
    let mut characters = text.chars().filter(|&character| !is_accent(character));
    match (characters.next(), characters.next()) {
        (Some('s'), next) => next.is_some_and(char::is_lowercase),
        (Some('v'), Some('0'..='9')) => false,
        (first, _) => first.is_some_and(char::is_lowercase),
    }
}
