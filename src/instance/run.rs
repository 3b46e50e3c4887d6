//! The life of a run: limits, scripts, flushing, and committing or undoing its files.
//!
//! [`Instance::start`] begins a [`Run`], in which any number of scripts and calls may follow.
//! [`Run::finish`] lifts the limits, and [`Finished::commit`] puts the files in place. Dropping
//! either of the two instead leaves all files as they were.

use std::ops::Deref;
#[cfg(feature = "cli")]
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use std::{mem, panic};

use jtemplate_errors::Code;
use jtemplate_files::Alarm;
use jtemplate_files::output::{self, Journal, Outputs, Report};
#[cfg(feature = "cli")]
use jtemplate_library::{Runtime, SchemaSource, format::FileFormat};
use jtemplate_values::{Error, Function, Tag, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::convert::{ConversionError, from_script, to_script};
#[cfg(feature = "cli")]
use super::local::Local;
use super::{Instance, Monitor};
use crate::bytecode::Program;
use crate::compiler::{Compiled, Script};
use crate::interp::Ending;
use crate::source::{Diagnostic, Findings, Span};

/// What a run does with files.
#[derive(Default)]
pub struct Plan {
    /// The options for files that are handed to `Output.write`.
    pub outputs: output::Options,
    /// The undo journal for files that ScriptEdit replaces immediately.
    pub journal: Journal,
}

/// Enforces the limits of a run from another thread, through the instance's [`Monitor`].
pub trait Watchdog {
    /// Stops watching, because the scripts have ended. What follows, such as putting files in
    /// place, must not be interrupted.
    fn release(&mut self);
}

impl Watchdog for Option<Alarm> {
    fn release(&mut self) {
        *self = None;
    }
}

/// A run in progress. Dropping it undoes its changes to files.
pub struct Run<'a, W: Watchdog> {
    instance: &'a mut Instance,
    watchdog: W,
    /// The result of the last script or call. It is not a root, so any method that may collect
    /// resets it first.
    result: Value,
}

/// A run whose scripts have succeeded, and whose files are yet to be put in place.
pub struct Finished<'a, W: Watchdog>(Run<'a, W>);

impl Instance {
    /// Starts a run. Clears any earlier interrupt, and then calls `watch` to start the watchdog.
    pub fn start<W: Watchdog, E>(
        &mut self,
        plan: Plan,
        watch: impl FnOnce(&Monitor) -> Result<W, E>,
    ) -> Result<Run<'_, W>, E> {
        // SAFETY: any earlier run and its results borrowed the instance, so they are gone.
        unsafe { self.vm.collect_between_runs(&mut self.stack) };
        self.monitor.interrupt.reset();
        let watchdog = watch(&self.monitor)?;
        self.vm.runtime.outputs = Outputs::new(plan.outputs);
        self.vm.runtime.journal = plan.journal;
        Ok(Run {
            instance: self,
            watchdog,
            result: Value::VOID,
        })
    }
}

impl<'a, W: Watchdog> Run<'a, W> {
    /// [`Instance::compile`], within the limits of the run.
    pub fn compile(&mut self, script: Script) -> Compiled<Arc<Program>> {
        self.instance.compile(script)
    }

    pub fn host_mut(&mut self) -> &mut jtemplate_files::host::Host {
        self.instance.host_mut()
    }

    /// Has both tiers report what they are doing from now on. Call this before any script runs,
    /// since code that is compiled already reports nothing.
    #[cfg(feature = "cli")]
    pub fn track_activity(&mut self) -> Arc<super::Activity> {
        let activity = Arc::new(super::Activity::new());
        self.instance.vm.activity.get_or_insert(activity).clone()
    }

    pub fn execute(&mut self, program: &Arc<Program>) -> Result<(), Ending> {
        let Instance {
            vm, monitor, times, ..
        } = self.instance;
        let started = Instant::now();
        // SAFETY: a running script would have borrowed the run.
        let first_code = unsafe { vm.load(program) };
        monitor.add_program(first_code, program.clone());
        let main = vm.runtime.constant_function(first_code + program.main.0);
        times.link += started.elapsed();
        self.call_function(main, &[])
    }

    /// Calls a global function or template. `arguments` is a tuple.
    pub fn call(&mut self, name: &str, arguments: &impl Serialize) -> Result<(), Ending> {
        let vm = &self.instance.vm;
        let Some(function) = vm
            .global(name)
            .and_then(|global| global.get().as_function())
        else {
            let message = format!("there is no function or template `{name}`");
            let error = Diagnostic::error(Code::NoSuchFunction, message, Span::NONE);
            return Err(refusal(
                error.with_suggestion(name, vm.globals().iter().map(|it| &*it.name)),
            ));
        };
        let list = self.import(arguments)?;
        if !matches!(list.tag(), Tag::Array | Tag::Void) {
            let message = "the arguments must be a tuple, as in `(one,)`";
            return Err(refusal(Diagnostic::error(
                Code::Inconvertible,
                message,
                Span::NONE,
            )));
        }
        self.call_function(
            function,
            &Vec::from_iter(list.as_array().into_iter().flat_map(|list| list.iter())),
        )
    }

