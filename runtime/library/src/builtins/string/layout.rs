//! White space, widths and lines.

use jtemplate_values::{Array, Error, Outcome, Str};

use crate::builtins::bounds::{self, Allowance};
use crate::scan::length_before;
use crate::{Arguments, Builtin, Runtime};

const BLANKS: [char; 2] = [' ', '\t'];

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("trim()", |runtime, arguments| {
        trim(runtime, arguments, true, true)
    })
    .pure()
    .doc("Without white space at either end.")
    .example("print('[', ' a '.trim(), ']');", "[a]"),
    Builtin::native("trimStart()", |runtime, arguments| {
        trim(runtime, arguments, true, false)
    })
    .pure()
    .doc("Without white space at the start.")
    .example("print('[', ' a '.trimStart(), ']');", "[a ]"),
    Builtin::native("trimEnd()", |runtime, arguments| {
        trim(runtime, arguments, false, true)
    })
    .pure()
    .doc("Without white space at the end.")
    .example("print('[', ' a '.trimEnd(), ']');", "[ a]"),
    Builtin::native("repeat(count)", repeat)
        .pure()
        .doc("The string that many times.")
        .example("print('ab'.repeat(3));", "ababab"),
    Builtin::native("padStart(width, fill?)", |runtime, arguments| {
        let (string, padding) = padding(runtime, arguments)?;
        Ok(padding.concat(&mut runtime.heap, string)?.into())
    })
    .pure()
    .doc("Brought up to a length with spaces, or with `fill`, in front.")
    .example("print('7'.padStart(3, '0'));", "007"),
    Builtin::native("padEnd(width, fill?)", |runtime, arguments| {
        let (string, padding) = padding(runtime, arguments)?;
        Ok(string.concat(&mut runtime.heap, padding)?.into())
    })
    .pure()
    .doc("The same, behind.")
    .example("print('id'.padEnd(5, '.'));", "id..."),
    Builtin::native("lines()", lines)
        .pure()
        .doc(
            "The lines without their ends, which may be LF, CRLF or CR. A final line end starts \
             no new line.",
        )
        .example(r"print('a\n\nb\n'.lines());", "[a, , b]"),
    Builtin::native("indent(prefix)", indent)
        .pure()
        .doc("With the prefix in front of each line that is not empty.")
        .example(r"print('a\nb'.indent('// '));", "// a\n// b"),
    Builtin::native("prefixLines(prefix)", prefix_lines)
        .pure()
        .doc(
            "With the prefix in front of each of its `lines()`. A blank line becomes the prefix \
             without spaces and tabs at the end.",
        )
        .example(r"print('a\n\nb'.prefixLines('// '));", "// a\n//\n// b"),
    Builtin::native("wrap(width)", wrap)
        .pure()
        .doc(
            "With lines broken at spaces so that they fit the width. Line ends stay, and a longer \
             word stays whole.",
        )
        .example("print('one two three'.wrap(7));", "one two\nthree"),
];

/// Whether `trim` removes the character. As in JavaScript, a byte-order mark counts as white space.
#[inline]
fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}

#[inline(always)]
fn trim(runtime: &mut Runtime, arguments: Arguments, at_start: bool, at_end: bool) -> Outcome {
    let string = arguments.this_string()?;
    let is_kept = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    let at_start = at_start && !is_kept(string.as_bytes().first());
    let at_end = at_end && !is_kept(string.as_bytes().last());
    if !at_start && !at_end {
        return Ok(string.into());
    }
    let rest = if at_start {
        string.trim_start_matches(is_space)
    } else {
        &string
    };
    let start = string.len() - rest.len();
    let length = if at_end {
        rest.trim_end_matches(is_space).len()
    } else {
        rest.len()
    };
    Ok(string
        .slice(&mut runtime.heap, start..start + length)
        .into())
}

fn repeat(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let count = bounds::count(arguments, 0)?;
    Ok(cycle(runtime, string, string.len().saturating_mul(count))?.into())
}

