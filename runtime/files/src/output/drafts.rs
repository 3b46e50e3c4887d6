//! Outputs that wait for a formatter. They are compared and staged only once it has run.

use std::fmt::Debug;
use std::mem;

use super::paths::Target;
use super::{Failure, FileOptions, Outputs, diff};
use crate::host::Host;

/// Rewrites the texts of outputs. All paths are relative to the output folder.
pub trait Formatter: Debug + Send + Sync {
    fn applies_to(&self, path: &str) -> bool;

    /// Replaces the text of each draft. The error is a message that names the file.
    fn format(&self, drafts: &mut [Draft], host: &mut Host) -> Result<(), String>;
}

pub struct Draft {
    pub path: String,
    pub text: Vec<u8>,
    /// `None` if another program is to write the file.
    pub(super) target: Option<Target>,
    pub(super) options: FileOptions,
}

impl Outputs {
    pub(super) fn needs_formatting(&self, path: &str, text: &[u8], options: FileOptions) -> bool {
        let formatter = self.options.formatter.as_ref();
        formatter.is_some_and(|formatter| formatter.applies_to(path))
            && !(options.is_binary && diff::is_binary(text))
    }

    /// Formats the drafts and stages them. Call this after the script, and before committing.
    pub fn format_drafts(&mut self, host: &mut Host) -> Result<(), Failure> {
        let mut drafts = mem::take(&mut self.drafts);
        if let Some(formatter) = self
            .options
            .formatter
            .as_ref()
            .filter(|_| !drafts.is_empty())
        {
            formatter.format(&mut drafts, host).map_err(Failure)?;
        }
        for draft in drafts {
            match draft.target {
                Some(target) => self.add_file(target, &draft.text, draft.options)?,
                None => self.report.collected.push((draft.path, draft.text)),
            }
        }
        Ok(())
    }
}
