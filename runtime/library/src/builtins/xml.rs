//! The functions of `Xml` that find elements.

use jtemplate_values::{Array, Error, Outcome, Str, Value};

use crate::format::xml::{Element, path};
use crate::{Arguments, Builtin, Runtime};

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("find(element, path)", |runtime, arguments| {
        Ok(find(runtime, arguments, 1)?.pop().into())
    })
    .pure()
    .doc("The first element that the path leads to, or `Void`.")
    .example(
        r#"print(Xml.find(Xml.parse('<a><b n="1"/><b n="2">x</b></a>'), 'b[@n="2"]').text);"#,
        "x",
    ),
    Builtin::native("findAll(element, path)", |runtime, arguments| {
        let found = find(runtime, arguments, usize::MAX)?;
        Ok(Array::from_values(&mut runtime.heap, &found).into())
    })
    .pure()
    .doc("All elements that the path leads to.")
    .example("print(Xml.findAll(Xml.parse('<a><b><b/></b></a>'), './/b').length());", "2"),
    Builtin::native("findText(element, path, default?)", find_text)
        .pure()
        .doc("The trimmed text of the first element that the path leads to, or else the default.")
        .example(
            "let a = Xml.parse('<a><b> x </b></a>'); print(Xml.findText(a, 'b'), Xml.findText(a, 'c', '-'));",
            "x-",
        ),
];

fn find(runtime: &Runtime, arguments: Arguments, limit: usize) -> Result<Vec<Value>, Error> {
    let start = Element::of(runtime, arguments.map(0)?.into()).ok_or_else(|| {
        Error::library("this map is no element, which has `name`, `attributes` and `children`")
    })?;
    path::find(runtime, start, &arguments.string(1)?, limit)
}

fn find_text(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let Some(element) = find(runtime, arguments, 1)?
        .pop()
        .and_then(|it| Element::of(runtime, it))
    else {
        return Ok(arguments.optional(2).into());
    };
    let text = element.string(runtime, "text").unwrap_or(Str::EMPTY);
    let start = text.len() - text.trim_start().len();
    let trimmed = start..start + text.trim().len();
    Ok(text.slice(&mut runtime.heap, trimmed).into())
}