    /// Gives a global variable a copy of the value.
    pub fn set_global(
        &mut self,
        name: &str,
        value: &(impl Serialize + ?Sized),
    ) -> Result<(), Ending> {
        let value = self.import(value)?;
        // SAFETY: a running script would have borrowed the run.
        unsafe { self.instance.vm.set_global(name, value) };
        Ok(())
    }

    /// The start of the text of what the last script or call has returned.
    #[cfg(any(fuzzing, test))]
    pub fn describe_result(&self, enough: usize) -> String {
        self.instance.vm.runtime.describe(self.result, enough)
    }

    /// Converts the result of the last script or call to a Rust value.
    pub fn export<R: DeserializeOwned>(&mut self) -> Result<R, Ending> {
        from_script(&self.instance.vm.runtime, self.result)
            .map_err(|it| self.conversion_failure("the result does not fit", it))
    }

    pub fn finish(mut self) -> Finished<'a, W> {
        self.watchdog.release();
        Finished(self)
    }

    /// Calls a function, and flushes its output however the call ends.
    fn call_function(&mut self, function: Function, arguments: &[Value]) -> Result<(), Ending> {
        let Instance {
            vm,
            stack,
            monitor,
            times,
            panic,
            ..
        } = self.instance;
        let started = Instant::now();
        monitor.set_running_code(function.code_id());
        self.result = Value::VOID;
        // SAFETY: a running script would have borrowed the run, and so would a `Local`. No other
        // value is held.
        let result = unsafe { vm.call(stack, function.into(), arguments) };
        // The script may have exceeded the memory limit after its last check.
        let result = result.and_then(|value| Ok(vm.runtime.check_memory().map(|()| value)?));
        // A closed pipe is reported as a request to exit. It is ignored, since the script has
        // already ended.
        let flush_error = vm
            .runtime
            .finish()
            .err()
            .filter(|error| error.fault().is_some());
        if result.is_err() {
            mem::take(&mut vm.runtime.journal).undo(&mut vm.runtime.host);
        }
        times.run += started.elapsed();
        if let Some(payload) = panic.take() {
            panic::resume_unwind(payload);
        }
        let result = result
            .map(|value| self.result = value)
            .map_err(|failure| vm.explain(failure));
        match flush_error {
            Some(error) if result.as_ref().err().is_none_or(Ending::is_success) => {
                Err(self.ending(error))
            }
            _ => result,
        }
    }

    fn import(&mut self, value: &(impl Serialize + ?Sized)) -> Result<Value, Ending> {
        to_script(&mut self.instance.vm.runtime, value)
            .map_err(|it| self.conversion_failure("cannot pass the value", it))
    }

    fn conversion_failure(&mut self, what: &str, error: ConversionError) -> Ending {
        match error {
            ConversionError::Inconvertible(cause) => refusal(Diagnostic::error(
                Code::Inconvertible,
                format!("{what}: {cause}"),
                Span::NONE,
            )),
            ConversionError::Stopped(error) => self.ending(error),
        }
    }

    /// Reports an error that has no location in a script.
    fn ending(&mut self, error: Error) -> Ending {
        self.instance.vm.explain(error.into())
    }
}

