//! The functions of `Data` that point into a model.

use jtemplate_errors::{Fault, Remark};
use jtemplate_values::{Error, Hint, Outcome};

use crate::{Arguments, Builtin, Implementation, Runtime, Subject};

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("place(part, key?)", place)
        .external()
        .doc(
            "`'file:line:column'` for an array or a map that was read from a file, or for the \
             value of one of its members. Otherwise `Void`.",
        )
        .example(
            "File.openForWriting('h', 'a.yaml'); File.write('h', 'sizes: [1, 2]'); File.close('h'); \
             print(Data.place(Data.read('a.yaml').sizes, 1));",
            "a.yaml:1:12",
        ),
    Builtin::native("fail(message, part, key?)", fail)
        .external()
        .doc("Throws MOD-01. If nothing catches it, the model's line is shown.")
        .example("try { Data.fail('no such size', {}); } catch (e) { print(e); }", "MOD-01 no such size"),
    Builtin::new("warn(message, part, key?)", Implementation::Warning(remark))
        .external()
        .doc("Shows a warning with the model's line, and goes on.")
        .example("Data.warn('this size is odd', {}); print('done');", "done"),
];

/// The subject that the argument at `index` and the next one name.
fn subject(runtime: &mut Runtime, arguments: Arguments, index: usize) -> Result<Subject, Error> {
    let part = arguments.get(index);
    let key = match arguments.optional(index + 1) {
        Some(_) if part.as_map().is_some() => Some(arguments.text(runtime, index + 1)?.into()),
        key => key,
    };
    Ok(Subject { part, key })
}

fn place(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let subject = subject(runtime, arguments, 0)?;
    let place = runtime.place_of(subject);
    runtime.check_interrupt()?;
    Ok(place
        .map(|place| runtime.string(&place))
        .transpose()?
        .into())
}

fn remark(runtime: &mut Runtime, arguments: Arguments) -> Result<Remark, Error> {
    let message = arguments.text(runtime, 0)?.to_string();
    let subject = subject(runtime, arguments, 1)?;
    let excerpt = runtime.excerpt_of(subject);
    runtime.check_interrupt()?;
    Ok(Remark {
        message,
        hint: None,
        excerpt,
    })
}

fn fail(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let remark = remark(runtime, arguments)?;
    let fault = Fault::BadModel {
        remark: remark.to_string(),
    };
    Err(Error::new(fault).with_hint(Hint::Remarks(vec![remark])))
}
