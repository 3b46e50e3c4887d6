//! Reading workbooks.

use jtemplate_files::host::FileVersion;
use jtemplate_values::Outcome;
use jtemplate_values::heap::PartLogger;

use super::Runtime;
use crate::format::workbook::Workbook;
use crate::format::{Builder, ModelOptions, Source, Values, Warnings};
use crate::places::Document;

impl Runtime {
    /// Reads the file `name`, whose content is `bytes`. It has a version if it can be read again.
    pub fn read_workbook(
        &mut self,
        name: &str,
        bytes: &[u8],
        version: Option<FileVersion>,
        options: &ModelOptions,
    ) -> Outcome {
        let mut warnings = Warnings::default();
        let workbook = Workbook::open(self, name, bytes, options, &mut warnings)?;
        let mut logger = PartLogger::default();
        let builder = Builder::new(self, Values::new(Some(&mut logger)));
        let value = workbook.read_value(builder, name, &mut warnings);
        let identity = (bytes, &options.sheet);
        warnings.show_at(
            &mut self.shown_warnings,
            &mut self.host,
            name,
            identity,
            |offset| workbook.place(name, offset),
        );
        let value = value?;
        let options = options.clone();
        let document = match version.filter(|_| !self.documents.admits(bytes.len())) {
            Some(version) => Document::on_disk(name, version, move |bytes, realm| {
                Workbook::open(realm, "", &bytes, &options, &mut Warnings::default()).ok()
            }),
            None => Document::in_memory(name, workbook),
        };
        self.documents.add(logger.finish(), document);
        Ok(value)
    }
}
