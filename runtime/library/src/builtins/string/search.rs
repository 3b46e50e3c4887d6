//! Searching, splitting and replacing by plain text.

use aho_corasick::AhoCorasick;
use jtemplate_values::{Array, Error, Outcome, Str, Value, jit_convention};

use super::scan::{MAX_SHORT, each_occurrence, find};
use crate::builtins::bounds::Allowance;
use crate::scan::length_before;
use crate::{Arguments, Builtin, Direct, Intrinsic, Runtime};

/// So many characters are split in a few milliseconds, without polling for an interrupt.
const MAX_UNPOLLED_CHARACTERS: usize = 1 << 20;

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("contains(text)", |runtime, arguments| {
        let (string, part) = operands(runtime, arguments)?;
        Ok(contains(string, part).into())
    })
    .pure()
    .direct(Direct::Test(contains))
    .doc("Whether the text occurs in the string.")
    .example("print('order_id'.contains('_'));", "true"),
    Builtin::native("indexOf(text, from?)", |runtime, arguments| {
        let (string, part) = operands(runtime, arguments)?;
        let from = arguments.integer_or(1, 0)?;
        Ok(index_of(runtime, string, part, from).into())
    })
    .pure()
    .direct(Direct::Search(index_of))
    .doc(
        "The position of the first occurrence, or -1. The search starts at `from`, or at the \
         nearer end if that is outside the string.",
    )
    .example(
        "print('a.b.c'.indexOf('.'), ' ', 'a.b.c'.indexOf('.', 2));",
        "1 3",
    ),
    Builtin::native("lastIndexOf(text)", |runtime, arguments| {
        let (string, part) = operands(runtime, arguments)?;
        let offset = match part.as_bytes() {
            &[byte] => memchr::memrchr(byte, string.as_bytes()),
            bytes => memchr::memmem::rfind(string.as_bytes(), bytes),
        };
        Ok(position(string, offset).into())
    })
    .pure()
    .doc("The position of the last occurrence, or -1.")
    .example("print('a.b.c'.lastIndexOf('.'));", "3"),
    Builtin::native("startsWith(text)", |runtime, arguments| {
        let (string, part) = operands(runtime, arguments)?;
        Ok(starts_with(string, part).into())
    })
    .pure()
    .direct(Direct::Test(starts_with))
    .intrinsic(Intrinsic::StringStartsWith)
    .doc("Whether the string begins with the text.")
    .example("print('getName'.startsWith('get'));", "true"),
    Builtin::native("endsWith(text)", |runtime, arguments| {
        let (string, part) = operands(runtime, arguments)?;
        Ok(ends_with(string, part).into())
    })
    .pure()
    .direct(Direct::Test(ends_with))
    .doc("Whether the string ends with the text.")
    .example("print('a.c'.endsWith('.h'));", "false"),
    Builtin::native("split(separator)", split)
        .pure()
        .doc("The pieces between the separators, empty ones too. `''` splits into characters.")
        .example("print('a,,b'.split(','));", "[a, , b]"),
    Builtin::native("replaceAll(old, new)", replace_all)
        .pure()
        .doc("Replaces each occurrence of a plain text, in one pass.")
        .example("print('a.b.c'.replaceAll('.', '::'));", "a::b::c"),
    Builtin::native("replaceFirst(old, new)", replace_first)
        .pure()
        .doc("Replaces only the first.")
        .example("print('a.b.c'.replaceFirst('.', '::'));", "a::b.c"),
    Builtin::native("mreplace(olds, news)", replace_many)
        .pure()
        .doc(
            "Replaces each text of one array by its partner in the other, all at once. Throws if \
             two matches overlap.",
        )
        .example("print('a b'.mreplace(['a', 'b'], ['b', 'a']));", "b a"),
];

#[inline(always)]
fn operands(runtime: &mut Runtime, arguments: Arguments) -> Result<(Str, Str), Error> {
    Ok((arguments.this_string()?, arguments.text(runtime, 0)?))
}

jit_convention! {
    fn contains(string: Str, part: Str) -> bool {
        find(string, part).is_some()
    }
}

