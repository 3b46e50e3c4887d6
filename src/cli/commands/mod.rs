//! What the command line can do besides running a script once.

pub mod bench;
mod coverage;
mod editor;
pub mod fmt;
pub mod init;
pub mod lint;
pub mod lsp;
pub mod manual;
pub mod repl;
pub mod test;
pub mod watch;
