//! Runs Cranelift to turn a graph into machine code, on the script's thread or in the background.
#![allow(unsafe_code)]

use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetFrontendConfig};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleReloc, default_libcall_names};
use jtemplate_values::cores::{Core, Placement};

use super::alignment::{self, CACHE_LINE};
use super::deoptimise::{ExitTable, SCRATCH_WORDS};
use super::graph::{self, Graph, Returns};
use super::lower::{self, Environment, Target};
use super::options::Stage;
use crate::interp::MAX_NATIVE_FRAME;

/// The most that a call adds to a native frame, in bytes: the trampoline's saved registers and two
/// return addresses.
const CALL_OVERHEAD: usize = 768;
// Windows grows a stack only when its guard page is touched. A frame that is smaller than a page
// cannot skip that page, so compiled code needs no stack probes.
const _: () = assert!(MAX_NATIVE_FRAME < 4096);

/// A graph that is waiting to be compiled.
pub struct Job {
    pub unit: usize,
    /// What `perf` calls the code.
    pub name: String,
    pub is_loop: bool,
    pub graph: Graph,
    pub dump: Option<Stage>,
}

/// The machine code of a job, and what is needed to run and describe it.
pub struct Code {
    pub address: usize,
    pub size: usize,
    /// The code ids of the inlined functions.
    pub inlined: Vec<u32>,
    pub exits: ExitTable,
    /// The text of the stage that the job asked to dump, or an empty string.
    pub listing: String,
}

/// The result of a job.
pub struct Finished {
    pub unit: usize,
    /// The machine code, or the reason why compilation failed.
    pub code: Result<Code, String>,
    pub time: Duration,
}

/// Owns Cranelift's state and the code pages. A page is written first and only then made
/// executable. Dropping the `Codegen` frees all pages.
struct Codegen {
    module: Option<JITModule>,
    context: Context,
    builder_context: FunctionBuilderContext,
    environment: Environment,
    /// The address of the trampoline for cold calls, or zero before the first compilation.
    trampoline: usize,
}

impl Codegen {
    fn new(environment: Environment) -> Codegen {
        let builder_context = FunctionBuilderContext::new();
        Codegen {
            module: None,
            context: Context::new(),
            builder_context,
            environment,
            trampoline: 0,
        }
    }

    fn run(&mut self, job: &Job) -> Finished {
        let started = Instant::now();
        Finished {
            unit: job.unit,
            code: self.compile(job),
            time: started.elapsed(),
        }
    }

    fn compile(&mut self, job: &Job) -> Result<Code, String> {
        let environment = self.environment;
        if self.trampoline == 0 {
            self.module = Some(JITModule::new(JITBuilder::with_isa(
                native_isa()?,
                default_libcall_names(),
            )));
            self.build(|builder, convention| {
                lower::build_trampoline(builder, convention, environment)
            });
            self.trampoline = self.define("trampoline for cold calls")?;
        }
        let target = Target {
            unit: job.unit,
            is_loop: job.is_loop,
            trampoline: self.trampoline,
        };
        let exits = self.build(|builder, convention| {
            builder.func.signature = lower::signature(
                convention,
                job.graph.blocks[0].phis.len(),
                Some(Returns::Pair),
            );
            lower::lower(&job.graph, environment, target, builder)
        });
        self.context.set_disasm(job.dump == Some(Stage::Assembly));
        let address = self.define(&format!("{} #{}", job.name, job.unit))?;
        let compiled = self.context.compiled_code().ok_or("no code")?;
        let frame_size = compiled
            .buffer
            .frame_layout()
            .map_or(0, |layout| layout.frame_to_fp_offset as usize);
        if frame_size + CALL_OVERHEAD > MAX_NATIVE_FRAME || exits.saved_words > SCRATCH_WORDS {
            return Err("it holds too many values at once".into());
        }
        let listing = match job.dump {
            Some(Stage::Graph) => graph::listing(&job.graph),
            Some(Stage::Clif) => self.context.func.display().to_string(),
            Some(Stage::Assembly) => compiled.vcode.clone().unwrap_or_default(),
            None => String::new(),
        };
        Ok(Code {
            address,
            size: compiled.code_buffer().len(),
            inlined: job.graph.inlined.clone(),
            exits,
            listing,
        })
    }

    /// Replaces the function in the context with the one that `build` writes.
    fn build<T>(&mut self, build: impl FnOnce(&mut FunctionBuilder, CallConv) -> T) -> T {
        let configuration = self
            .module
            .as_ref()
            .expect("the module is made first")
            .target_config();
        self.context.clear();
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        let result = build(&mut builder, calling_convention(configuration));
        builder.finalize(configuration);
        result
    }

