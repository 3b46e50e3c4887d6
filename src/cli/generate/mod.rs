//! `jtemplate generate`: runs the jobs of a project.
//!
//! Each job runs on a thread of its own, with an instance of its own, as far as staging its files.
//! The main thread starts the jobs, keeps their files apart, puts those in place and reports.

mod claims;
mod receipt;
mod report;
mod schedule;
mod worker;

use std::sync::{Arc, Mutex, PoisonError};

use jtemplate_files::host::Access;
use jtemplate_values::cores::core_count;
use jtemplate_values::heap::ChunkReuse;

use self::worker::{Context, SharedInputs};
use super::arguments::{Generate, Settings};
use super::cache::Cache;
use super::commands::watch;
use super::console::Exit;
use super::formatters::Pool;
use super::project::{self, Project};
use crate::tools::changes::Inputs;
use crate::tools::discovery::PROJECT_FILE;

pub fn main(arguments: &Generate) -> Result<(), Exit> {
    let settings = Settings {
        directory: arguments.directory.clone(),
        jit: arguments.jit,
        ..Settings::default()
    };
    settings.enter_directory()?;
    // A mistake in the environment is reported once, and not by each job.
    settings.options()?;
    let cache = match arguments.no_cache {
        true => Cache::default(),
        false => Cache::of_user(),
    };
    let at_once = arguments.jobs.map_or_else(core_count, usize::from);
    let pool = Arc::new(Pool::new(cache, at_once));
    project::enter_folder()?;
    if !arguments.watch {
        return generate(arguments, &pool, None);
    }
    watch::repeat(|| {
        let mut inputs = Inputs::default();
        inputs.note(PROJECT_FILE.as_ref(), Access::Read);
        let inputs = Arc::new(Mutex::new(inputs));
        let result = generate(arguments, &pool, Some(inputs.clone()));
        let mut inputs = inputs.lock().unwrap_or_else(PoisonError::into_inner);
        (result, std::mem::take(&mut inputs))
    })
}

fn generate(
    arguments: &Generate,
    pool: &Arc<Pool>,
    inputs: Option<SharedInputs>,
) -> Result<(), Exit> {
    let project = Project::read(arguments.quiet)?;
    let is_selected = project.select(&arguments.names)?;
    let context = Context {
        project,
        arguments: arguments.clone(),
        pool: pool.clone(),
        inputs,
    };
    let _reuse = ChunkReuse::start();
    schedule::run(&Arc::new(context), &is_selected)
}
