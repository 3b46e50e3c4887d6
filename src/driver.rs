//! The way from a text to its result: front end, passes, bytecode, run.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use jtemplate_runtime::host::Host;
use jtemplate_runtime::{ErrorKind, Function, Runtime, Settings, Tag, Value, library};

use crate::bytecode;
use crate::interp::{Ending, Failure, Vm};
use crate::ir;
use crate::jit::Jit;
use crate::lang::{self, Language};
use crate::source::Diagnostic;

/// When code is compiled to machine code. It changes speed, and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JitMode {
    /// Everything is interpreted.
    Off,
    /// What gets hot is compiled.
    #[default]
    On,
    /// Everything is compiled as early as it can be, for testing.
    Always,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub runtime: Settings,
    pub jit: JitMode,
    /// For tests: compiles after so many calls, or twice as many turns, and waits for the result.
    pub jit_threshold: Option<u32>,
    /// Writes a stage of each compilation to standard output.
    pub jit_dump: Option<JitStage>,
    /// Has compiled code keep [`Vm::running`] up to date.
    pub profile: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JitStage {
    #[cfg(feature = "cli")]
    Clif,
    Assembly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg(feature = "cli")]
pub enum Stage {
    Ast,
    Ir,
    Bytecode,
}

pub type ReadImport<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

#[derive(Clone)]
pub struct Script<'a> {
    /// For diagnostics.
    pub name: String,
    pub bytes: Vec<u8>,
    /// Where imports start from.
    pub path: Option<&'a Path>,
    pub language: Language,
    /// Whether later scripts or the embedding program will use its globals.
    pub keeps_globals: bool,
    pub yields_last_value: bool,
    /// Whether templates record where their lines come from, which only the interpreter supports.
    pub explains: bool,
    /// Stands in for the host's files.
    pub read_import: Option<ReadImport<'a>>,
}

