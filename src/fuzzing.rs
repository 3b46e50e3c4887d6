//! What the targets in `fuzz/` call. Nothing here runs a script.

use jtemplate_runtime::Settings;
use jtemplate_runtime::host::{Host, Sandbox};

use crate::driver::{Driver, JitMode, Options, Script};
use crate::lang::Language;
use crate::source::{Diagnostic, render_all};

/// Compiles a text as far as bytecode and renders its diagnostics. Yields whether it is a program.
///
/// # Panics
/// If the text is refused without an error, or a diagnostic points outside it.
pub fn compile(extension: &str, bytes: &[u8]) -> bool {
    let language = Language::from_extension(extension).expect("the extension is that of a language");
    let runtime = Settings { memory_limit: 64 << 20, ..Settings::default() };
    let options = Options { runtime, jit: JitMode::Off, ..Options::default() };
    // A sandbox without any folder refuses every import.
    let mut driver = Driver::new(&options, Host { sandbox: Some(Sandbox::default()), ..Host::default() });
    let mut diagnostics = Vec::new();
    let program = driver.load(Script::new("input".into(), bytes.into(), None, language), &mut diagnostics);
    assert_eq!(program.is_none(), diagnostics.iter().any(Diagnostic::is_error));
    for Diagnostic { span, .. } in &diagnostics {
        let text = driver.vm.sources.text(span.file);
        assert!(
            text.get(span.start as usize..span.end as usize).is_some(),
            "{span:?} is no part of the text"
        );
    }
    assert_eq!(render_all(&diagnostics, &driver.vm.sources, false).is_empty(), diagnostics.is_empty());
    program.is_some()
}

#[test]
fn compiles_without_reading_files() {
    assert!(compile("jtp", b"println(1);"));
    assert!(!compile("jtp", b"println(1"));
    assert!(!compile("jtp", b"import 'examples/hello/hello.jtp';"));
}
