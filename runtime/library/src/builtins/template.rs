//! The primitives behind `:=` and `separator` in templates, and behind their coverage.
//!
//! A *block* is a value's text without one final line end. The block of an array consists of the
//! non-empty blocks of its elements, each starting on a new line.

use jtemplate_values::{Error, Outcome, Str, TextBuffer, Value};
use rustc_hash::FxHashSet;

use crate::scan::each_offset;
use crate::{Arguments, Builtin, Runtime};

pub(super) static PRIMITIVES: &[Builtin] = &[
    Builtin::native("insertBlock(value, indent)", |runtime, arguments| {
        insert(runtime, arguments.get(0), arguments.string(1)?).map(|()| Value::VOID)
    })
    .external(),
    Builtin::native("hasBlockText(values...)", has_text).pure(),
    Builtin::native("blockText(value)", block_text).pure(),
    Builtin::native("reopenLine(start, lead)", reopen_line).external(),
    Builtin::native("countLine(file, offset)", count_line).external(),
];

fn count_line(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let place = (arguments.integer(0)? as u32, arguments.integer(1)? as u32);
    *runtime.line_counts.entry(place).or_default() += 1;
    Ok(Value::VOID)
}

/// Ends one iteration of a template block that has a separator. The iteration's output began at
/// offset `start` with the text `lead`. If lines followed the lead, this removes the last line end,
/// so that a separator can go on that line, and yields true. Otherwise it removes the lead.
fn reopen_line(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let start = arguments.integer(0)? as usize;
    let has_lines = runtime.text.len() > start + arguments.string(1)?.len();
    let end = if has_lines {
        runtime.text.len().saturating_sub(runtime.newline.len())
    } else {
        start
    };
    runtime.text.truncate(end);
    Ok(has_lines.into())
}

/// Appends a block to the running text, with `indent` before each later line that is not empty.
/// Where lines end in CRLF, so do those of the block.
fn insert(runtime: &mut Runtime, value: Value, indent: Str) -> Result<(), Error> {
    let mut is_first = true;
    let wants_crlf = runtime.newline == "\r\n";
    for_each_piece(runtime, value, |runtime, piece| {
        if !std::mem::take(&mut is_first) {
            runtime.realm.text.push_part(runtime.newline);
            indent_unless_empty(&mut runtime.text, piece.as_bytes(), indent);
        }
        push_lines(&mut runtime.realm.text, piece, indent, wants_crlf)
    })
}

/// Appends the lines of one piece. Returns false if the run is stopped meanwhile.
#[inline(never)]
fn push_lines(buffer: &mut TextBuffer, piece: &str, indent: Str, wants_crlf: bool) -> bool {
    let mut written = 0;
    let end_line = |line_end: usize| {
        let rest = &piece[written..];
        if wants_crlf && !piece[..line_end].ends_with('\r') {
            buffer.push_prefix(rest, line_end - written);
            buffer.push_part("\r\n");
        } else {
            buffer.push_prefix(rest, line_end + 1 - written);
        }
        written = line_end + 1;
        indent_unless_empty(buffer, &piece.as_bytes()[written..], indent);
        !buffer.is_stopped()
    };
    let is_unchanged = indent.is_empty() && !wants_crlf;
    if !is_unchanged && !each_offset(piece.as_bytes(), |byte| byte == b'\n', end_line) {
        return false;
    }
    buffer.push_str(&piece[written..]);
    true
}

#[inline(always)]
fn indent_unless_empty(buffer: &mut TextBuffer, line_and_rest: &[u8], indent: Str) {
    if !matches!(line_and_rest, [] | [b'\n', ..] | [b'\r', b'\n', ..]) {
        buffer.push_string(indent);
    }
}

fn has_text(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let mut found = false;
    for &value in arguments.all() {
        if value
            .as_string()
            .is_some_and(|text| text.len() > "\r\n".len())
        {
            found = true;
            continue;
        }
        for_each_piece(runtime, value, |_, _| {
            found = true;
            false
        })?;
    }
    Ok(found.into())
}

/// Converts a value to a string with the same block, which later changes to collections cannot
/// affect.
fn block_text(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let value = arguments.get(0);
    if value.as_array().is_none() {
        return Ok(runtime.text_of(value)?.into());
    }
    let start = runtime.text.len();
    insert(runtime, value, Str::EMPTY)?;
    // Inserting the block strips exactly this line end, even if the text before it ends in CR.
    runtime.text.push_str("\r\n");
    Ok(runtime.take_text(start)?.into())
}

/// Visits the non-empty texts that make up a block, for as long as `visit` returns true.
#[inline]
fn for_each_piece(
    runtime: &mut Runtime,
    value: Value,
    mut visit: impl FnMut(&mut Runtime, &str) -> bool,
) -> Result<(), Error> {
    let mut visit_text = |runtime: &mut Runtime, text: Str| {
        let piece = text
            .strip_suffix('\n')
            .map_or(&*text, |line| line.strip_suffix('\r').unwrap_or(line));
        piece.is_empty() || visit(runtime, piece)
    };
    let Some(outermost) = value.as_array() else {
        let text = runtime.text_of(value)?;
        visit_text(runtime, text);
        return Ok(());
    };
    let mut array = outermost;
    let mut index = 0;
    let mut enclosing = Vec::new();
    let mut entered = FxHashSet::default();
    loop {
        runtime.check_interrupt()?;
        let Some(element) = array.get(index) else {
            let Some(outer) = enclosing.pop() else {
                return Ok(());
            };
            entered.remove(&Value::from(array).bits());
            (array, index) = outer;
            continue;
        };
        index += 1;
        let text = match element.as_array() {
            Some(inner) if !element.is_identical(value) && entered.insert(element.bits()) => {
                enclosing.push((array, index));
                (array, index) = (inner, 0);
                continue;
            }
            Some(_) => runtime.string("[...]")?,
            None => runtime.text_of(element)?,
        };
        if !visit_text(runtime, text) {
            return Ok(());
        }
    }
}
