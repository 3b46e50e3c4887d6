//! `Debug`: looking at the running program.

use jtemplate_values::{Outcome, Value};

use super::Namespace;
use crate::{Arguments, Builtin, Implementation, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions(
    "Debug",
    "Both write to standard output, in a form that may change.",
    &[FUNCTIONS],
);

static FUNCTIONS: &[Builtin] = &[
    Builtin::new("dumpStackTrace()", Implementation::StackTrace(show))
        .external()
        .doc("Shows the calls that led here.")
        .example(
            "let depth = 0; if (depth > 100) Debug.dumpStackTrace();",
            "",
        ),
    Builtin::new(
        "dumpSymbolTable(withLibrary?)",
        Implementation::SymbolTable(show),
    )
    .external()
    .doc("Shows the variables of the outermost scope, and with `true` those of the library too.")
    .example("let total = 0; if (total < 0) Debug.dumpSymbolTable();", ""),
];

fn show(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    runtime.output.push_string(arguments.string(0)?);
    runtime.flush_if_full()?;
    Ok(Value::VOID)
}
