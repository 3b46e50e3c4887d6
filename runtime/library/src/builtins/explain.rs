//! The primitives through which templates record their output, for [`crate::explain`].

use std::rc::Rc;

use jtemplate_values::{Outcome, Value};

use crate::explain::{Call, Inserted, Line};
use crate::{Arguments, Builtin, Implementation, ModelVariable, Runtime};

pub(super) static PRIMITIVES: &[Builtin] = &[
    Builtin::new("explainBegin()", Implementation::StackTrace(begin)).external(),
    Builtin::new(
        "explainLine(record, place, source)",
        Implementation::WithVariables(begin_line),
    )
    .external(),
    Builtin::native("explainValue(record, placeholder)", begin_value).external(),
    Builtin::native("explainValueEnd(record)", end_value).external(),
    Builtin::native("explainEnd(record)", end).external(),
];

/// Starts the record of a template call, and yields its number for the other primitives to take.
fn begin(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let start = runtime.text.len();
    let stack = intern(runtime, &arguments.string(0)?);
    let running = &mut runtime.template_records.running;
    running.push((
        start,
        Call {
            text: String::new(),
            lines: Vec::new(),
            stack,
        },
    ));
    Ok((running.len() as i64).into())
}

fn begin_line(
    runtime: &mut Runtime,
    arguments: Arguments,
    in_scope: Vec<ModelVariable>,
) -> Outcome {
    let mut variables = Vec::new();
    for ModelVariable { name, subject } in in_scope {
        let variable = runtime
            .reference_to(subject)
            .map(|reference| (name, reference));
        // A loop variable that is passed on tends to keep its name.
        let new = variable.filter(|it| !variables.contains(it));
        variables.extend(new);
    }
    let place = intern(runtime, &arguments.string(1)?);
    let source = intern(runtime, &arguments.string(2)?);
    update(runtime, arguments, |call, start| {
        call.lines.push(Line {
            start,
            place,
            source,
            values: Vec::new(),
            variables,
        })
    })
}

fn begin_value(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let placeholder = intern(runtime, &arguments.string(1)?);
    update(runtime, arguments, |call, offset| {
        if let Some(line) = call.lines.last_mut() {
            line.values.push(Inserted {
                placeholder,
                range: offset..offset,
            });
        }
    })
}

fn end_value(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    update(runtime, arguments, |call, offset| {
        if let Some(value) = call
            .lines
            .last_mut()
            .and_then(|line| line.values.last_mut())
        {
            value.range.end = offset;
        }
    })
}

fn end(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    update(runtime, arguments, |_, _| {})?;
    // Text that is produced after the previewed file was written cannot be part of that file.
    if let Some((start, call)) = runtime.template_records.running.pop()
        && !runtime.outputs.has_preview()
    {
        let text = runtime
            .text
            .as_str()
            .get(start..)
            .unwrap_or_default()
            .to_owned();
        runtime
            .template_records
            .finished
            .push(Call { text, ..call });
    }
    Ok(Value::VOID)
}

/// Changes the running record whose number is the first argument, after dropping the records of
/// inner calls that threw. `change` also gets the length of the call's text so far.
fn update(
    runtime: &mut Runtime,
    arguments: Arguments,
    change: impl FnOnce(&mut Call, usize),
) -> Outcome {
    let length = runtime.text.len();
    let running = &mut runtime.template_records.running;
    running.truncate(arguments.integer(0)? as usize);
    if let Some((start, call)) = running.last_mut() {
        change(call, length.saturating_sub(*start));
    }
    Ok(Value::VOID)
}

/// Interns a text, so that all records share one copy of it.
fn intern(runtime: &mut Runtime, text: &str) -> Rc<str> {
    let texts = &mut runtime.template_records.texts;
    texts.get(text).cloned().unwrap_or_else(|| {
        let text: Rc<str> = text.into();
        texts.insert(text.clone());
        text
    })
}
