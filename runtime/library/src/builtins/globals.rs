//! The functions and constants of the outermost scope.

use jtemplate_values::{Array, Error, Map, Outcome, Str, Value};

use super::Constant;
use crate::runtime::lines;
use crate::{Arguments, Builtin, Intrinsic, Runtime};

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("print(values...)", |runtime, arguments| {
        print(runtime, arguments, "")
    })
    .external()
    .intrinsic(Intrinsic::Print)
    .doc("Writes the texts of the values to standard output.")
    .example("print(1, ' + ', 2);", "1 + 2"),
    Builtin::native("println(values...)", |runtime, arguments| {
        print(runtime, arguments, runtime.newline)
    })
    .external()
    .intrinsic(Intrinsic::Println)
    .doc("Like `print`, and ends the line.")
    .example("println('x = ', [1, 2]);", "x = [1, 2]\n"),
    Builtin::native("eprintln(values...)", eprintln)
        .external()
        .doc("Like `println`, to standard error.")
        .example("eprintln('a note'); print('the result');", "the result"),
    Builtin::native("readln()", |runtime, _| lines::read_standard_line(runtime))
        .external()
        .doc("The next line of standard input, without its end. Throws when there is none.")
        .example(
            "try { print(readln()); } catch (e) { print('no input'); }",
            "no input",
        ),
    TYPEOF
        .doc("The name of the value's type.")
        .example("print(typeof(1.5));", "float"),
    Builtin::native("exit(status)", exit)
        .external()
        .doc(
            "Ends the run with a status from -127 to 255. Open files are flushed; `finally` does \
             not run.",
        )
        .example("print('a'); exit(0); print('b');", "a"),
];

pub(super) static PRIMITIVES: &[Builtin] = &[TYPEOF];

const TYPEOF: Builtin = Builtin::native("typeof(value)", |runtime, arguments| {
    Ok(runtime.type_name(arguments.get(0).tag()).into())
})
.pure()
.intrinsic(Intrinsic::Typeof);

pub(super) static CONSTANTS: &[Constant] = &[
    Constant {
        name: "void",
        doc: "The same as `Void`.",
        make: |_| Value::VOID,
    },
    Constant {
        name: "Nan",
        doc: "The same as `NaN`.",
        make: |_| f64::NAN.into(),
    },
    Constant {
        name: "args",
        doc: "The script's path (`-e` or `-` without one), then its arguments.",
        make: args,
    },
    Constant {
        name: "env",
        doc: "The environment variables, as a map.",
        make: env,
    },
];

#[inline(always)]
pub(super) fn print(runtime: &mut Runtime, arguments: Arguments, end: &str) -> Outcome {
    for &value in arguments.all() {
        runtime.output.push_value(&runtime.realm.shapes, value);
    }
    runtime.output.push_str(end);
    runtime.flush_if_full()?;
    Ok(Value::VOID)
}

fn eprintln(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = runtime.concat(arguments.all().iter().copied())?;
    runtime.flush_output()?;
    runtime
        .host
        .write_error(&[text.as_str(), runtime.newline].concat());
    Ok(Value::VOID)
}

fn exit(_: &mut Runtime, arguments: Arguments) -> Outcome {
    Err(match arguments.integer(0)? {
        status @ -127..=255 => Error::exit(i32::from(status as u8)),
        status => Error::library(format!("the status must be from -127 to 255, not {status}")),
    })
}

fn args(runtime: &mut Runtime) -> Value {
    let words: Vec<Value> = runtime
        .host
        .arguments
        .iter()
        .map(|word| Str::new(&mut runtime.realm.heap, word).into())
        .collect();
    Array::from_values(&mut runtime.heap, &words).into()
}

fn env(runtime: &mut Runtime) -> Value {
    let mut variables = runtime.host.environment();
    variables.dedup_by(|later, earlier| later.0 == earlier.0);
    let mut string = |text: &str| Str::new(&mut runtime.heap, text);
    let entries: Vec<_> = variables
        .iter()
        .map(|(name, value)| (string(name), string(value).into()))
        .collect();
    Map::table_of(runtime, &entries).into()
}
