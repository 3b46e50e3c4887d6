//! The face that embedding programs see.

mod builder;
mod convert;
mod error;
mod host_function;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fmt, fs, panic};

use jtemplate_runtime::{Alarm, Body, Tag, Value, host, output};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::builder::Builder;
use self::convert::{Fault, from_script, to_script};
pub use self::error::{Error, Place};
use self::host_function::HeldPanic;
use crate::capture::Capture;
use crate::driver::{Driver, Script, directory_of};
use crate::interp::Ending;
use crate::lang::Language;
use crate::source::{Diagnostic, Span, render_all};

/// Loads and runs scripts, which share its global variables.
///
/// Each load, evaluation or call is one run: the files that it hands to `Output.write` are put in place when it
/// succeeds, and discarded when it fails. After an error the engine can be used again.
///
/// Scripts get no standard input, and what they print is kept for [`take_output`](Self::take_output).
/// An engine stays on the thread that made it, and shares nothing with others. Dropping it frees its values
/// and its machine code.
pub struct Engine {
    driver: Driver,
    timeout: Option<Duration>,
    output_directory: PathBuf,
    output: Capture,
    messages: Capture,
    panic: HeldPanic,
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

    /// Runs a script, and keeps its variables, functions and templates. `exit(0)` counts as success.
    ///
    /// Errors call the script `name`. Its extension tells the language, and imports start from its folder.
    /// The text that a ScriptEdit source yields counts as printed.
    pub fn load(&mut self, name: &str, source: &str) -> Result<(), Error> {
        self.load_bytes(name.as_ref(), source.into())
    }

