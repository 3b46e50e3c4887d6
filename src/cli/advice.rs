//! The parts of messages that name command-line options, which the layers below know nothing of.

use jtemplate_errors::{Fault, Phrase, TooLarge, Wording};

use crate::instance::Uncaught;

pub const WORDING: Wording = Wording(word);
/// For a job of a project, whose options are keys of its project file.
pub const JOB_WORDING: Wording = Wording(word_for_job);

/// The reason given for refusing an input that is larger than the memory limit.
pub const TOO_LARGE: &str = "it is larger than `--max-memory` allows";

fn word(phrase: Phrase) -> String {
    match phrase {
        Phrase::HowToAllowReading(path) => {
            format!("; `--allow-read {}` would allow it", path.display())
        }
        Phrase::HowToLeaveSandbox => "; running without `--sandbox` would allow it".into(),
        Phrase::HowToDrop(what) => format!(", or drop {what} with `--force`"),
        Phrase::DroppedByForce => ", which `--force` drops".into(),
        Phrase::ProtectedWork => "`--protect` refuses to replace work, so no file was changed; \
            move it, or let `--force` replace it and save a copy"
            .into(),
        Phrase::HowToSetOutputFolder => ", which `--out` sets".into(),
        Phrase::HowToNameFormat(format) => format!(" or `--data NAME:{format}=PATH`"),
        Phrase::HowToUpdateSnapshot => "; `--update` writes it".into(),
        Phrase::WithoutJit => " with --jit=off".into(),
    }
}

fn word_for_job(phrase: Phrase) -> String {
    match phrase {
        Phrase::HowToAllowReading(path) => {
            format!("; `allow-read = [{path:?}]` would allow it")
        }
        Phrase::HowToLeaveSandbox => "; a job without `sandbox` may do that".into(),
        Phrase::ProtectedWork => "work would be replaced, so no file was changed; \
            move it, or let `--force` replace it and save a copy"
            .into(),
        Phrase::HowToSetOutputFolder => ", which `out` sets".into(),
        Phrase::HowToNameFormat(format) => format!(" or `data = {{ \"NAME:{format}\" = PATH }}`"),
        _ => word(phrase),
    }
}

/// If the run has exceeded a limit, makes the error name the option that sets the limit.
pub fn add_to(error: &mut Uncaught) {
    let Some(diagnostic) = error.findings.diagnostics.first_mut() else {
        return;
    };
    match &error.fault {
        Some(Fault::Timeout) => diagnostic.hints.push("`--timeout` sets this limit".into()),
        Some(Fault::TooLarge {
            what: TooLarge::ForLimit(_),
        }) => {
            diagnostic
                .hints
                .push("`--max-memory` sets this limit".into());
        }
        Some(Fault::InputTooLarge { attempt }) => {
            diagnostic.message = format!("out of memory: {attempt}: {TOO_LARGE}")
        }
        _ => {}
    }
}
