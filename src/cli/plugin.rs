//! `--protoc`: the script as a plugin of protoc or buf, which sends a request on standard input and
//! takes the reply from standard output.

use std::sync::Arc;

use jtemplate_library::format::protobuf::plugin_reply;

use super::console::{self, Exit};
use super::supervisor::Supervised;
use super::{advice, outputs};
use crate::bytecode::Program;
use crate::instance::Ending;

/// Runs the script, whose `data` has the request, and replies.
pub fn serve(mut running: Supervised, program: &Arc<Program>) -> Result<(), Exit> {
    let failure = running.execute(program).err().filter(|it| !it.is_success());
    let failure = failure.or_else(|| running.format_outputs().err());
    let mut finished = running.finish();
    match failure.or_else(|| finished.check_interrupt().err()) {
        Some(ending) => reply_with_error(ending),
        None => console::print(plugin_reply(Ok(&outputs::commit(&mut finished)?.collected))),
    }
}

/// A plugin that has replied has done its job, so its status is 0 even after an error.
fn reply_with_error(ending: Ending) -> Result<(), Exit> {
    let message = match ending.error {
        Some(mut error) => {
            advice::add_to(&mut error);
            error.findings.render(false).trim_end().to_owned()
        }
        None => format!("the script called exit({})", ending.status),
    };
    console::print(plugin_reply(Err(message)))
}
