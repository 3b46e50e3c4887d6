//! The primitives through which templates record what they put out.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::output::Outputs;
use crate::{Arguments, Builtin, Implementation, Outcome, Runtime, Value};

pub(crate) static PRIMITIVES: &[Builtin] = &[
    Builtin::new("explainBegin()", Implementation::StackTrace(begin)).external(),
    Builtin::native("explainLine(record, place, source)", begin_line).external(),
    Builtin::native("explainValue(record, placeholder)", begin_value).external(),
    Builtin::native("explainValueEnd(record)", end_value).external(),
    Builtin::native("explainEnd(record)", end).external(),
];

#[derive(Default)]
pub struct Records {
    /// In the order in which they ended, so a call comes after those whose text it can hold.
    pub finished: Vec<Call>,
    /// Each with its start in the running text. A call that threw stays until its caller goes on.
    running: Vec<(usize, Call)>,
    /// Places, lines and stacks repeat, so each is kept once.
    texts: FxHashSet<Rc<str>>,
}

/// One call of a template. Offsets count from the start of its text.
pub struct Call {
    pub text: String,
    pub lines: Vec<Line>,
    pub stack: Rc<str>,
}

/// One output of a template line.
pub struct Line {
    pub start: usize,
    /// `file:line`.
    pub place: Rc<str>,
    pub source: Rc<str>,
    pub values: Vec<Inserted>,
}

pub struct Inserted {
    pub placeholder: Rc<str>,
    pub range: Range<usize>,
}

fn begin(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let (start, stack) = (runtime.text.len(), shared(runtime, &arguments.string(0)?));
    let running = &mut runtime.state::<Records>().running;
    running.push((start, Call { text: String::new(), lines: Vec::new(), stack }));
    Ok((running.len() as i64).into())
}

fn begin_line(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let (place, source) = (shared(runtime, &arguments.string(1)?), shared(runtime, &arguments.string(2)?));
    update(runtime, arguments, |call, start| {
        call.lines.push(Line { start, place, source, values: Vec::new() })
    })
}

fn begin_value(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let placeholder = shared(runtime, &arguments.string(1)?);
    update(runtime, arguments, |call, offset| {
        if let Some(line) = call.lines.last_mut() {
            line.values.push(Inserted { placeholder, range: offset..offset });
        }
    })
}

fn end_value(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    update(runtime, arguments, |call, offset| {
        if let Some(value) = call.lines.last_mut().and_then(|line| line.values.last_mut()) {
            value.range.end = offset;
        }
    })
}

fn end(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    update(runtime, arguments, |_, _| {})?;
    // What is made after the file was written cannot be in it.
    if let Some((start, call)) = runtime.state::<Records>().running.pop()
        && !runtime.state::<Outputs>().has_preview()
    {
        let text = runtime.text.as_str().get(start..).unwrap_or_default().to_owned();
        runtime.state::<Records>().finished.push(Call { text, ..call });
    }
    Ok(Value::VOID)
}

/// Changes the record that the first argument numbers. `change` gets the length of its text so far.
fn update(runtime: &mut Runtime, arguments: Arguments, change: impl FnOnce(&mut Call, usize)) -> Outcome {
    let length = runtime.text.len();
    let running = &mut runtime.state::<Records>().running;
    running.truncate(arguments.integer(0)? as usize);
    if let Some((start, call)) = running.last_mut() {
        change(call, length.saturating_sub(*start));
    }
    Ok(Value::VOID)
}

fn shared(runtime: &mut Runtime, text: &str) -> Rc<str> {
    let texts = &mut runtime.state::<Records>().texts;
    texts.get(text).cloned().unwrap_or_else(|| {
        let text: Rc<str> = text.into();
        texts.insert(text.clone());
        text
    })
}
