//! The state that all blocks of one template call share.

use super::text::Writer;
use super::{call_primitive, read_local, string};
use crate::ir::{LocalId, Stmt};
use crate::source::Span;

/// The locals that last for one call of a template.
#[derive(Clone, Copy)]
pub struct Run {
    /// The function given in `escape(…)`.
    pub escape: Option<LocalId>,
    /// For `--explain`: the number of this call's record.
    pub record: Option<LocalId>,
}

impl Run {
    /// Under `--explain`, calls a primitive that records the current position in the output.
    pub fn note(self, primitive: &str, texts: &[&str], span: Span, writer: &mut Writer) {
        if let Some(record) = self.record {
            let texts = texts.iter().map(|&text| string(text, span));
            let arguments = std::iter::once(read_local(record, span))
                .chain(texts)
                .collect();
            writer.extend([Stmt::Expr(call_primitive(primitive, arguments, span))]);
        }
    }
}
