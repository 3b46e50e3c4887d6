//! The public Rust API, a thin layer over [`Instance`].

mod builder;
mod error;
mod program;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, fs};

use jtemplate_errors::Code;
use jtemplate_files::{Alarm, host, output};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::builder::Builder;
pub use self::error::{Error, Place};
pub use self::program::Program;
use crate::bytecode;
use crate::capture::Capture;
use crate::compiler::{Script, directory_of};
use crate::instance::{Instance, Monitor, Plan};
use crate::lang::Language;

type Run<'a> = crate::instance::Run<'a, Option<Alarm>>;

/// Loads and runs scripts, which share its global variables.
///
/// Each load, evaluation or call is one run: the files that it hands to `Output.write` are put in
/// place when it succeeds, and discarded when it fails. After an error the engine can be used
/// again.
///
/// Scripts get no standard input, and what they print is kept for
/// [`take_output`](Self::take_output). An engine stays on the thread that made it, and shares
/// nothing with other engines except [`Program`]s. Dropping it frees its values and its machine
/// code.
pub struct Engine {
    instance: Instance,
    timeout: Option<Duration>,
    output_directory: PathBuf,
    output: Capture,
    messages: Capture,
}

impl Engine {
    /// An engine with the default settings.
    pub fn new() -> Engine {
        Engine::builder().build()
    }

    /// Starts from the default settings.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// Runs a script, and keeps its variables, functions and templates. `exit(0)` counts as
    /// success.
    ///
    /// `name` identifies the script in errors. Its extension selects the language, and imports are
    /// relative to its folder. The text that a ScriptEdit source yields counts as printed.
    pub fn load(&mut self, name: &str, source: &str) -> Result<(), Error> {
        self.load_bytes(name.as_ref(), source.into())
    }

