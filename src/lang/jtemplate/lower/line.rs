//! Lowers the lines of a template.

use super::super::ast::Line;
use super::super::layout::Hole;
use super::run::{Filling, Run};
use super::text::Writer;
use super::{Lowering, call_primitive, string};
use crate::ir::build::when;
use crate::ir::{Constant, Expr, ExprKind, Stmt};

impl Lowering<'_> {
    pub(super) fn line(&mut self, line: &Line, holes: &[Hole], run: &mut Run, writer: &mut Writer) {
        let conditions = conditions(line, holes, run);
        let mut own_writer = Writer::default();
        let target = if conditions.is_some() {
            &mut own_writer
        } else {
            &mut *writer
        };
        self.open_line(line, holes, run, target);
        target.literal(self.options.newline, line.span);
        if let Some(blocks) = conditions {
            let has_text = call_primitive("hasBlockText", blocks, line.span);
            writer.extend([when(has_text, own_writer.finish())]);
        }
    }

    /// Emits a line without its line end.
    pub(super) fn open_line(
        &mut self,
        line: &Line,
        holes: &[Hole],
        run: &mut Run,
        writer: &mut Writer,
    ) {
        self.note_origin(line, run, writer);
        self.count(line, writer);
        let before_holes = &line.text[..holes.first().map_or(0, |hole| hole.range.start)];
        let indent = &before_holes[..before_holes.len() - before_holes.trim_start().len()];
        let mut written = 0;
        for hole in holes {
            writer.literal(&line.text[written..hole.range.start], line.span);
            written = hole.range.end;
            let placeholder = &line.text[hole.range.clone()];
            run.note("explainValue", &[placeholder], line.span, writer);
            match run.filling(hole) {
                Filling::Ready(value) => writer.value(value.clone(), line.span),
                Filling::InPlace(value) => {
                    writer.value(value.take().expect("it has one use"), line.span)
                }
                Filling::Block(value) => {
                    let arguments = vec![value.clone(), string(indent, line.span)];
                    let insertion = call_primitive("insertBlock", arguments, value.span);
                    writer.extend([Stmt::Expr(insertion)]);
                }
            }
            run.note("explainValueEnd", &[], line.span, writer);
        }
        writer.literal(&line.text[written..], line.span);
    }

    /// Under `test --coverage`, counts that the line is put out.
    fn count(&self, line: &Line, writer: &mut Writer) {
        if self.options.counts_lines {
            let span = line.span;
            let integer =
                |number: u32| ExprKind::Constant(Constant::Integer(number.into())).at(span);
            let place = vec![integer(span.file.0), integer(span.start)];
            writer.extend([Stmt::Expr(call_primitive("countLine", place, span))]);
        }
    }

    /// Under `--explain`, records that the text from here on comes from this line.
    fn note_origin(&self, line: &Line, run: &Run, writer: &mut Writer) {
        let Some(sources) = self.options.explained_sources else {
            return;
        };
        let location = sources.locate(line.span);
        let place = format!("{}:{}", location.file, location.line);
        let source = match &line.label {
            Some(label) => format!("{} #{}", label.text, line.text),
            None if run.layout.body.is_marked => line.text.to_string(),
            None => format!("#{}", line.text),
        };
        run.note("explainLine", &[&place, &source], line.span, writer);
    }
}

/// If the line holds only `:=` placeholders and whitespace, returns their values. Such a line is
/// omitted when all the values are empty.
pub fn conditions(line: &Line, holes: &[Hole], run: &mut Run) -> Option<Vec<Expr>> {
    let starts = std::iter::once(0).chain(holes.iter().map(|hole| hole.range.end));
    let ends = holes.iter().map(|hole| hole.range.start);
    let mut gaps = starts.zip(ends.chain([line.text.len()]));
    if holes.is_empty() || gaps.any(|(start, end)| !line.text[start..end].trim().is_empty()) {
        return None;
    }
    let block_of = |hole: &Hole| match run.filling(hole) {
        Filling::Block(value) => Some(value.clone()),
        _ => None,
    };
    holes.iter().map(block_of).collect()
}
