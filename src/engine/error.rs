//! The error type of the public API.

use std::fmt;

use jtemplate_errors::Code;

use crate::instance::Ending;
use crate::source::{Diagnostic, Findings, Span};

/// Why a load, an evaluation or a call has failed.
///
/// `Display` gives the place, the code and the message. `Debug` gives the whole
/// [`report`](Self::report), so that `unwrap` and a `main` that returns the error show what the
/// command line would.
///
/// ```
/// let source = "let m = {total: 1};\nprint(m.totl);";
/// let error = jtemplate::Engine::new().load("sums.jtp", source).unwrap_err();
/// assert_eq!(error.to_string(), "sums.jtp:2:9: EXP-07 member expression totl is undefined");
/// assert_eq!(error.place().map(|place| place.line), Some(2));
/// assert!(error.report().contains("there is no member named `totl`"));
/// assert!(error.report().contains("did you mean `total`?"));
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    code: &'static str,
    message: String,
    place: Option<Place>,
    report: String,
    exit_status: Option<i32>,
}

/// A place in a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name or path by which the script was loaded or imported.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
}

impl Error {
    /// Takes the code, message and place from the first error among the findings. The report shows
    /// all of them.
    pub(super) fn of(findings: &Findings) -> Error {
        let Findings {
            diagnostics,
            sources,
        } = findings;
        let first = diagnostics
            .iter()
            .find(|it| it.is_error())
            .expect("a failure comes with an error");
        // Of the violations of a schema, only the last one shows the script.
        let with_place = diagnostics
            .iter()
            .rfind(|it| it.code == Some(Code::SchemaViolated))
            .unwrap_or(first);
        let place = (with_place.span != Span::NONE).then(|| sources.locate(with_place.span));
        Error(Box::new(Details {
            code: first.code.map_or("", Code::as_str),
            message: first.message.clone(),
            place: place.map(|at| Place {
                file: at.file.into(),
                line: at.line,
                column: at.column,
            }),
            report: findings.render(false).trim_end().into(),
            exit_status: None,
        }))
    }

    pub(super) fn placeless(code: Code, message: impl fmt::Display) -> Error {
        Error::of(&Findings::placeless(Diagnostic::error(
            code,
            message.to_string(),
            Span::NONE,
        )))
    }

    pub(super) fn of_ending(Ending { status, error }: Ending) -> Error {
        if let Some(uncaught) = error {
            let mut error = Error::of(&uncaught.findings);
            if let Some(message) = uncaught.fixed_message {
                error.0.message = message;
            }
            return error;
        }
        let mut error = Error::placeless(
            Code::Exited,
            format_args!("the script called exit({status})"),
        );
        error.0.exit_status = Some(status);
        error
    }

    /// The stable code, such as `EXP-07`. `USR-00` is a value that the script threw.
    pub fn code(&self) -> &str {
        self.0.code
    }

    /// What went wrong, without the place and the code. For an error of a run these are the words
    /// that a script would catch, which do not change. The report may use plainer ones.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong, if that was in a script.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The text for a person, with source lines, hints and the call stack. After a failed load it
    /// holds every error that was found.
    pub fn report(&self) -> &str {
        &self.0.report
    }

    /// The status, if the script has called `exit`.
    pub fn exit_status(&self) -> Option<i32> {
        self.0.exit_status
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        write!(formatter, "{} {}", self.code(), self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.report())
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}
