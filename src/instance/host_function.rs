//! Rust closures that scripts can call.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use jtemplate_library::{Arguments, HostFunction, Runtime};
use jtemplate_values::{Array, Error, Outcome};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::convert::{ConversionError, from_script, to_script};

/// The payload of a host function's panic. A panic cannot unwind through compiled code, so it is
/// held here until the script has ended.
pub type HeldPanic = Rc<Cell<Option<Box<dyn Any + Send>>>>;

pub fn wrap<A: DeserializeOwned, R: Serialize>(
    name: String,
    function: impl Fn(A) -> Result<R, Box<dyn std::error::Error>> + 'static,
    held: HeldPanic,
) -> HostFunction {
    let call = move |runtime: &mut Runtime, arguments: Arguments| -> Outcome {
        let list = Array::from_values(&mut runtime.heap, arguments.all());
        let arguments =
            from_script(runtime, list.into()).map_err(|fault| error("wrong arguments", fault))?;
        let result = function(arguments).map_err(Error::library)?;
        to_script(runtime, &result).map_err(|fault| error("cannot pass on the result", fault))
    };
    Rc::new(move |runtime, arguments| {
        match panic::catch_unwind(AssertUnwindSafe(|| call(runtime, arguments))) {
            Ok(outcome) => outcome.map_err(|error| error.in_builtin(&name)),
            Err(payload) => {
                held.set(Some(payload));
                Err(Error::exit(1))
            }
        }
    })
}

fn error(what: &str, fault: ConversionError) -> Error {
    match fault {
        ConversionError::Inconvertible(cause) => Error::library(format_args!("{what}: {cause}")),
        ConversionError::Stopped(error) => error,
    }
}
