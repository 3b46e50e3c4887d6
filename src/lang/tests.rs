//! Tests that apply to every front end.

use std::io;

use super::{Context, Language, compile, syntax};
use crate::source::{Diagnostic, SourceMap};

/// Runs `stage` with the context for a single file that can import nothing.
pub fn with_context<T>(
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
    stage: impl FnOnce(&mut Context) -> T,
) -> T {
    stage(&mut Context {
        sources,
        diagnostics,
        read_file: &mut |_| Err(io::ErrorKind::NotFound.into()),
        path: None,
        newline: "\n",
        known_globals: &["earlier".into()],
        keeps_globals: true,
        yields_last_value: false,
        explains: false,
        counts_lines: false,
    })
}

#[test]
fn a_script_stays_under_four_gibibytes() {
    // Zeroes that are never written take no memory.
    let text = String::from_utf8(vec![0; 1 << 32]).unwrap();
    let mut sources = SourceMap::default();
    let file = sources.add("huge".into(), text);
    assert!(syntax::check_size(file, &sources.text(file)[1..]).is_ok());
    for &language in Language::ALL {
        let mut diagnostics = Vec::new();
        let program = with_context(&mut sources, &mut diagnostics, |context| {
            compile(language, file, context)
        });
        let found = Vec::from_iter(
            diagnostics
                .iter()
                .map(|it| format!("{} {}", it.code.unwrap(), it.message)),
        );
        assert!(program.is_none());
        assert_eq!(
            found,
            ["SYN-06 a script must be smaller than 4 GB"],
            "{language:?}"
        );
    }
}