/// The first `length` bytes of `unit` repeated endlessly. `length` must fall on a character
/// boundary.
#[inline]
fn cycle(runtime: &mut Runtime, unit: Str, length: usize) -> Result<Str, Error> {
    const MAX_PUSHES: usize = 32;
    const SPACES: &str = "                                                                ";
    if unit.as_str() == " "
        && let Some(spaces) = SPACES.get(..length)
    {
        return Ok(Str::new(&mut runtime.heap, spaces));
    }
    runtime.heap.check_string_size(length)?;
    let count = length.div_ceil(unit.len().max(1));
    if count > MAX_PUSHES {
        return runtime.string(&unit.as_str().repeat(count)[..length]);
    }
    let start = runtime.text.len();
    (0..count).for_each(|_| runtime.text.push_string(unit));
    runtime.text.truncate(start + length);
    runtime.take_text(start)
}

/// The receiver, and the padding that brings it up to the requested width.
#[inline(always)]
fn padding(runtime: &mut Runtime, arguments: Arguments) -> Result<(Str, Str), Error> {
    let string = arguments.this_string()?;
    let width = arguments.integer(0)?;
    let fill = arguments
        .optional(1)
        .map_or(Ok(Str::from_char(' ')), |fill| runtime.text_of(fill))?;
    let missing = (width.max(0) as usize).saturating_sub(string.char_length());
    if missing == 0 || fill.is_empty() {
        return Ok((string, Str::EMPTY));
    }
    let length = if fill.is_ascii() {
        missing
    } else {
        let partial = runtime.byte_offset(fill, missing % fill.char_length());
        (missing / fill.char_length())
            .saturating_mul(fill.len())
            .saturating_add(partial)
    };
    Ok((string, cycle(runtime, fill, length)?))
}

/// Yields each line together with its line end, which is empty for an unterminated last line.
fn lines_of(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let length = length_before(text.as_bytes(), |byte| (byte == b'\n') | (byte == b'\r'));
        let (line, rest) = text.split_at(length);
        let end;
        (end, text) = rest.split_at(if rest.starts_with("\r\n") {
            2
        } else {
            rest.len().min(1)
        });
        Some((line, end))
    })
}

fn lines(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let allowance = Allowance::new(runtime);
    let lines = Array::new(&mut runtime.heap);
    let mut start = 0;
    for (line, end) in lines_of(&string) {
        let piece = string.slice(&mut runtime.heap, start..start + line.len());
        lines.push(&mut runtime.heap, piece.into())?;
        allowance.check(runtime)?;
        start += line.len() + end.len();
    }
    Ok(lines.into())
}

fn indent(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let prefix = arguments.text(runtime, 0)?;
    let start = runtime.text.len();
    for (line, end) in lines_of(&string) {
        runtime.check_interrupt()?;
        if !line.is_empty() {
            runtime.text.push_string(prefix);
            runtime.text.push_str(line);
        }
        runtime.text.push_part(end);
    }
    Ok(runtime.take_text(start)?.into())
}

fn prefix_lines(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let prefix = arguments.text(runtime, 0)?;
    let bare_prefix = prefix.trim_end_matches(BLANKS);
    let start = runtime.text.len();
    for (line, end) in lines_of(&string) {
        runtime.check_interrupt()?;
        if line.trim_start_matches(BLANKS).is_empty() {
            runtime.text.push_part(bare_prefix);
        } else {
            runtime.text.push_string(prefix);
            runtime.text.push_str(line);
        }
        runtime.text.push_part(end);
    }
    Ok(runtime.take_text(start)?.into())
}

fn wrap(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let width = arguments.integer(0)?;
    if width < 1 {
        return Err(Error::library(format!(
            "the width must be above 0, but is {width}"
        )));
    }
    let start = runtime.text.len();
    for (line, end) in lines_of(&string) {
        let mut rest = line.trim_end_matches(BLANKS);
        let mut column = 0;
        while !rest.is_empty() {
            runtime.check_interrupt()?;
            let (gap, after_gap) =
                rest.split_at(rest.len() - rest.trim_start_matches(BLANKS).len());
            let word;
            (word, rest) = after_gap.split_at(after_gap.find(BLANKS).unwrap_or(after_gap.len()));
            let length = word.chars().count();
            if column > 0 && column + gap.len() + length > width as usize {
                runtime.realm.text.push_part(runtime.newline);
                column = length;
            } else {
                runtime.text.push_part(gap);
                column += gap.len() + length;
            }
            runtime.text.push_part(word);
        }
        runtime.text.push_part(end);
    }
    Ok(runtime.take_text(start)?.into())
}
