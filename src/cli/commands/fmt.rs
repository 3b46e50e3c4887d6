//! `jtemplate fmt`: gives JTemplate scripts their standard layout.

use std::path::Path;
use std::sync::Arc;

use jtemplate_errors::Code;
use jtemplate_files::{decode, output};

use crate::cli::arguments::Fmt;
use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::outputs;
use crate::cli::script_file::ScriptFile;
use crate::lang::{self, Language, pretty};
use crate::source::{Diagnostic, Findings, SourceMap, Span};
use crate::tools::discovery;

pub fn main(fmt: &Fmt) -> Result<(), Exit> {
    let is_jtemplate = |path: &Path| discovery::language_of(path) == Some(Language::JTemplate);
    let paths = discovery::scripts(&fmt.paths, is_jtemplate);
    let paths = paths.map_err(|message| fail(NOT_RUN, message))?;
    let mut changed = 0;
    let mut refused = 0;
    for path in &paths {
        match format_file(path, fmt.check) {
            Ok(has_changed) => changed += usize::from(has_changed),
            Err(_) => refused += 1,
        }
    }
    if changed + refused > 0 || paths.is_empty() {
        let files = console::counted(paths.len(), "file");
        let verb = if fmt.check { "would change" } else { "changed" };
        let rest = match refused {
            0 => String::new(),
            _ => format!(", {refused} could not be formatted"),
        };
        console::tell(format_args!("{changed} of {files} {verb}{rest}\n"));
    }
    match (refused, changed) {
        (1.., _) => Err(Exit(NOT_RUN)),
        (0, 1..) if fmt.check => Err(Exit(FAILED)),
        _ => Ok(()),
    }
}

/// Returns whether the file has changed, or would. A script from a stream is printed instead.
fn format_file(path: &Path, is_check: bool) -> Result<bool, Exit> {
    let script = ScriptFile::read(path, None).map_err(|message| fail(NOT_RUN, message))?;
    let bytes = formatted(&script)?;
    let differs = bytes != script.bytes;
    if is_check {
        let name = script.path.as_deref().unwrap_or(Path::new(&script.name));
        console::print(output::unified_diff(name, &script.bytes, &bytes))?;
    } else if script.path.is_none() || !path.is_file() {
        console::print(bytes)?;
        return Ok(false);
    } else if differs {
        outputs::replace_file(path, &bytes, NOT_RUN)?;
    }
    Ok(differs)
}

/// The new content of a script's file, in the encoding and with the line ends of the old.
fn formatted(script: &ScriptFile) -> Result<Vec<u8>, Exit> {
    let ScriptFile { name, bytes, .. } = script;
    if script.language != Language::JTemplate {
        let language = script.language.name();
        let message = format!("cannot format {name}: it is {language}, and fmt is for JTemplate");
        return Err(fail(NOT_RUN, message));
    }
    let mut sources = SourceMap::default();
    let mut diagnostics = Vec::new();
    let file = lang::add_source(
        script.language,
        &mut sources,
        &mut diagnostics,
        name.clone(),
        bytes.clone(),
    );
    if decode::decode(bytes.clone()).malformed {
        let message = format!("cannot format {name}: its damaged bytes would be lost");
        diagnostics.push(Diagnostic::error(Code::BadEncoding, message, Span::NONE));
    }
    if !diagnostics.iter().any(Diagnostic::is_error) {
        match pretty::format(sources.text(file)) {
            Ok(text) => {
                return decode::encode_like(bytes, &text).map_err(|character| {
                    let message = format!("cannot format {name}: its encoding lacks {character:?}");
                    fail(NOT_RUN, message)
                });
            }
            Err(errors) => diagnostics.extend(errors.into_iter().map(|mut error| {
                if error.span == Span::NONE {
                    error.message = format!("cannot format {name}: {}", error.message);
                }
                error
            })),
        }
    }
    console::tell(console::rendered(&Findings {
        diagnostics,
        sources: Arc::new(sources),
    }));
    Err(Exit(NOT_RUN))
}
