//! Outputs that another program is to write, as protoc does for its plugins.

use std::sync::atomic::Ordering::Relaxed;

use super::markers::Regions;
use super::{Draft, Failure, FileOptions, Outputs, paths};
use crate::host;

impl Outputs {
    pub(super) fn collect(
        &mut self,
        written: &str,
        content: &[u8],
        options: FileOptions,
    ) -> Result<(), Failure> {
        let refusal = |cause: &str| Failure(format!("{written}: {cause}"));
        let path = paths::normalize(written).map_err(|cause| refusal(&host::cause(&cause)))?;
        if options.if_missing || options.executable {
            return Err(refusal(
                "a plugin does not write its files itself, so `ifMissing` and `executable` cannot be used",
            ));
        }
        self.claim(&path, written)?;
        if !options.is_binary && Regions::of_generated(content).is_ok_and(|it| !it.list.is_empty())
        {
            self.report.warnings.push(format!(
                "{path} has kept regions, but the file of a plugin is always replaced whole; what is written in them will be lost"
            ));
        }
        if self.needs_formatting(&path, content, options) {
            self.drafts.push(Draft {
                path,
                text: content.to_vec(),
                target: None,
                options,
            });
        } else {
            self.report.collected.push((path, content.to_vec()));
        }
        self.options.progress.fetch_add(1, Relaxed);
        Ok(())
    }
}
