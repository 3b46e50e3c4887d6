//! What happens to a value that does not pass a [`Check`], in either tier.

use jtemplate_errors::{Code, Fault, Remark};
use jtemplate_library::generated;
use jtemplate_values::{Error, Hint, Outcome, Tag, Value};

use super::Vm;
use crate::bytecode::Routine;
use crate::ir::Check;
use crate::source::{Diagnostic, Findings, Severity};

impl Vm {
    /// Converts, refuses or warns of a value that has failed the check at `position`.
    #[inline(never)]
    pub fn settle_check(
        &mut self,
        check: Check,
        value: Value,
        routine: &Routine,
        position: usize,
    ) -> Outcome {
        let (code, message, hint) = match check {
            Check::Text => return generated::text(&mut self.runtime, value),
            Check::Block => return generated::block(&mut self.runtime, value),
            Check::ArrayPattern => return Err(refusal("a pattern in `[…]`", "an array", value)),
            Check::MapPattern => return Err(refusal("a pattern in `{…}`", "a map", value)),
            Check::ArraySpread => return Err(refusal("`...`", "an array or a set", value)),
            Check::MapSpread => return Err(refusal("`...` in `{…}`", "a map", value)),
            Check::Placeholder => (
                Code::VoidPlaceholder,
                "this value is `Void`, so the template outputs the word `void`",
                "give a default with `??`; in `strict` instructions this is an error",
            ),
            Check::Length => (
                Code::UnknownMethod,
                "an array or a string has no member `length`, so this is `Void`",
                "`length` is a method: write `?.length()`",
            ),
        };
        if self.warned.insert((routine.id, position)) {
            let warning = Diagnostic::warning(code, message, routine.function.spans[position]);
            let findings = Findings {
                diagnostics: vec![warning.with_hint(hint)],
                sources: routine.program.sources.clone(),
            };
            self.runtime.host.write_warning(&findings.render(false));
        }
        Ok(value)
    }

    /// Shows the warning of `Data.warn`, and returns that call's result.
    pub(super) fn warn_of_model(&mut self, remark: Remark) -> Value {
        let warning = Diagnostic::of_remark(Severity::Warning, Code::DoubtfulModel, remark);
        self.runtime
            .host
            .write_warning(&Findings::placeless(warning).render(false));
        Value::VOID
    }
}

#[cold]
fn refusal(form: &'static str, expected: &'static str, value: Value) -> Error {
    let error = Error::new(Fault::WrongCollection {
        form,
        expected,
        found: value.to_type(),
    });
    error.with_hint(Hint::Fixed(match value.tag() {
        Tag::Void => "give a default with `??`",
        Tag::Map => "`keys()`, `values()` and `entries()` make an array of a map",
        Tag::Array => "`Map.from` makes a map of an array of entries",
        Tag::Set => "`values()` makes an array of a set",
        Tag::String => "`split` makes an array of a string",
        _ => "only a collection has parts",
    }))
}