    /// Like [`load`](Self::load), for a file in any of the encodings that the command line reads.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let bytes = self.read_script(path.as_ref())?;
        self.load_bytes(path.as_ref(), bytes)
    }

    /// Compiles a script as [`load`](Self::load) does, but does not run it.
    ///
    /// The script may use the globals that this engine has now. An engine that runs the program
    /// needs the same globals.
    pub fn compile(&mut self, name: &str, source: &str) -> Result<Program, Error> {
        self.compile_bytes(name.as_ref(), source.into(), None)
    }

    /// Like [`compile`](Self::compile), for a file.
    pub fn compile_file(&mut self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let bytes = self.read_script(path.as_ref())?;
        self.compile_bytes(path.as_ref(), bytes, Some(path.as_ref()))
    }

    /// Runs a program as [`load`](Self::load) runs a script. Any engine with the same [line
    /// ends](Builder::crlf) may have compiled the program.
    pub fn run(&mut self, program: &Program) -> Result<(), Error> {
        if program.newline != self.instance.newline() {
            return Err(Error::placeless(
                Code::OtherLineEnds,
                "the program was compiled for other line ends",
            ));
        }
        if let Some(path) = &program.path {
            self.note_script(path);
        }
        for import in program.imports() {
            self.instance
                .host_mut()
                .files_read
                .note(import, host::Use::Source);
        }
        let mut output = self.output.clone();
        self.transact(|run| execute(run, &program.compiled, program.language, &mut output))
    }

    /// Runs JTemplate statements, and returns the value of the last statement if it is an
    /// expression.
    ///
    /// The code stays in memory as long as the engine, so [`call`](Self::call) is better for
    /// repeated work.
    ///
    /// ```
    /// let squares: Vec<u32> = jtemplate::Engine::new().eval("[1, 2, 3].map(n => n * n)")?;
    /// assert_eq!(squares, [1, 4, 9]);
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn eval<R: DeserializeOwned>(&mut self, source: &str) -> Result<R, Error> {
        let script = Script::new("<eval>".into(), source.into(), None, Language::JTemplate);
        self.transact(|run| {
            let program = compile(
                run,
                Script {
                    yields_last_value: true,
                    ..script
                },
            )?;
            run.execute(&program).map_err(Error::of_ending)?;
            run.export().map_err(Error::of_ending)
        })
    }

    /// Gives a global variable a copy of the value. Scripts that are loaded afterwards can name it.
    ///
    /// ```
    /// let mut engine = jtemplate::Engine::new();
    /// engine.set("names", &["a", "b"])?;
    /// engine.load("list.jtp", "println(names.join('+'));")?;
    /// assert_eq!(engine.take_output(), "a+b\n");
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Result<(), Error> {
        self.transact(|run| run.set_global(name, value).map_err(Error::of_ending))
    }

    /// Calls a global function or template. `arguments` is a tuple: `()`, `(a,)`, `(a, b)` and so
    /// on.
    ///
    /// To ignore a result of any type, ask for [`serde::de::IgnoredAny`].
    ///
    /// ```
    /// let mut engine = jtemplate::Engine::new();
    /// engine.load("pad.jtp", "let pad = (text, width) => text.padStart(width, '.');")?;
    /// assert_eq!(engine.call::<String>("pad", ("7", 3))?, "..7");
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn call<R: DeserializeOwned>(
        &mut self,
        name: &str,
        arguments: impl Serialize,
    ) -> Result<R, Error> {
        self.transact(|run| {
            run.call(name, &arguments)
                .and_then(|()| run.export())
                .map_err(Error::of_ending)
        })
    }

    /// Renders a template that takes one argument.
    pub fn render(
        &mut self,
        template: &str,
        model: &(impl Serialize + ?Sized),
    ) -> Result<String, Error> {
        self.call(template, (model,))
    }

    /// Makes a closure a global function, which scripts that are loaded afterwards can call.
    ///
    /// The closure takes the arguments as a tuple, or any number of them as a `Vec`. Its error is
    /// thrown in the script as `LIB-00`. If the closure panics, the script ends and the panic
    /// resumes in the caller of the engine.
    ///
    /// ```
    /// let mut engine = jtemplate::Engine::new();
    /// engine.register("parseIn", |(digits, radix): (String, u32)| {
    ///     Ok(i64::from_str_radix(&digits, radix)?)
    /// });
    /// assert_eq!(engine.eval::<i64>("parseIn('ff', 16)")?, 255);
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn register<A: DeserializeOwned, R: Serialize>(
        &mut self,
        name: &str,
        function: impl Fn(A) -> Result<R, Box<dyn std::error::Error>> + 'static,
    ) {
        self.instance.register(name, function);
    }

    /// What scripts have printed since this was last called, in runs that failed too.
    pub fn take_output(&mut self) -> String {
        self.output.take()
    }

    /// The warnings, and what scripts have written to standard error, since this was last called.
    pub fn take_messages(&mut self) -> String {
        self.messages.take()
    }

    /// Every file that has been read, every folder that has been listed, and every path that has
    /// been looked for, even if it did not exist. This is what `cargo::rerun-if-changed` needs.
    pub fn files_read(&self) -> &[PathBuf] {
        self.instance.host().files_read.paths()
    }

    /// Times, compilations and collections so far, for a person to read. The wording may change at
    /// any time.
    pub fn statistics(&self) -> String {
        self.instance.statistics()
    }

    fn read_script(&mut self, path: &Path) -> Result<Vec<u8>, Error> {
        let bytes = fs::read(path).map_err(|error| {
            Error::placeless(
                Code::Library,
                format_args!("cannot read {}: {}", path.display(), host::cause(&error)),
            )
        })?;
        self.note_script(path);
        Ok(bytes)
    }

    fn note_script(&mut self, path: &Path) {
        let host = self.instance.host_mut();
        host.files_read.note(path, host::Use::Source);
        host.script_directory = Some(directory_of(path));
    }

    fn load_bytes(&mut self, name: &Path, bytes: Vec<u8>) -> Result<(), Error> {
        let mut output = self.output.clone();
        self.transact(|run| {
            let program = compile(run, script(name, bytes))?;
            execute(run, &program, Language::of_path(name), &mut output)
        })
    }

    fn compile_bytes(
        &mut self,
        name: &Path,
        bytes: Vec<u8>,
        path: Option<&Path>,
    ) -> Result<Program, Error> {
        Ok(Program {
            compiled: self.transact(|run| compile(run, script(name, bytes)))?,
            language: Language::of_path(name),
            path: path.map(Into::into),
            newline: self.instance.newline(),
        })
    }

    /// Does `work` as one run, within the engine's limits, and puts the run's files in place if
    /// `work` succeeds.
    fn transact<T>(&mut self, work: impl FnOnce(&mut Run) -> Result<T, Error>) -> Result<T, Error> {
        let outputs = output::Options {
            folder: self.output_directory.clone(),
            ..Default::default()
        };
        let set_alarm = |monitor: &Monitor| {
            self.timeout
                .map(|it| Alarm::set(it, monitor.interrupt.clone()))
                .transpose()
        };
        let run = self.instance.start(
            Plan {
                outputs,
                ..Plan::default()
            },
            set_alarm,
        );
        let mut run = run.map_err(|error| {
            Error::placeless(Code::Library, format_args!("cannot keep the time: {error}"))
        })?;
        let result = work(&mut run)?;
        run.finish()
            .commit()
            .map_err(|failure| Error::placeless(Code::Library, failure))?;
        Ok(result)
    }
}

fn script(name: &Path, bytes: Vec<u8>) -> Script<'_> {
    Script::new(
        name.to_string_lossy().into_owned(),
        bytes,
        Some(name),
        Language::of_path(name),
    )
}

/// Compiles a script that keeps its globals. Warnings go to the engine's messages.
fn compile(run: &mut Run, script: Script) -> Result<Arc<bytecode::Program>, Error> {
    let (program, findings) = run.compile(Script {
        keeps_globals: true,
        ..script
    });
    let program = program.ok_or_else(|| Error::of(&findings))?;
    run.host_mut().write_error(&findings.render(false));
    Ok(program)
}

/// Runs a program. The text that a ScriptEdit source yields goes to `output`.
fn execute(
    run: &mut Run,
    program: &Arc<bytecode::Program>,
    language: Language,
    output: &mut Capture,
) -> Result<(), Error> {
    match run.execute(program) {
        Ok(()) if language == Language::ScriptEdit => {
            let text: String = run.export().map_err(Error::of_ending)?;
            output
                .write_all(text.as_bytes())
                .map_err(|error| Error::placeless(Code::OutOfMemory, error))
        }
        Err(ending) if !ending.is_success() => Err(Error::of_ending(ending)),
        _ => Ok(()),
    }
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Engine").finish_non_exhaustive()
    }
}
