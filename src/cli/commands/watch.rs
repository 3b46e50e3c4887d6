//! `--watch`: runs a script again whenever something that it has read changes.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use jtemplate_files::host::Access;

use crate::cli::arguments::Run;
use crate::cli::console::{self, Exit, NOT_RUN, fail};
use crate::cli::{run, signals};
use crate::tools::changes::Inputs;

pub fn main(run: &Run) -> Result<(), Exit> {
    let data_files = run.settings.named_files();
    let named: Vec<_> = run.script_path().into_iter().chain(data_files).collect();
    if named.contains(&Path::new("-")) {
        return Err(fail(
            NOT_RUN,
            "--watch needs files: standard input cannot be read again",
        ));
    }
    run.settings.options()?;
    repeat(|| {
        let inputs = Rc::new(RefCell::new(Inputs::default()));
        named
            .iter()
            .for_each(|path| inputs.borrow_mut().note(path, Access::Read));
        (run_and_observe(run, inputs.clone()), inputs.take())
    })
}

/// Calls `work` again whenever one of the inputs that it returns changes.
pub fn repeat(mut work: impl FnMut() -> (Result<(), Exit>, Inputs)) -> Result<(), Exit> {
    loop {
        let (result, mut inputs) = work();
        if signals::received().is_some() || console::is_pipe_closed() {
            return result;
        }
        inputs.end_run();
        console::tell("watching for changes; Ctrl-C ends\n");
        console::tell(format_args!(
            "\n{} changed\n",
            inputs.wait_for_change().display()
        ));
    }
}

fn run_and_observe(run: &Run, inputs: Rc<RefCell<Inputs>>) -> Result<(), Exit> {
    let script_file = run.script_file()?;
    let mut host = run::host(run, &script_file);
    let folder = run.settings.out.clone().unwrap_or_default();
    host.observers
        .push(Box::new(move |path, access| match access {
            Access::Output => inputs.borrow_mut().note(&folder.join(path), access),
            Access::Read | Access::Write => inputs.borrow_mut().note(path, access),
        }));
    run::perform(run, &script_file, host, drop)
}
