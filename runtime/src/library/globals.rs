//! The functions and constants of the outermost scope.

use super::Constant;
use crate::{Arguments, Builtin, Intrinsic, Outcome, Runtime, Value};

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("print(values...)", |runtime, arguments| print(runtime, arguments, ""))
        .external()
        .intrinsic(Intrinsic::Print)
        .doc("Writes the texts of the values to standard output.")
        .example("print(1, ' + ', 2);", "1 + 2"),
    Builtin::native("println(values...)", |runtime, arguments| print(runtime, arguments, runtime.newline))
        .external()
        .intrinsic(Intrinsic::Println)
        .doc("Like `print`, and ends the line.")
        .example("println('x = ', [1, 2]);", "x = [1, 2]\n"),
    Builtin::native("typeof(value)", |runtime, arguments| {
        Ok(runtime.string(arguments.get(0).type_name())?.into())
    })
    .pure()
    .intrinsic(Intrinsic::Typeof)
    .doc("The name of the value's type.")
    .example("print(typeof(1.5));", "float"),
];

pub(super) static CONSTANTS: &[Constant] = &[
    Constant { name: "void", doc: "The same as `Void`.", make: |_| Value::VOID },
    Constant { name: "Nan", doc: "The same as `NaN`.", make: |_| f64::NAN.into() },
];

#[inline(always)]
fn print(runtime: &mut Runtime, arguments: Arguments, end: &str) -> Outcome {
    for &value in arguments.all() {
        runtime.output.push_value(&runtime.shapes, value);
    }
    runtime.output.push_str(end);
    runtime.flush_if_full()?;
    Ok(Value::VOID)
}