impl<'a> Script<'a> {
    /// A program of its own, which nothing looks into afterwards.
    pub fn new(name: String, bytes: Vec<u8>, path: Option<&'a Path>, language: Language) -> Script<'a> {
        Script {
            name,
            bytes,
            path,
            language,
            keeps_globals: false,
            yields_last_value: false,
            explains: false,
            read_import: None,
        }
    }
}

/// The folder in which a script lies.
pub fn directory_of(script: &Path) -> PathBuf {
    script.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

/// A program that is ready to run.
pub struct Loaded {
    language: Language,
    main: Value,
}

#[derive(Default)]
struct Times {
    front_end: Duration,
    bytecode: Duration,
    run: Duration,
}

/// Programs that are loaded into one driver share their globals.
pub struct Driver {
    pub vm: Box<Vm>,
    jit: Option<Rc<Jit>>,
    times: Times,
}

impl Driver {
    pub fn new(options: &Options, host: Host) -> Driver {
        let mut vm =
            Vm::new(Runtime::new(&options.runtime, host), lang::compile_builtin, lang::compile_inclusion);
        let jit = Jit::attach(&mut vm, options);
        Driver { vm, jit, times: Times::default() }
    }

    /// `None` if an error was added to the diagnostics.
    pub fn load(&mut self, script: Script, diagnostics: &mut Vec<Diagnostic>) -> Option<Loaded> {
        self.vm.on_large_stack(|vm| {
            let started = Instant::now();
            let language = script.language;
            let (program, usages) = analyse(vm, script, diagnostics)?;
            self.times.front_end += started.elapsed();

            let started = Instant::now();
            let routines = vm.load(&program, &usages);
            let main = vm.runtime.constant_function(&routines[program.main.0 as usize].code).into();
            self.times.bytecode += started.elapsed();
            Some(Loaded { language, main })
        })
    }

    /// The result is valid until the next run or call.
    pub fn run(&mut self, program: &Loaded) -> Result<Value, Ending> {
        self.call(program.main, &[]).map_err(|mut ending| {
            ending.diagnostic.iter_mut().for_each(|error| lang::reword(program.language, error));
            ending
        })
    }

    /// Flushes what the script has written, however it ends.
    pub fn call(&mut self, function: Value, arguments: &[Value]) -> Result<Value, Ending> {
        let started = Instant::now();
        // Compiled code does not say that it runs, unless it is profiled.
        self.vm.running.store(function.as_function().map_or(0, Function::code_id), Relaxed);
        let result = self.vm.call(function, Value::VOID, arguments);
        // A limit that was passed at the very end has not been noticed yet.
        let result = result.and_then(|value| Ok(self.vm.runtime.check_memory().map(|()| value)?));
        let flushed = match self.vm.runtime.finish() {
            // The pipe is closed, but there is no run left to end.
            Err(error) if matches!(error.kind(), ErrorKind::Exit(_)) => Ok(()),
            flushed => flushed.map_err(Failure::from),
        };
        self.vm.runtime.settle_journal(result.is_ok());
        self.times.run += started.elapsed();
        match (result.map_err(|failure| self.vm.explain(failure)), flushed) {
            (Ok(_) | Err(Ending { status: 0, diagnostic: None }), Err(failure)) => {
                Err(self.vm.explain(failure))
            }
            (result, _) => result,
        }
    }

    /// A stage as text. Its form is internal.
    #[cfg(feature = "cli")]
    pub fn dump(
        &mut self,
        script: Script,
        stage: Stage,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Option<String> {
        match stage {
            Stage::Ast => self.vm.on_large_stack(|vm| with_context(vm, script, diagnostics, lang::dump_ast)),
            Stage::Ir => self.vm.on_large_stack(|vm| Some(ir::listing(&analyse(vm, script, diagnostics)?.0))),
            Stage::Bytecode => {
                self.load(script, diagnostics)?;
                let listings = self.vm.routines().map(|routine| bytecode::listing(routine, &self.vm.runtime));
                Some(listings.collect::<Vec<_>>().join("\n"))
            }
        }
    }

    /// What an editor asks about. It is empty for another language than JTemplate.
    #[cfg(feature = "cli")]
    pub fn index(&mut self, script: Script, cursor: Option<u32>) -> lang::index::Index {
        self.vm.on_large_stack(|vm| {
            with_context(vm, script, &mut Vec::new(), |language, file, context| match language {
                Language::JTemplate => lang::index::index(file, cursor, context),
                _ => lang::index::Index::default(),
            })
        })
    }

    /// What `--stats` shows. Its form is internal.
    pub fn statistics(&self) -> String {
        let milliseconds = |time: Duration| format!("{:.2} ms", time.as_secs_f64() * 1e3);
        let Times { front_end, bytecode, run } = self.times;
        let [front_end, bytecode, run] = [front_end, bytecode, run].map(milliseconds);
        let mut text = format!("time: front end {front_end}, bytecode {bytecode}, run {run}\n");
        text += &self.jit.as_ref().map_or("jit: off\n".into(), |jit| jit.statistics(&self.vm));
        let heap = self.vm.runtime.heap.stats();
        let (time, peak) = (milliseconds(heap.time), heap.peak_bytes as f64 / f64::from(1 << 20));
        let _ = writeln!(
            text,
            "collections: {} minor, {} major, {time}; peak heap {peak:.1} MB",
            heap.minor, heap.major
        );
        text
    }
}

/// Runs the front end and the passes. Also yields how each global is used.
fn analyse(
    vm: &mut Vm,
    script: Script,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<(ir::Program, Vec<ir::Usage>)> {
    let Script { keeps_globals, explains, .. } = script;
    let mut program = with_context(vm, script, diagnostics, lang::compile)?;
    // What `Debug` shows exists only in the interpreter, and only while globals stay globals.
    let inspects = program.globals.iter().any(|global| global.from_library && &*global.name == "Debug");
    if inspects || explains {
        vm.remove_upper_tier();
    }
    let (usages, warnings) = ir::optimise(&mut program, keeps_globals || inspects, &mut vm.runtime);
    diagnostics.extend(warnings);
    Some((program, usages))
}

fn with_context<T>(
    vm: &mut Vm,
    script: Script,
    diagnostics: &mut Vec<Diagnostic>,
    stage: impl FnOnce(Language, crate::source::FileId, &mut lang::Context) -> T,
) -> T {
    let is_declared = |global: &&bytecode::GlobalRef| {
        global.value.get().tag() != Tag::Undeclared
            && library::global_names().all(|name| name != &*global.name)
    };
    let known_globals: Vec<Rc<str>> =
        vm.globals().iter().filter(is_declared).map(|it| it.name.clone()).collect();
    let file = lang::add_source(script.language, &mut vm.sources, diagnostics, script.name, script.bytes);
    let mut context = lang::Context {
        sources: &mut vm.sources,
        diagnostics,
        newline: vm.runtime.newline,
        read_file: &mut |path| match script.read_import {
            Some(read) => read(path),
            None => vm.runtime.host.read_file(path),
        },
        path: script.path,
        known_globals: &known_globals,
        keeps_globals: script.keeps_globals,
        explains: script.explains,
        yields_last_value: script.yields_last_value,
    };
    stage(script.language, file, &mut context)
}
