//! An [`Instance`] runs programs. The command, the REPL, the test runner and `Engine` all use it.
//!
//! An instance is the safe boundary around the VM. No raw value crosses it: results are [`Local`]s,
//! which borrow the run, and arguments are copied in. This lets the instance uphold the contracts
//! of the VM's `unsafe` functions.
#![allow(unsafe_code)]

mod convert;
mod host_function;
#[cfg(feature = "cli")]
mod inspect;
#[cfg(feature = "cli")]
mod local;
mod monitor;
mod run;

use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jtemplate_files::host::Host;
use jtemplate_library::Body;
use jtemplate_values::Settings;
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::host_function::HeldPanic;
#[cfg(feature = "cli")]
pub use self::local::Local;
pub use self::monitor::Monitor;
#[cfg(feature = "cli")]
pub use self::run::{Finished, Watchdog};
pub use self::run::{Plan, Run};
use crate::bytecode::Program;
use crate::compiler::{self, Compiled, Compiler, Script};
pub use crate::interp::Ending;
#[cfg(feature = "cli")]
pub use crate::interp::{Activity, Service, Uncaught};
use crate::interp::{FrontEnds, Vm};
use crate::jit::{self, Jit};
use crate::large_stack::LargeStack;

#[derive(Clone, Debug)]
pub struct Options {
    pub heap: Settings,
    /// The line ending of template lines and `println`.
    pub newline: &'static str,
    pub jit: jit::Options,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            heap: Settings::default(),
            newline: "\n",
            jit: jit::Options::default(),
        }
    }
}

#[derive(Default)]
struct Times {
    compile: Duration,
    link: Duration,
    run: Duration,
}

/// A heap, globals, feedback and machine code. The programs that it runs share its globals.
pub struct Instance {
    vm: Box<Vm>,
    jit: Option<Rc<Jit>>,
    stack: LargeStack,
    monitor: Monitor,
    /// Set when a host function has panicked.
    panic: HeldPanic,
    times: Times,
}

impl Instance {
    pub fn new(options: &Options, host: Host) -> Instance {
        // The native stack is mapped first, because the VM's register stack can make do with
        // whatever address space is left.
        let stack = LargeStack::new();
        let front_ends = FrontEnds {
            builtin: compiler::compile_builtin,
            inclusion: compiler::compile_inclusion,
        };
        // SAFETY: the box is a private field, and no value leaves this module without borrowing the
        // instance.
        let mut vm = unsafe { Vm::new(&options.heap, host, options.newline, front_ends) };
        Instance {
            jit: Jit::attach(&mut vm, &options.jit),
            monitor: Monitor::of(&vm),
            vm,
            stack,
            panic: HeldPanic::default(),
            times: Times::default(),
        }
    }

    pub fn host(&self) -> &Host {
        &self.vm.runtime.host
    }

    pub fn host_mut(&mut self) -> &mut Host {
        &mut self.vm.runtime.host
    }

    pub fn newline(&self) -> &'static str {
        self.vm.runtime.newline
    }

    /// How often a program that [counts](Script::counts_lines) has put out this template line.
    #[cfg(feature = "cli")]
    pub fn line_count(&self, line: crate::source::Span) -> u64 {
        let count = self.vm.runtime.line_counts.get(&(line.file.0, line.start));
        count.copied().unwrap_or_default()
    }

    /// The globals that have been declared.
    pub fn global_names(&self) -> impl Iterator<Item = &str> {
        self.vm
            .globals()
            .iter()
            .filter(|global| global.is_declared())
            .map(|global| &*global.name)
    }

    /// Compiles a script that may use this instance's globals. Imports are read through the
    /// instance's host.
    pub fn compile(&mut self, script: Script) -> Compiled<Arc<Program>> {
        let started = Instant::now();
        let names = self
            .global_names()
            .filter(|name| !crate::lang::is_replaceable(name));
        let known_globals = Vec::from_iter(names.map(Arc::from));
        let runtime = &mut self.vm.runtime;
        let mut compiler = Compiler {
            stack: &mut self.stack,
            newline: runtime.newline,
            read_import: &mut |path| runtime.host.read_file(path),
            known_globals: &known_globals,
        };
        let compiled = compiler.compile(script);
        self.times.compile += started.elapsed();
        compiled
    }

    /// Makes a closure a global function. The closure gets copies of its arguments.
    pub fn register<A: DeserializeOwned, R: Serialize>(
        &mut self,
        name: &str,
        function: impl Fn(A) -> Result<R, Box<dyn std::error::Error>> + 'static,
    ) {
        let body = Body::Host(host_function::wrap(
            name.into(),
            function,
            self.panic.clone(),
        ));
        let function = self.vm.runtime.add_function(body);
        // SAFETY: a running script would have borrowed the instance.
        unsafe { self.vm.set_global(name, function.into()) };
    }

    /// Times, compilations and collections so far, for a person to read.
    pub fn statistics(&self) -> String {
        let mut text = format!(
            "time: compile {}, link {}, run {}\n",
            milliseconds(self.times.compile),
            milliseconds(self.times.link),
            milliseconds(self.times.run)
        );
        let (jit_summary, details) = match &self.jit {
            Some(jit) => jit.statistics(&self.vm),
            None => ("jit: off\n".into(), String::new()),
        };
        text += &jit_summary;
        let heap = self.vm.runtime.heap.stats();
        let _ = writeln!(
            text,
            "collections: {} minor, {} major, {} skipped for a model, {}; peak heap {:.1} MB",
            heap.minor,
            heap.major,
            heap.promotions,
            milliseconds(heap.time),
            heap.peak_bytes as f64 / f64::from(1 << 20)
        );
        if details.is_empty() {
            text
        } else {
            format!("{text}\n{details}")
        }
    }
}

fn milliseconds(time: Duration) -> String {
    format!("{:.2} ms", time.as_secs_f64() * 1e3)
}