jit_convention! {
    fn starts_with(string: Str, part: Str) -> bool {
        string.has_prefix(part)
    }
}

jit_convention! {
    fn ends_with(string: Str, part: Str) -> bool {
        string.has_suffix(part)
    }
}

#[inline(always)]
fn position(string: Str, byte_offset: Option<usize>) -> i64 {
    match byte_offset {
        None => -1,
        Some(offset) if string.is_ascii() => offset as i64,
        Some(offset) => string[..offset].chars().count() as i64,
    }
}

jit_convention! {
    /// Counts only the characters that it passes, so a loop over all occurrences takes linear time.
    fn index_of(runtime: &mut Runtime, string: Str, part: Str, from: i64) -> i64 {
        if from <= 0 {
            return position(string, find(string, part));
        }
        let from = from.min(string.char_length() as i64);
        let rest = &string[runtime.byte_offset(string, from as usize)..];
        let offset = match part.as_bytes() {
            &[wanted] => Some(length_before(rest.as_bytes(), |byte| byte == wanted))
                .filter(|&at| at < rest.len()),
            bytes => memchr::memmem::find(rest.as_bytes(), bytes),
        };
        match offset {
            None => -1,
            Some(offset) if string.is_ascii() => from + offset as i64,
            Some(offset) => from + rest[..offset].chars().count() as i64,
        }
    }
}

fn split(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let (string, separator) = operands(runtime, arguments)?;
    if separator.is_empty() {
        return characters(runtime, string);
    }
    if string.len() > MAX_SHORT {
        return split_long(runtime, string, separator);
    }
    // Finding all pieces first lets the array be made at its final size.
    let mut ends = [0u8; MAX_SHORT + 1];
    let mut count = 0;
    each_occurrence(string, separator, |offset| {
        ends[count] = offset as u8;
        count += 1;
        Ok::<_, Error>(())
    })?;
    ends[count] = string.len() as u8;
    let pieces = Array::with_capacity(&mut runtime.heap, count + 1);
    let mut start = 0;
    for &end in &ends[..=count] {
        let piece = string.slice(&mut runtime.heap, start..end.into());
        pieces.push(&mut runtime.heap, piece.into())?;
        start = usize::from(end) + separator.len();
    }
    Ok(pieces.into())
}

#[inline(never)]
fn split_long(runtime: &mut Runtime, string: Str, separator: Str) -> Outcome {
    let allowance = Allowance::new(runtime);
    let pieces = Array::with_capacity(&mut runtime.heap, 16);
    let mut start = 0;
    let mut end_piece = |end| {
        let piece = string.slice(&mut runtime.heap, start..end);
        start = end + separator.len();
        pieces.push(&mut runtime.heap, piece.into())?;
        allowance.check(runtime)
    };
    each_occurrence(string, separator, &mut end_piece)?;
    end_piece(string.len())?;
    Ok(pieces.into())
}

fn characters(runtime: &mut Runtime, string: Str) -> Outcome {
    runtime.reserve(string.char_length())?;
    let mut characters = string.chars().map(Str::from_char);
    let mut next = |_| Value::from(characters.next());
    if string.char_length() <= MAX_UNPOLLED_CHARACTERS {
        return Ok(Array::collect(&mut runtime.heap, (0..string.char_length()).map(next)).into());
    }
    let pieces = Array::with_capacity(&mut runtime.heap, string.char_length());
    for index in 0..string.char_length() {
        runtime.check_interrupt()?;
        pieces.push(&mut runtime.heap, next(index))?;
    }
    Ok(pieces.into())
}

fn replace_all(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let (string, old) = operands(runtime, arguments)?;
    let new = arguments.text(runtime, 1)?;
    let start = runtime.text.len();
    let mut copied = None;
    let mut replace = |offset| {
        runtime.text.push_part(&string[copied.unwrap_or(0)..offset]);
        runtime.text.push_string(new);
        copied = Some(offset + old.len());
        runtime.check_interrupt()
    };
    if old.is_empty() {
        string
            .char_indices()
            .map(|(offset, _)| offset)
            .chain([string.len()])
            .try_for_each(replace)?;
    } else {
        each_occurrence(string, old, &mut replace)?;
    }
    let Some(copied) = copied else {
        return Ok(string.into());
    };
    runtime.text.push_part(&string[copied..]);
    Ok(runtime.take_text(start)?.into())
}

