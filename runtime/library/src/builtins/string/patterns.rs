//! The methods of strings that take a regular expression.

use jtemplate_values::{Array, Error, Outcome, Realm, Str, Value};

use crate::builtins::bounds::Allowance;
use crate::pattern::{Piece, Search};
use crate::{Arguments, Builtin, Runtime};

/// The source of `replaceRegex`. It finds all matches before it first calls the callback, so the
/// callback is free to use patterns itself.
const REPLACE_REGEX: &str = "function (pattern, replacement) {
    if ($typeof(replacement) != 'function') return $replaceRegex(this, pattern, replacement);
    let pieces = $textsAndMatches(this, pattern);
    let count = $length(pieces);
    let result = pieces[0];
    for (let index = 1; index < count; index += 2) result = result + replacement(pieces[index]) + pieces[index + 1];
    return result;
}";

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("matches(pattern)", |runtime, arguments| {
        with_search(runtime, arguments, |runtime, search| {
            Ok(search.is_match(runtime)?.into())
        })
    })
    .pure()
    .doc("Whether the pattern matches anywhere.")
    .example(r"print('v12'.matches(`^v\d+$`));", "true"),
    Builtin::native("match(pattern)", |runtime, arguments| {
        with_search(runtime, arguments, |runtime, search| {
            match search.next_with_groups(runtime)? {
                Some(_) => groups(runtime, search),
                None => Ok(Value::VOID),
            }
        })
    })
    .pure()
    .doc("The first match and then its groups, or `Void`. A group that took no part is `Void`.")
    .example(r"print('id=42'.match(`(\w+)=(\d+)`));", "[id=42, id, 42]"),
    Builtin::native("matchAll(pattern)", |runtime, arguments| {
        with_search(runtime, arguments, match_all)
    })
    .pure()
    .doc("Such an array for each match.")
    .example(r"print('a1 b2'.matchAll(`\w(\d)`));", "[[a1, 1], [b2, 2]]"),
    Builtin::script("replaceRegex(pattern, replacement)", REPLACE_REGEX)
        .doc(
            "Replaces each match. In a text, `$1` and `$<name>` are groups, `$&` is the match and \
             `$$` a dollar sign. A function gets the array of the match.",
        )
        .example(
            "print('a1'.replaceRegex(`(\\d)`, '<$1>'), \
             'a1'.replaceRegex('a', m => m[0].toUppercase()));",
            "a<1>A1",
        ),
    Builtin::native("splitRegex(pattern)", |runtime, arguments| {
        with_search(runtime, arguments, split)
    })
    .pure()
    .doc("The pieces between the matches, and between those the groups of each match.")
    .example(r"print('a, b;c'.splitRegex(`[,;]\s*`));", "[a, b, c]"),
];

pub(in crate::builtins) static PRIMITIVES: &[Builtin] = &[
    Builtin::native(
        "replaceRegex(string, pattern, text)",
        |runtime, arguments| {
            let arguments = Arguments::new(arguments.all());
            let replacement = arguments.text(runtime, 1)?;
            with_search(runtime, arguments, |runtime, search| {
                let has_references = replacement.bytes().any(|byte| byte == b'$');
                let replaced = if has_references {
                    let Some(first) = search.next_with_groups(runtime)? else {
                        return Ok(search.text().into());
                    };
                    runtime
                        .heap
                        .check_size(Piece::bytes_for(&replacement, b'$'))?;
                    let pieces = parse_replacement(&replacement, search);
                    search.replace_from(runtime, first, &pieces)
                } else {
                    search.replace_all(runtime, &[Piece::Text(&replacement)])
                };
                Ok(replaced?.into())
            })
        },
    )
    .pure(),
    Builtin::native("textsAndMatches(string, pattern)", |runtime, arguments| {
        with_search(runtime, Arguments::new(arguments.all()), texts_and_matches)
            .map_err(|error| error.in_builtin("replaceRegex"))
    })
    .pure(),
];

#[inline]
fn with_search(
    runtime: &mut Runtime,
    arguments: Arguments,
    act: impl FnOnce(&mut Realm, &mut Search) -> Outcome,
) -> Outcome {
    let string = arguments.this_string()?;
    let pattern = arguments.text(runtime, 0)?;
    runtime.search(pattern, string, act)
}