    /// Compiles the function in the context, makes it executable and returns its address. The name
    /// must be new.
    fn define(&mut self, name: &str) -> Result<usize, String> {
        let module = self.module.as_mut().expect("the module is made first");
        let id = module
            .declare_function(name, Linkage::Local, &self.context.func.signature)
            .map_err(|error| error.to_string())?;
        let failure = self
            .context
            .compile(module.isa(), &mut Default::default())
            .err()
            .map(|it| it.inner);
        debug_assert!(
            failure.is_none(),
            "{failure:?}\n{}",
            self.context.func.display()
        );
        if let Some(error) = failure {
            return Err(error.to_string());
        }
        let compiled = self.context.compiled_code().ok_or("no code")?;
        let padding = alignment::padding(compiled);
        let bytes = [&vec![0; padding], compiled.code_buffer()].concat();
        let relocations = compiled
            .buffer
            .relocs()
            .iter()
            .map(|relocation| ModuleReloc {
                offset: relocation.offset + padding as u32,
                ..ModuleReloc::from_mach_reloc(relocation, &self.context.func, id)
            });
        module
            .define_function_bytes(
                id,
                CACHE_LINE as u64,
                &bytes,
                &relocations.collect::<Vec<_>>(),
            )
            .map_err(|error| error.to_string())?;
        module
            .finalize_definitions()
            .map_err(|error| error.to_string())?;
        Ok(module.get_finalized_function(id) as usize + padding)
    }
}

impl Drop for Codegen {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the `Codegen` is dropped with the VM, when no script is running.
            unsafe { module.free_memory() };
        }
    }
}

/// Cranelift's name for what [`jit_convention`](jtemplate_values::jit_convention) gives to Rust.
fn calling_convention(configuration: TargetFrontendConfig) -> CallConv {
    match configuration.default_call_conv {
        CallConv::WindowsFastcall => CallConv::SystemV,
        native => native,
    }
}

pub fn native_isa() -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) {
        "true"
    } else {
        "false"
    };
    // The graph is already optimised and scheduled, so Cranelift only selects instructions and
    // allocates registers.
    let choices = [
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("unwind_info", "false"),
        ("machine_code_cfg_info", "true"),
    ];
    choices
        .into_iter()
        .try_for_each(|(name, value)| flags.set(name, value))
        .map_err(|error| error.to_string())?;
    cranelift_native::builder()?
        .finish(settings::Flags::new(flags))
        .map_err(|error| error.to_string())
}

/// Accepts jobs and hands back their results, whichever thread compiles them.
pub struct Backend {
    worker: Worker,
    results: (Sender<Finished>, Receiver<Finished>),
    /// The number of jobs whose results have not been taken.
    pub backlog: usize,
}

enum Worker {
    ThisThread(Box<Codegen>),
    /// The thread ends when its queue is closed, and frees the code.
    Background {
        queue: Option<Sender<(Job, Core)>>,
        thread: Option<JoinHandle<()>>,
    },
}

impl Backend {
    pub fn new(environment: Environment, in_background: bool) -> Backend {
        let results = channel();
        let (queue, jobs) = channel::<(Job, Core)>();
        let finished = results.0.clone();
        let work = move || {
            let mut codegen = Codegen::new(environment);
            let mut placement = Placement::of_this_thread();
            for (job, script_core) in jobs {
                placement.avoid(script_core);
                _ = finished.send(codegen.run(&job));
            }
        };
        let spawn = || {
            std::thread::Builder::new()
                .name("jit".into())
                .spawn(work)
                .ok()
        };
        let worker = match in_background.then(spawn).flatten() {
            Some(thread) => Worker::Background {
                queue: Some(queue),
                thread: Some(thread),
            },
            None => Worker::ThisThread(Box::new(Codegen::new(environment))),
        };
        Backend {
            worker,
            results,
            backlog: 0,
        }
    }

    /// Compiles the job at once, or queues it for the background thread. If that thread has died,
    /// the job never finishes and its bytecode stays interpreted.
    pub fn submit(&mut self, job: Job) {
        self.backlog += 1;
        match &mut self.worker {
            Worker::ThisThread(codegen) => _ = self.results.0.send(codegen.run(&job)),
            Worker::Background {
                queue: Some(queue), ..
            } => _ = queue.send((job, Core::current())),
            Worker::Background { queue: None, .. } => {}
        }
    }

    pub fn take_finished(&mut self) -> Option<Finished> {
        self.results
            .1
            .try_recv()
            .ok()
            .inspect(|_| self.backlog -= 1)
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        if let Worker::Background { queue, thread } = &mut self.worker {
            queue.take();
            thread.take().map(JoinHandle::join);
        }
    }
}
