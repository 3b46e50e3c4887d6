//! `jtemplate lsp`: the language server, on the standard streams.

use std::io;

use crate::cli::console::{Exit, FAILED, fail};
use crate::tools::lsp;

pub fn main() -> Result<(), Exit> {
    match lsp::serve(&mut io::stdin().lock(), &mut io::stdout().lock()) {
        Ok(true) => Ok(()),
        // The protocol requires this status when a client exits without `shutdown`.
        Ok(false) => Err(Exit(FAILED)),
        Err(error) => Err(fail(
            FAILED,
            format_args!("cannot talk to the editor: {error}"),
        )),
    }
}
