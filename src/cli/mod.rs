//! The command line.

use clap::Parser;
use jtemplate_runtime::host::Host;

use crate::driver::{Driver, JitMode, JitStage, Options, Script, Stage};
use crate::source::render_all;

#[derive(Parser)]
struct Arguments {
    #[arg(long, env = "JTEMPLATE_JIT", default_value = "on")]
    jit: String,
    #[arg(long)]
    stats: bool,
    #[arg(long)]
    dump: Option<String>,
    #[arg(short)]
    eval: Option<String>,
    #[arg(trailing_var_arg = true)]
    words: Vec<String>,
}

/// Yields the exit status.
pub fn main() -> i32 {
    let mut arguments = Arguments::parse();
    let mut options = Options::default();
    options.jit = match &*arguments.jit {
        "off" => JitMode::Off,
        "always" => JitMode::Always,
        _ => JitMode::On,
    };
    options.runtime.stress = std::env::var_os("JTEMPLATE_GC_STRESS").is_some();
    options.jit_threshold = std::env::var("JTEMPLATE_JIT_THRESHOLD").ok().and_then(|text| text.parse().ok());
    options.jit_dump = match arguments.dump.as_deref() {
        Some("clif") => Some(JitStage::Clif),
        Some("asm") => Some(JitStage::Assembly),
        _ => None,
    };
    if arguments.eval.is_some() {
        arguments.words.insert(0, "-e".into());
    }
    let name = arguments.words.first().cloned().unwrap_or_default();
    let bytes = arguments.eval.map_or_else(|| std::fs::read(&name).unwrap_or_default(), String::into_bytes);
    let mut driver = Driver::new(&options, Host { arguments: arguments.words, ..Host::default() });
    let path = Some(std::path::Path::new(&name));
    let script = Script {
        name: name.clone(),
        bytes,
        path,
        language: Default::default(),
        keeps_globals: false,
        yields_last_value: false,
        explains: false,
    };
    let mut diagnostics = Vec::new();
    let stage = match arguments.dump.as_deref() {
        Some("ast") => Some(Stage::Ast),
        Some("ir") => Some(Stage::Ir),
        Some("bytecode") => Some(Stage::Bytecode),
        _ => None,
    };
    if let Some(stage) = stage {
        print!("{}", driver.dump(script, stage, &mut diagnostics).unwrap_or_default());
        return 0;
    }
    let program = driver.load(script, &mut diagnostics);
    eprint!("{}", render_all(&diagnostics, &driver.vm.sources, false));
    let Some(program) = program else { return 2 };
    let status = driver.run(&program).map_or_else(
        |ending| {
            eprint!(
                "{}",
                render_all(&Vec::from_iter(ending.diagnostic.map(|it| *it)), &driver.vm.sources, false)
            );
            ending.status
        },
        |_| 0,
    );
    if arguments.stats {
        eprint!("{}", driver.statistics());
    }
    // The system frees all at once.
    std::mem::forget(driver);
    status
}