fn push_groups(
    realm: &mut Realm,
    search: &Search,
    array: Array,
    first: usize,
) -> Result<(), Error> {
    Ok((first..search.group_count()).try_for_each(|index| {
        let group = search
            .group(index)
            .map(|bytes| search.text().slice(&mut realm.heap, bytes));
        array.push(&mut realm.heap, group.into())
    })?)
}

fn push_text(
    realm: &mut Realm,
    array: Array,
    text: Str,
    bytes: std::ops::Range<usize>,
) -> Result<(), Error> {
    let piece = text.slice(&mut realm.heap, bytes);
    Ok(array.push(&mut realm.heap, piece.into())?)
}

fn groups(realm: &mut Realm, search: &Search) -> Outcome {
    let array = Array::with_capacity(&mut realm.heap, search.group_count());
    push_groups(realm, search, array, 0)?;
    Ok(array.into())
}

fn match_all(realm: &mut Realm, search: &mut Search) -> Outcome {
    let allowance = Allowance::new(realm);
    let matches = Array::new(&mut realm.heap);
    while search.next_with_groups(realm)?.is_some() {
        let groups = groups(realm, search)?;
        matches.push(&mut realm.heap, groups)?;
        allowance.check(realm)?;
    }
    Ok(matches.into())
}

/// An array that alternates between the unmatched texts (at even positions) and the group arrays of
/// the matches (at odd positions).
fn texts_and_matches(realm: &mut Realm, search: &mut Search) -> Outcome {
    let allowance = Allowance::new(realm);
    let pieces = Array::new(&mut realm.heap);
    let text = search.text();
    let mut start = 0;
    while let Some(found) = search.next_with_groups(realm)? {
        push_text(realm, pieces, text, start..found.start)?;
        let groups = groups(realm, search)?;
        pieces.push(&mut realm.heap, groups)?;
        allowance.check(realm)?;
        start = found.end;
    }
    push_text(realm, pieces, text, start..text.len())?;
    Ok(pieces.into())
}

/// Splits the text at the matches. As in JavaScript, an empty match makes no empty piece.
fn split(realm: &mut Realm, search: &mut Search) -> Outcome {
    let allowance = Allowance::new(realm);
    let pieces = Array::new(&mut realm.heap);
    let text = search.text();
    let mut start = 0;
    while let Some(found) = search.next_with_groups(realm)? {
        if text.is_empty() {
            return Ok(pieces.into());
        }
        if found.end > start && found.start < text.len() {
            push_text(realm, pieces, text, start..found.start)?;
            push_groups(realm, search, pieces, 1)?;
            allowance.check(realm)?;
            start = found.end;
        }
    }
    push_text(realm, pieces, text, start..text.len())?;
    Ok(pieces.into())
}

/// Parses a replacement text. As in JavaScript, a dollar sign that starts no known reference is
/// plain text.
fn parse_replacement<'a>(mut text: &'a str, search: &Search) -> Vec<Piece<'a>> {
    let mut pieces = Vec::with_capacity(8);
    while let Some(sign) = text.bytes().position(|byte| byte == b'$') {
        let (before, rest) = (&text[..sign], &text[sign + 1..]);
        let (piece, length) = reference(rest, search).unwrap_or((Piece::Text("$"), 0));
        pieces.extend([Piece::Text(before), piece]);
        text = &rest[length..];
    }
    pieces.push(Piece::Text(text));
    pieces
}

/// Parses the reference that follows a dollar sign, and returns it with its length in bytes.
fn reference<'a>(text: &'a str, search: &Search) -> Option<(Piece<'a>, usize)> {
    let numbered = |digits: usize| {
        let group = text.get(..digits)?.parse().ok()?;
        (1..search.group_count())
            .contains(&group)
            .then_some((Piece::Group(group), digits))
    };
    match text.bytes().next()? {
        b'$' => Some((Piece::Text("$"), 1)),
        b'&' => Some((Piece::Group(0), 1)),
        b'`' => Some((Piece::Before, 1)),
        b'\'' => Some((Piece::After, 1)),
        b'0'..=b'9' => numbered(2).or_else(|| numbered(1)),
        b'<' => {
            let name = text[1..].split(['>', '$']).next()?;
            (text[1 + name.len()..].starts_with('>') && search.has_group_named(name))
                .then_some((Piece::Named(name), name.len() + 2))
        }
        _ => None,
    }
}