#[cfg(feature = "cli")]
impl<W: Watchdog> Run<'_, W> {
    pub fn watchdog(&self) -> &W {
        &self.watchdog
    }

    /// Makes the value of a data file a member of the global `data`. Errors name `origin` as their
    /// source.
    pub fn read_data(
        &mut self,
        name: &str,
        path: &Path,
        format: Option<FileFormat>,
        origin: &str,
    ) -> Result<(), Ending> {
        self.with_runtime(origin, |runtime| {
            let value = runtime.read_data(path, format, &Default::default())?;
            runtime.define_data(name, value)
        })
    }

    /// Checks the member of `data` that was read from `path` against the schema in a file.
    pub fn check_data(
        &mut self,
        name: &str,
        path: &Path,
        schema: &Path,
        origin: &str,
    ) -> Result<(), Ending> {
        self.with_runtime(origin, |runtime| {
            let value = runtime.data().get_named(runtime, name).into();
            runtime.check_schema(value, path, &SchemaSource::File(schema.into()))
        })
    }

    /// Makes protoc's request, on standard input, a member of the global `data`.
    #[cfg(feature = "protobuf")]
    pub fn read_plugin_request(&mut self, name: &str, origin: &str) -> Result<(), Ending> {
        self.with_runtime(origin, |runtime| {
            let value = runtime.read_plugin_request()?;
            runtime.define_data(name, value)
        })
    }

    /// Does the work of a built-in named `origin`, on a stack that is as deep as a built-in's.
    fn with_runtime(
        &mut self,
        origin: &str,
        work: impl FnOnce(&mut Runtime) -> Result<(), Error>,
    ) -> Result<(), Ending> {
        let Instance { vm, stack, .. } = self.instance;
        let result = stack.run(|| work(&mut vm.runtime));
        result.map_err(|error| self.ending(error.in_builtin(origin)))
    }

    /// Makes a text a member of the global `data`.
    pub fn define_data(&mut self, name: &str, text: &str) -> Result<(), Ending> {
        let runtime = &mut self.instance.vm.runtime;
        let result = runtime
            .string(text)
            .and_then(|text| runtime.define_data(name, text.into()));
        result.map_err(|error| self.ending(error))
    }

    /// Pipes the outputs through their formatters, within the limits of the run. Call this after the
    /// last script, if the plan has a formatter.
    pub fn format_outputs(&mut self) -> Result<(), Ending> {
        let runtime = &mut self.instance.vm.runtime;
        let Err(failure) = runtime.outputs.format_drafts(&mut runtime.host) else {
            return Ok(());
        };
        Err(match runtime.check_interrupt() {
            Err(error) => self.ending(error),
            Ok(()) => refusal(Diagnostic::error(None, failure.to_string(), Span::NONE)),
        })
    }

    /// Whether any file has been handed to `Output.write`.
    pub fn has_outputs(&self) -> bool {
        !self.instance.vm.runtime.outputs.is_empty()
    }
}

impl<W: Watchdog> Finished<'_, W> {
    /// Puts the outputs in place, keeps what the journal has replaced, and shows the warnings.
    pub fn commit(&mut self) -> Result<Report, output::Failure> {
        let runtime = &mut self.0.instance.vm.runtime;
        let report = mem::take(&mut runtime.outputs).commit(&runtime.host.files_read)?;
        runtime.journal = Journal::default();
        report
            .warnings
            .iter()
            .for_each(|warning| runtime.host.warn(warning));
        Ok(report)
    }
}

#[cfg(feature = "cli")]
impl<W: Watchdog> Finished<'_, W> {
    /// Fails if the run was interrupted, but its script ended before noticing.
    pub fn check_interrupt(&mut self) -> Result<(), Ending> {
        self.0
            .instance
            .vm
            .runtime
            .check_interrupt()
            .map_err(|error| self.0.ending(error))
    }

    pub fn host_mut(&mut self) -> &mut jtemplate_files::host::Host {
        self.0.host_mut()
    }

    /// Tells where a line of a previewed file comes from. Both the answer and the error are
    /// messages for the user.
    pub fn explain(
        &mut self,
        name: &str,
        preview: &output::Preview,
        line: usize,
    ) -> Result<String, String> {
        self.0.instance.vm.runtime.explain(name, preview, line)
    }

    pub fn outputs(&self) -> &Outputs {
        &self.0.instance.vm.runtime.outputs
    }

    /// Takes the staged files, which the caller may then commit on any thread.
    pub fn take_outputs(&mut self) -> Outputs {
        mem::take(&mut self.0.instance.vm.runtime.outputs)
    }

    /// The result of the last script, and the journal through which it can be written to a file.
    pub fn result_and_journal(&mut self) -> (Local<'_>, &mut Journal) {
        let runtime = &mut self.0.instance.vm.runtime;
        (
            Local::new(self.0.result, &runtime.realm),
            &mut runtime.journal,
        )
    }
}

impl<W: Watchdog> Drop for Run<'_, W> {
    fn drop(&mut self) {
        // Stop the watchdog first, since removing many staged files may legitimately take long.
        self.watchdog.release();
        let runtime = &mut self.instance.vm.runtime;
        runtime.outputs = Outputs::default();
        mem::take(&mut runtime.journal).undo(&mut runtime.host);
    }
}

/// A run gives only shared access to its instance, since starting another run could collect this
/// run's result.
impl<W: Watchdog> Deref for Run<'_, W> {
    type Target = Instance;

    fn deref(&self) -> &Instance {
        self.instance
    }
}

impl<W: Watchdog> Deref for Finished<'_, W> {
    type Target = Instance;

    fn deref(&self) -> &Instance {
        self.0.instance
    }
}

fn refusal(error: Diagnostic) -> Ending {
    Ending::with_findings(1, Findings::placeless(error))
}
