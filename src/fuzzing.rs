//! What the targets in `fuzz/` call.

use std::io;
use std::time::Duration;

use jtemplate_runtime::host::{Host, Input, Sandbox};
use jtemplate_runtime::{Alarm, Settings, output};

use crate::capture::Capture;
use crate::driver::{Driver, JitMode, Options, Script};
use crate::lang::Language;
use crate::source::{Diagnostic, render_all};

const MEMORY_LIMIT: usize = 16 << 20;

/// A sandbox without any folder refuses every file.
fn sealed_host() -> Host {
    Host {
        sandbox: Some(Sandbox::default()),
        stdin: Input::new(io::empty()),
        seed: Some(1),
        ..Host::default()
    }
}

/// Compiles a text as far as bytecode and renders its diagnostics. Yields whether it is a program.
///
/// # Panics
/// If the text is refused without an error, or a diagnostic points outside it.
pub fn compile(extension: &str, bytes: &[u8]) -> bool {
    let language = Language::from_extension(extension).expect("the extension is that of a language");
    let runtime = Settings { memory_limit: MEMORY_LIMIT, ..Settings::default() };
    let mut driver =
        Driver::new(&Options { runtime, jit: JitMode::Off, ..Options::default() }, sealed_host());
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

/// Runs a script interpreted, and then compiled under collector stress. The first byte chooses the language and
/// how soon code is compiled. Yields whether both runs came to their end in time, and were compared.
///
/// # Panics
/// If they differ.
pub fn run(input: &[u8], patience: Duration) -> bool {
    let Some((&choice, bytes)) = input.split_first() else { return false };
    let script = Script::new("input".into(), bytes.into(), None, Language::ALL[usize::from(choice % 4)]);
    let runtime = Settings { memory_limit: MEMORY_LIMIT, ..Settings::default() };
    let mut options = Options { runtime, jit: JitMode::Off, ..Options::default() };
    let Some(interpreted) = transcript(script.clone(), &options, patience) else { return false };
    (options.jit, options.jit_threshold) = (JitMode::On, Some(u32::from(choice / 4 % 4)));
    options.runtime.stress = true;
    let Some(compiled) = transcript(script, &options, 4 * patience) else { return false };
    assert_eq!(interpreted, compiled);
    true
}

/// All that a run shows. `None` if that depends on the clock or on a limit, or there is no run.
fn transcript(script: Script, options: &Options, patience: Duration) -> Option<String> {
    let shown = Capture::new(MEMORY_LIMIT);
    let host = Host { stdout: Box::new(shown.clone()), stderr: Box::new(shown.clone()), ..sealed_host() };
    let mut driver = Driver::new(options, host);
    let program = driver.load(script, &mut Vec::new())?;
    let outputs =
        output::Options { folder: "nowhere".into(), mode: output::Mode::Check, ..Default::default() };
    driver.vm.runtime.start_outputs(outputs);
    let alarm = Alarm::set(patience, driver.vm.runtime.interrupt.clone()).ok()?;
    let ending = match driver.run(&program) {
        Ok(value) => driver.vm.runtime.describe(value, MEMORY_LIMIT),
        Err(ending) => {
            let error = Vec::from_iter(ending.diagnostic.map(|it| *it));
            format!("{} {}", ending.status, render_all(&error, &driver.vm.sources, false))
        }
    };
    drop(alarm);
    let is_repeatable = driver.vm.runtime.interrupt.reason().is_none()
        && !ending.contains("RUN-02")
        && driver.vm.global("Date").is_none();
    is_repeatable.then(|| shown.take() + &ending)
}

#[test]
fn runs_each_language_in_both_tiers() {
    let scripts = ["println(1);", "main(^) -> # { write(\"a\"); }", "print(1);", "#calc(1 + 2)"];
    for (choice, script) in (0..).zip(scripts) {
        assert!(run(&[&[choice], script.as_bytes()].concat(), Duration::from_secs(60)), "{script}");
    }
    assert!(!run(b"\0for (;;) {}", Duration::from_millis(10)));
}

#[test]
fn compiles_without_reading_files() {
    assert!(compile("jtp", b"println(1);"));
    assert!(!compile("jtp", b"println(1"));
    assert!(!compile("jtp", b"import 'examples/hello/hello.jtp';"));
}
