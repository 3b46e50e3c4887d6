//! What other threads can see of a running instance.

#[cfg(feature = "cli")]
use std::sync::atomic::AtomicBool;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use jtemplate_errors::Interrupt;

use crate::bytecode::Program;
use crate::interp::Vm;

/// The loaded programs, each paired with the code id of its first function.
type Programs = Vec<(u32, Arc<Program>)>;

#[derive(Clone)]
pub struct Monitor {
    pub interrupt: Arc<Interrupt>,
    running: Arc<AtomicU32>,
    #[cfg(feature = "cli")]
    is_input_awaited: Arc<AtomicBool>,
    programs: Arc<Mutex<Programs>>,
}

impl Monitor {
    pub(super) fn of(vm: &Vm) -> Monitor {
        Monitor {
            interrupt: vm.runtime.interrupt.clone(),
            running: vm.running.clone(),
            #[cfg(feature = "cli")]
            is_input_awaited: vm.runtime.host.stdin.is_awaited.clone(),
            programs: Arc::default(),
        }
    }

    pub(super) fn add_program(&self, first_code: u32, program: Arc<Program>) {
        self.programs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((first_code, program));
    }

    pub(super) fn set_running_code(&self, code: u32) {
        self.running.store(code, Relaxed);
    }
}

#[cfg(feature = "cli")]
impl Monitor {
    /// The name of the running function, and where it is defined. `None` for a built-in or an
    /// included file.
    pub fn running_function(&self) -> Option<String> {
        let code = self.running.load(Relaxed);
        let programs = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        let (first_code, program) = programs
            .iter()
            .rfind(|(first_code, _)| *first_code <= code)?;
        let function = program.functions.get((code - first_code) as usize)?;
        Some(program.describe(&function.name, function.span))
    }

    /// Whether the script is waiting for standard input.
    pub fn is_input_awaited(&self) -> bool {
        self.is_input_awaited.load(Relaxed)
    }
}
