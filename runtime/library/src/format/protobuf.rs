//! Protocol Buffers: descriptors, read from their JSON form like any other model.

use jtemplate_errors::{ExcerptLine, Wording};
use jtemplate_protobuf::Descriptors;
pub use jtemplate_protobuf::plugin_reply;
use jtemplate_values::Realm;

use super::builder::{Builder, Product};
use super::source::line_around;
use super::{Format, Outline, ReadError, ReadOptions, Source, Warnings};

pub(crate) fn read<P: Product>(
    descriptors: &Descriptors,
    builder: Builder<P>,
) -> Result<P::Node, ReadError> {
    let ignored = &mut Warnings::default();
    Format::Json.read(
        builder,
        &descriptors.json,
        ReadOptions::default(),
        ignored,
        Wording::default(),
    )
}

impl Source for Descriptors {
    fn outline(&self, realm: &mut Realm, only: Option<u32>) -> Option<Outline> {
        Outline::of(only, |outliner| read(self, Builder::new(realm, outliner))).ok()
    }

    fn place(&self, name: &str, offset: usize) -> String {
        self.declaration(offset)
            .map_or(name.to_owned(), |it| it.place())
    }

    fn line(&self, offset: usize) -> Option<ExcerptLine> {
        let declaration = self.declaration(offset)?;
        Some(line_around(
            declaration.line_text?,
            declaration.offset_in_line,
            declaration.line_number,
        ))
    }
}
