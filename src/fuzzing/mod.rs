//! The entry points of the fuzz targets in `fuzz/`.

#[cfg(all(feature = "protobuf", feature = "schema", feature = "workbook"))]
mod models;
mod readers;

use std::io;
use std::path::Path;
use std::time::Duration;

use jtemplate_errors::Code;
use jtemplate_files::host::{Host, Input, Sandbox};
use jtemplate_files::{Alarm, output};
use jtemplate_values::Settings;

#[cfg(all(feature = "protobuf", feature = "schema", feature = "workbook"))]
pub use self::models::models;
pub use self::readers::{data, pattern};
use crate::capture::Capture;
use crate::compiler::{Compiler, Script};
use crate::instance::{Instance, Options, Plan};
use crate::jit::JitMode;
use crate::lang::Language;
use crate::large_stack::LargeStack;
use crate::source::Diagnostic;

const MEMORY_LIMIT: usize = 16 << 20;

/// A host with no input and no files: its sandbox allows no folder.
fn sealed_host() -> Host {
    Host {
        sandbox: Some(Sandbox::default()),
        stdin: Input::new(io::empty()),
        seed: Some(1),
        ..Host::default()
    }
}

/// Compiles a text as far as bytecode and renders its diagnostics. Returns whether the text is a
/// valid program. What follows a byte 1 is the file `other`, for the program to import or to take a
/// template from.
///
/// # Panics
/// If the text is refused without an error, or a diagnostic points outside it.
pub fn compile(extension: &str, bytes: &[u8]) -> bool {
    let language =
        Language::from_extension(extension).expect("the extension is that of a language");
    let mut texts = bytes.splitn(2, |&byte| byte == 1).map(Vec::from);
    let script = Script::new(
        "input".into(),
        texts.next().unwrap_or_default(),
        None,
        language,
    );
    let other = texts.next();
    let read_import = &mut |path: &Path| match &other {
        Some(other) if path == "other" => Ok(other.clone()),
        _ => sealed_host().read_file(path),
    };
    let (program, findings) = Compiler::new(&mut LargeStack::new(), read_import).compile(script);
    let diagnostics = &findings.diagnostics;
    assert_eq!(
        program.is_none(),
        diagnostics.iter().any(Diagnostic::is_error)
    );
    for Diagnostic { span, .. } in diagnostics {
        let text = findings.sources.text(span.file);
        assert!(
            text.get(span.start as usize..span.end as usize).is_some(),
            "{span:?} is no part of the text"
        );
    }
    assert_eq!(findings.render(false).is_empty(), diagnostics.is_empty());
    program.is_some()
}

/// Runs a script interpreted, and then compiled under collector stress. The first byte chooses the
/// language and how soon code is compiled. Returns whether both runs ended in time, and so were
/// compared.
///
/// # Panics
/// If the two runs differ.
pub fn run(input: &[u8], patience: Duration) -> bool {
    let Some((&choice, bytes)) = input.split_first() else {
        return false;
    };
    let script = Script::new(
        "input".into(),
        bytes.into(),
        None,
        Language::ALL[usize::from(choice % 4)],
    );
    let mut options = Options {
        heap: Settings {
            memory_limit: MEMORY_LIMIT,
            stress: false,
        },
        ..Options::default()
    };
    options.jit.mode = JitMode::Off;
    let Some(interpreted) = transcript(script.clone(), &options, patience) else {
        return false;
    };
    options.jit.mode = JitMode::On;
    options.jit.threshold = Some(u32::from(choice / 4 % 4));
    options.heap.stress = true;
    let Some(compiled) = transcript(script, &options, 4 * patience) else {
        return false;
    };
    assert_eq!(interpreted, compiled);
    true
}

/// Runs a script, and returns its output followed by its result or error. `None` if those depend on
/// the clock or on a limit, or if the script cannot be run.
fn transcript(script: Script, options: &Options, patience: Duration) -> Option<String> {
    let shown = Capture::new(MEMORY_LIMIT);
    let host = Host {
        stdout: Box::new(shown.clone()),
        stderr: Box::new(shown.clone()),
        ..sealed_host()
    };
    let mut instance = Instance::new(options, host);
    let program = instance.compile(script).0?;
    let outputs = output::Options {
        folder: "nowhere".into(),
        mode: output::Mode::Check,
        ..Default::default()
    };
    let plan = Plan {
        outputs,
        ..Plan::default()
    };
    let mut run = instance
        .start(plan, |monitor| {
            Alarm::set(patience, monitor.interrupt.clone()).map(Some)
        })
        .ok()?;
    let ending = match run.execute(&program) {
        Ok(()) => run.describe_result(MEMORY_LIMIT),
        Err(ending) => {
            let error = ending.error.map(|error| error.findings.render(false));
            format!("{} {}", ending.status, error.unwrap_or_default())
        }
    };
    drop(run);
    let is_repeatable = !instance.host().interrupt.is_stopped()
        && !ending.contains(Code::OutOfMemory.as_str())
        && program.globals.iter().all(|it| &*it.global.name != "Date");
    is_repeatable.then(|| shown.take() + &ending)
}

#[test]
fn runs_each_language_in_both_tiers() {
    let scripts = [
        "println(1);",
        "main(^) -> # { write(\"a\"); }",
        "print(1);",
        "#calc(1 + 2)",
    ];
    for (choice, script) in (0..).zip(scripts) {
        assert!(
            run(
                &[&[choice], script.as_bytes()].concat(),
                Duration::from_secs(60)
            ),
            "{script}"
        );
    }
    assert!(!run(b"\0for (;;) {}", Duration::from_millis(10)));
}

#[test]
fn compiles_without_reading_files() {
    assert!(compile("jtp", b"println(1);"));
    assert!(!compile("jtp", b"println(1"));
    assert!(compile(
        "jtp",
        b"import 'other' as m; m.f();\x01function f() {}"
    ));
    assert!(!compile("jtp", b"import 'examples/hello/hello.jtp';"));
}
