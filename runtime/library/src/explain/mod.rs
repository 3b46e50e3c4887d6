//! Traces a line of a generated file back to the template line that produced it.
//!
//! Strings do not carry their origin, so that scripts behave just as in any other run. Instead each
//! call of a template leaves a record of its text, and the file is matched against those records
//! afterwards.

mod record;
mod search;

use std::fmt::Write;

use jtemplate_files::output::Preview;

pub use self::record::{Call, Inserted, Line, Records};
use self::search::Origin;
use crate::places::Reference;

/// How many characters of a line or a value are shown.
const MAX_SHOWN_CHARS: usize = 200;

type PlaceOf<'a> = dyn FnMut(&Reference) -> Option<String> + 'a;

impl Records {
    /// See [`Runtime::explain`](crate::Runtime::explain).
    pub fn explain(
        &self,
        name: &str,
        preview: &Preview,
        line: usize,
        place_of: &mut PlaceOf,
    ) -> Result<String, String> {
        let Some(shown) = line
            .checked_sub(1)
            .and_then(|index| preview.text.lines().nth(index))
        else {
            return Err(format!(
                "{name} has no line {line}; its last is {}",
                preview.text.lines().count()
            ));
        };
        let mut text = format!("{name}:{line}: {}\n", cut(shown));
        let Some(generated_line) = preview.generated_line(line) else {
            return Ok(text + "is kept from the existing file, and is not generated\n");
        };
        let calls = &self.finished;
        let origins = search::origins(calls, &preview.generated, generated_line - 1);
        if origins.is_empty() {
            text += "comes from no template line: the script built or changed this text itself\n";
        }
        for (depth, origin) in origins.iter().rev().enumerate() {
            let lead = match (depth, origin.is_certain) {
                (0, true) => "comes from",
                (0, false) => "probably comes from",
                _ => "and was inserted by",
            };
            describe(&calls[origin.call], origin, lead, place_of, &mut text)
                .expect("a string takes any text");
        }
        Ok(text)
    }
}

/// Appends a template line, the values of its placeholders, the places of its variables and the
/// call stack to `text`.
fn describe(
    call: &Call,
    origin: &Origin,
    lead: &str,
    place_of: &mut PlaceOf,
    text: &mut String,
) -> std::fmt::Result {
    let line = &call.lines[origin.line];
    writeln!(text, "{lead} {}\n    {}", line.place, cut(&line.source))?;
    for (index, value) in line.values.iter().enumerate() {
        if line.values[..index]
            .iter()
            .all(|earlier| earlier.placeholder != value.placeholder)
        {
            let shown = cut(call.text.get(value.range.clone()).unwrap_or_default());
            writeln!(
                text,
                "    {} = '{}'",
                value.placeholder,
                shown.replace('\n', "\\n").replace('\r', "\\r")
            )?;
        }
    }
    for (name, reference) in &line.variables {
        if let Some(place) = place_of(reference) {
            writeln!(text, "    {name} is from {place}")?;
        }
    }
    call.stack
        .lines()
        .try_for_each(|frame| writeln!(text, "    {}", frame.trim_start()))
}

fn cut(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