    /// Like [`load`](Self::load), for a file in any of the encodings that the command line reads.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, host) = (path.as_ref(), &mut self.driver.vm.runtime.host);
        let bytes = fs::read(path).map_err(|error| {
            Error::placeless(
                "LIB-00",
                format_args!("cannot read {}: {}", path.display(), host::cause(&error)),
            )
        })?;
        host.files_read.note(path, host::Use::Source);
        host.script_directory = Some(directory_of(path));
        self.load_bytes(path, bytes)
    }

    /// Runs JTemplate statements, and yields the value of the last if that is an expression.
    ///
    /// The code stays in memory as long as the engine, so [`call`](Self::call) is better for repeated work.
    ///
    /// ```
    /// let squares: Vec<u32> = jtemplate::Engine::new().eval("[1, 2, 3].map(n => n * n)")?;
    /// assert_eq!(squares, [1, 4, 9]);
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn eval<R: DeserializeOwned>(&mut self, source: &str) -> Result<R, Error> {
        let script = Script::new("<eval>".into(), source.into(), None, Language::JTemplate);
        self.run(|engine| {
            let result = engine.run_script(Script { yields_last_value: true, ..script })?;
            engine.export(result)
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
        self.run(|engine| {
            let value = engine.import(value)?;
            engine.driver.vm.set_global(name, value);
            Ok(())
        })
    }

    /// Calls a global function or template. `arguments` is a tuple: `()`, `(a,)`, `(a, b)` and so on.
    ///
    /// To ignore a result of any type, ask for [`serde::de::IgnoredAny`].
    ///
    /// ```
    /// let mut engine = jtemplate::Engine::new();
    /// engine.load("pad.jtp", "let pad = (text, width) => text.padStart(width, '.');")?;
    /// assert_eq!(engine.call::<String>("pad", ("7", 3))?, "..7");
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn call<R: DeserializeOwned>(&mut self, name: &str, arguments: impl Serialize) -> Result<R, Error> {
        self.run(|engine| {
            let function = engine.function(name)?;
            let list = engine.import(&arguments)?;
            let arguments = match list.as_array() {
                Some(list) => list.iter().collect(),
                None if list.is_void() => Vec::new(),
                None => {
                    return Err(Error::placeless("API-02", "the arguments must be a tuple, as in `(one,)`"));
                }
            };
            let result = engine.driver.call(function, &arguments).map_err(|ending| engine.error(ending))?;
            engine.export(result)
        })
    }

    /// The text of a template that takes one argument.
    pub fn render(&mut self, template: &str, model: &(impl Serialize + ?Sized)) -> Result<String, Error> {
        self.call(template, (model,))
    }

    /// Makes a closure a global function, which scripts that are loaded afterwards can call.
    ///
    /// It takes the arguments as a tuple, or any number of them as a `Vec`. Its error is thrown in the script
    /// as `LIB-00`. If it panics, the script ends and the panic goes on in the caller of the engine.
    ///
    /// ```
    /// let mut engine = jtemplate::Engine::new();
    /// engine.register("parseIn", |(digits, radix): (String, u32)| Ok(i64::from_str_radix(&digits, radix)?));
    /// assert_eq!(engine.eval::<i64>("parseIn('ff', 16)")?, 255);
    /// # Ok::<(), jtemplate::Error>(())
    /// ```
    pub fn register<A: DeserializeOwned, R: Serialize>(
        &mut self,
        name: &str,
        function: impl Fn(A) -> Result<R, Box<dyn std::error::Error>> + 'static,
    ) {
        let vm = &mut self.driver.vm;
        let code =
            vm.runtime.add_code(Body::Host(host_function::wrap(name.into(), function, self.panic.clone())));
        let function = vm.runtime.constant_function(&code);
        vm.set_global(name, function.into());
    }

    /// What scripts have printed since this was last called, in runs that failed too.
    pub fn take_output(&mut self) -> String {
        self.output.take()
    }

    /// The warnings, and what scripts have written to standard error, since this was last called.
    pub fn take_messages(&mut self) -> String {
        self.messages.take()
    }

    /// Every file that has been read, every folder that has been listed, and every path that has been looked
    /// for, even in vain. This is what `cargo::rerun-if-changed` needs.
    pub fn files_read(&self) -> &[PathBuf] {
        self.driver.vm.runtime.host.files_read.paths()
    }

    /// Times, compilations and collections so far, for a person to read. The wording may change at any time.
    pub fn statistics(&self) -> String {
        self.driver.statistics()
    }

    fn load_bytes(&mut self, path: &Path, bytes: Vec<u8>) -> Result<(), Error> {
        let script =
            Script::new(path.to_string_lossy().into_owned(), bytes, Some(path), Language::of_path(path));
        let is_document = script.language == Language::ScriptEdit;
        self.run(|engine| match engine.run_script(script) {
            Ok(text) if is_document => {
                let text: String = engine.export(text)?;
                engine.output.write_all(text.as_bytes()).map_err(|error| Error::placeless("RUN-02", error))
            }
            Err(error) if error.exit_status() != Some(0) => Err(error),
            _ => Ok(()),
        })
    }

    /// Does `work` within the limits, and puts its files in place if it succeeds.
    fn run<T>(&mut self, work: impl FnOnce(&mut Engine) -> Result<T, Error>) -> Result<T, Error> {
        let vm = &mut self.driver.vm;
        vm.collect_between_runs();
        vm.runtime.interrupt.reset();
        vm.runtime
            .start_outputs(output::Options { folder: self.output_directory.clone(), ..Default::default() });
        let alarm = self.timeout.map(|timeout| Alarm::set(timeout, vm.runtime.interrupt.clone())).transpose();
        let alarm = alarm
            .map_err(|error| Error::placeless("LIB-00", format_args!("cannot keep the time: {error}")))?;
        let result = work(self);
        drop(alarm);
        let staged = self.driver.vm.runtime.take_outputs();
        if let Some(payload) = self.panic.take() {
            panic::resume_unwind(payload);
        }
        let result = result?;
        self.driver
            .vm
            .runtime
            .commit_outputs(staged)
            .map_err(|failure| Error::placeless("LIB-00", failure))?;
        Ok(result)
    }

    fn run_script(&mut self, script: Script) -> Result<Value, Error> {
        let mut diagnostics = Vec::new();
        let loaded = self.driver.load(Script { keeps_globals: true, ..script }, &mut diagnostics);
        let vm = &mut *self.driver.vm;
        let loaded = loaded.ok_or_else(|| Error::of(&diagnostics, &vm.sources))?;
        vm.runtime.host.write_error(&render_all(&diagnostics, &vm.sources, false));
        self.driver.run(&loaded).map_err(|ending| self.error(ending))
    }

    fn function(&self, name: &str) -> Result<Value, Error> {
        let vm = &self.driver.vm;
        let value = vm.global(name).map(|global| global.value.get()).filter(|it| it.tag() == Tag::Function);
        value.ok_or_else(|| {
            let error =
                Diagnostic::error("API-01", format!("there is no function or template `{name}`"), Span::NONE);
            Error::of(&[error.with_suggestion(name, vm.globals().iter().map(|it| &*it.name))], &vm.sources)
        })
    }

    fn import(&mut self, value: &(impl Serialize + ?Sized)) -> Result<Value, Error> {
        to_script(&mut self.driver.vm.runtime, value)
            .map_err(|fault| self.refusal("cannot pass the value", fault))
    }

    fn export<R: DeserializeOwned>(&mut self, value: Value) -> Result<R, Error> {
        from_script(&self.driver.vm.runtime, value)
            .map_err(|fault| self.refusal("the result does not fit", fault))
    }

    fn refusal(&mut self, what: &str, fault: Fault) -> Error {
        match fault {
            Fault::Unfit(cause) => Error::placeless("API-02", format_args!("{what}: {cause}")),
            Fault::Stopped(error) => {
                let ending = self.driver.vm.explain(error.into());
                self.error(ending)
            }
        }
    }

    fn error(&self, ending: Ending) -> Error {
        let Some(mut diagnostic) = ending.diagnostic else { return Error::exit(ending.status) };
        // There is no command line whose options would help.
        diagnostic.hints.retain(|hint| !hint.starts_with("`--"));
        Error::of(&[*diagnostic], &self.driver.vm.sources)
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
