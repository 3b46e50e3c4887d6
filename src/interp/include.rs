//! Files that a running program compiles and runs.

use jtemplate_runtime::{Arguments, Error, Outcome, Value};
use rustc_hash::FxHashMap;

use super::Vm;
use crate::source::{Diagnostic, FileId, SourceMap};
use crate::{bytecode, ir};

/// The program returns a function that captures nothing.
pub type CompileInclusion = fn(FileId, &SourceMap) -> Result<ir::Program, Box<Diagnostic>>;

/// The function of each path and content, so that a file that is included in a loop gets hot.
#[derive(Default)]
struct Included(FxHashMap<(String, Vec<u8>), Value>);

impl Vm {
    /// Yields the function of the file that the argument names.
    pub(super) fn load_inclusion(&mut self, arguments: Arguments) -> Outcome {
        let name = arguments.text(&mut self.runtime, 0)?;
        let key = (name.to_string(), self.runtime.read_current_file(&name)?);
        if let Some(&function) = self.runtime.state::<Included>().0.get(&key) {
            return Ok(function);
        }
        let text = self.runtime.host.decode(key.1.clone(), &name);
        let text =
            text.map_err(|error| self.runtime.host_failure(format_args!("cannot read {:?}", key.0), &error))?;
        let file = self.sources.add(name.to_string(), text);
        let program = (self.compile_inclusion)(file, &self.sources).map_err(|error| self.reject(error))?;
        // Running code must not lose an assumption, so the includer has seen to it that none is a constant.
        let globals = program.globals.iter().map(|global| match self.global(&global.name) {
            Some(known) => known.clone(),
            None => self.add_global(global.name.clone(), Value::VOID, false),
        });
        let globals = Vec::from_iter(globals);
        let routines = bytecode::compile(&program, &globals, &mut self.runtime);
        let routines = Vec::from_iter(routines.into_iter().map(|routine| self.add_routine(routine)));
        let outermost = program.result_closure().expect("an included file returns its function");
        let function = self.runtime.constant_function(&routines[outermost.0 as usize].code).into();
        self.runtime.state::<Included>().0.insert(key, function);
        Ok(function)
    }

    /// Ends the run with an error in the text of a file.
    fn reject(&mut self, diagnostic: Box<Diagnostic>) -> Error {
        self.rejection = Some(diagnostic);
        Error::exit(2)
    }
}