fn replace_first(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let (string, old) = operands(runtime, arguments)?;
    let new = arguments.text(runtime, 1)?;
    let Some(offset) = find(string, old) else {
        return Ok(string.into());
    };
    let start = runtime.text.len();
    runtime.text.push_part(&string[..offset]);
    runtime.text.push_string(new);
    runtime.text.push_part(&string[offset + old.len()..]);
    Ok(runtime.take_text(start)?.into())
}

fn replace_many(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let olds = arguments.array(0)?;
    let news = arguments.array(1)?;
    if olds.len() != news.len() {
        let olds = olds.len();
        let news = news.len();
        return Err(Error::library(format!(
            "the arrays must have the same length, not {olds} and {news}"
        )));
    }
    let mut pairs = Vec::with_capacity(olds.len());
    for (old, new) in olds.iter().zip(news.iter()) {
        pairs.push((runtime.text_of(old)?, runtime.text_of(new)?));
    }
    if pairs.iter().any(|(old, _)| old.is_empty()) {
        return Err(Error::library("a text to replace is empty"));
    }
    let mut matches = Vec::new();
    each_of_many(runtime, string, &pairs, |offset, index| {
        matches.push((offset, index));
        Ok(runtime.heap.check_size(size_of_val(matches.as_slice()))?)
    })?;
    matches.sort_unstable();
    if let Some(overlap) = matches
        .array_windows()
        .find(|[left, right]| left.0 + pairs[left.1].0.len() > right.0)
    {
        let [first, second] = overlap.map(|(_, index)| runtime.quote(pairs[index].0.into()));
        return Err(Error::library(format!(
            "the matches of {first} and {second} overlap"
        )));
    }
    let start = runtime.text.len();
    let mut copied = 0;
    for (offset, index) in matches {
        let (old, new) = pairs[index];
        runtime.check_interrupt()?;
        runtime.text.push_part(&string[copied..offset]);
        runtime.text.push_string(new);
        copied = offset + old.len();
    }
    runtime.text.push_part(&string[copied..]);
    Ok(runtime.take_text(start)?.into())
}

/// Calls `visit` with the byte offset and the pair's index for each occurrence of each old text.
/// The occurrences of one text do not overlap each other, but may overlap those of another.
fn each_of_many(
    runtime: &Runtime,
    text: Str,
    pairs: &[(Str, Str)],
    mut visit: impl FnMut(usize, usize) -> Result<(), Error>,
) -> Result<(), Error> {
    /// Building the automaton takes about as long per pattern byte as scanning this many bytes of
    /// text.
    const BUILDING_COST: usize = 4096;
    /// The automaton's approximate size per pattern byte.
    const STATE_BYTES: usize = 64;
    /// A SIMD search for one text is about this many times faster than the automaton.
    const SIMD_SPEEDUP: usize = 64;
    let total: usize = pairs.iter().map(|(old, _)| old.len()).sum();
    let is_worth_building = pairs.len().saturating_sub(SIMD_SPEEDUP) * text.len()
        > total * BUILDING_COST
        && total * STATE_BYTES <= runtime.heap.limit();
    let automaton = is_worth_building
        .then(|| AhoCorasick::new(pairs.iter().map(|(old, _)| old.as_str())).ok())
        .flatten();
    let Some(automaton) = automaton else {
        return pairs.iter().enumerate().try_for_each(|(index, &(old, _))| {
            runtime.check_interrupt()?;
            each_occurrence(text, old, |offset| visit(offset, index))
        });
    };
    let mut free_from = vec![0; pairs.len()];
    for found in automaton.find_overlapping_iter(text.as_str()) {
        runtime.check_interrupt()?;
        let index = found.pattern().as_usize();
        if found.start() >= free_from[index] {
            free_from[index] = found.end();
            visit(found.start(), index)?;
        }
    }
    Ok(())
}
