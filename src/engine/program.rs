//! A compiled script that engines share.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::bytecode;
use crate::lang::Language;

/// A compiled script with all its imports. [`Engine::compile`](super::Engine::compile) makes one,
/// and [`Engine::run`](super::Engine::run) runs it.
///
/// It never changes, and clones share it, so engines on any number of threads can run it at once.
/// Each of them has its own variables and its own machine code.
#[derive(Clone)]
pub struct Program {
    pub(super) compiled: Arc<bytecode::Program>,
    pub(super) language: Language,
    /// The main file, if it was read from one.
    pub(super) path: Option<Arc<Path>>,
    /// The line ending that was compiled into the program's templates.
    pub(super) newline: &'static str,
}

impl Program {
    pub(super) fn imports(&self) -> impl Iterator<Item = &Path> {
        let sources = &self.compiled.sources;
        sources
            .files()
            .skip(1)
            .map(|file| Path::new(sources.name(file)))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Program").finish_non_exhaustive()
    }
}
