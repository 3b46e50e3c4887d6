//! Lowers templates to loops and branches around `Emit` statements. No text is searched at run
//! time.

use jtemplate_values::Comparison;

use super::super::ast::{self, Instruction, Instructions, Line};
use super::super::layout::{Hole, Item};
use super::mutation::blocks_may_mutate;
use super::placeholders::Filling;
use super::run::Run;
use super::text::Writer;
use super::{Lowering, call_primitive, declare, read_local, scoped, string};
use crate::ir::{Constant, Expr, ExprKind, LocalId, Stmt, Variable};
use crate::source::Span;

/// One output (iteration) of a block, with its placeholders evaluated.
struct Output {
    run: Run,
    fillings: Vec<Filling>,
}

impl Lowering<'_> {
    pub(super) fn template_function(&mut self, instructions: &Instructions, span: Span) -> Expr {
        let layout = self
            .resolution
            .layout(instructions)
            .expect("a faulty template is an error before lowering");
        let Instructions {
            name, signature, ..
        } = instructions;
        let fingerprint = signature.fingerprint ^ layout.template.fingerprint;
        self.closure(
            signature,
            name.text.clone(),
            span,
            fingerprint,
            |lowering| {
                let mut writer = Writer::default();
                let escape = instructions.escape.as_ref().map(|function| {
                    let function = lowering.expression(function);
                    lowering.bind("escape", function, &mut writer)
                });
                let record = lowering.options.explained_sources.map(|_| {
                    lowering.bind(
                        "record",
                        call_primitive("explainBegin", Vec::new(), name.span),
                        &mut writer,
                    )
                });
                let mut output = Output {
                    run: Run { escape, record },
                    fillings: Vec::new(),
                };
                lowering.items(&layout.items, &mut output, &mut writer);
                output.run.note("explainEnd", &[], name.span, &mut writer);
                vec![Stmt::Return(ExprKind::Text(writer.finish()).at(name.span))]
            },
        )
    }

    pub(super) fn bind(&mut self, name: &str, value: Expr, writer: &mut Writer) -> LocalId {
        let local = self.temporary(name);
        writer.bind(local, value);
        local
    }

    fn items(&mut self, items: &[Item], output: &mut Output, writer: &mut Writer) {
        for item in items {
            match item {
                Item::Line(line, holes) => self.line(line, holes, output, writer),
                // An unconditional block continues the `Emit` of the lines before it.
                Item::Block(instruction, inside) if self.is_unconditional(instruction) => {
                    if blocks_may_mutate(std::slice::from_ref(item)) {
                        writer.flush_values();
                    }
                    let mut output = self.output(instruction, inside, output.run, writer);
                    self.items(inside, &mut output, writer);
                }
                Item::Block(instruction, inside) => {
                    writer.extend(self.template_block(instruction, inside, output.run))
                }
            }
        }
    }

    /// Whether the block is output exactly once and declares no variables.
    fn is_unconditional(&self, instruction: &Instruction) -> bool {
        let Instruction {
            each: None,
            when: None,
            separator: None,
            scope,
            ..
        } = instruction
        else {
            return false;
        };
        self.resolution.declared_in(*scope).is_empty()
    }

    fn output(
        &mut self,
        instruction: &Instruction,
        items: &[Item],
        run: Run,
        writer: &mut Writer,
    ) -> Output {
        let fillings = self.fillings(instruction, items, run, writer);
        Output { run, fillings }
    }

    fn line(&mut self, line: &Line, holes: &[Hole], output: &mut Output, writer: &mut Writer) {
        let conditions = output.conditions(line, holes);
        let mut own_writer = Writer::default();
        let target = if conditions.is_some() {
            &mut own_writer
        } else {
            &mut *writer
        };
        self.open_line(line, holes, output, target);
        target.literal(self.options.newline, line.span);
        if let Some(blocks) = conditions {
            writer.extend([only_if(
                call_primitive("hasBlockText", blocks, line.span),
                own_writer.finish(),
            )]);
        }
    }

    /// Emits a line without its line end.
    fn open_line(&mut self, line: &Line, holes: &[Hole], output: &mut Output, writer: &mut Writer) {
        if let Some(sources) = self.options.explained_sources {
            let location = sources.locate(line.span);
            let label = line
                .label
                .as_ref()
                .map_or(String::new(), |label| format!("{} ", label.text));
            let texts = [
                &*format!("{}:{}", location.file, location.line),
                &format!("{label}#{}", line.text),
            ];
            output.run.note("explainLine", &texts, line.span, writer);
        }
        let before_holes = &line.text[..holes.first().map_or(0, |hole| hole.range.start)];
        let indent = &before_holes[..before_holes.len() - before_holes.trim_start().len()];
        let mut written = 0;
        for hole in holes {
            writer.literal(&line.text[written..hole.range.start], line.span);
            written = hole.range.end;
            output.run.note(
                "explainValue",
                &[&line.text[hole.range.clone()]],
                line.span,
                writer,
            );
            match &mut output.fillings[hole.replacement] {
                Filling::Ready(value) => writer.value(value.clone(), line.span),
                Filling::InPlace(value) => {
                    writer.value(value.take().expect("it has one use"), line.span)
                }
                Filling::Block(value) => {
                    let arguments = vec![value.clone(), string(indent, line.span)];
                    writer.extend([Stmt::Expr(call_primitive(
                        "insertBlock",
                        arguments,
                        value.span,
                    ))]);
                }
            }
            output.run.note("explainValueEnd", &[], line.span, writer);
        }
        writer.literal(&line.text[written..], line.span);
    }

    fn template_block(&mut self, instruction: &Instruction, items: &[Item], run: Run) -> Vec<Stmt> {
        // With a separator, each output leaves its last line without a line end. The local `lead`
        // holds the separator and line end that the next output emits first. It is empty until
        // something has been output.
        let lead = instruction
            .separator
            .as_ref()
            .map(|separator| (self.temporary("lead"), separator));
        let iteration = |lowering: &mut Self| {
            lowering.in_scope(instruction.scope, |lowering| {
                let condition = instruction
                    .when
                    .as_ref()
                    .map(|condition| lowering.expression(condition));
                let mut writer = Writer::default();
                let separation = lead
                    .map(|(lead, separator)| (lead, lowering.next_lead(separator, &mut writer)));
                let mut output = lowering.output(instruction, items, run, &mut writer);
                match separation {
                    Some((lead, next)) => {
                        lowering.separated_items(items, &mut output, lead, next, &mut writer)
                    }
                    None => lowering.items(items, &mut output, &mut writer),
                }
                match condition {
                    Some(condition) => vec![only_if(condition, writer.finish())],
                    None => writer.finish(),
                }
            })
        };
        let outputs = match &instruction.each {
            Some(each) => vec![self.foreach(each, iteration)],
            None => iteration(self),
        };
        let Some((lead, _)) = lead else {
            return outputs;
        };
        let span = instruction.label.span;
        let is_open = ExprKind::Compare(
            Comparison::NotEqual,
            read_local(lead, span).into(),
            string("", span).into(),
        );
        let mut body = vec![declare(Variable::Local(lead), string("", span))];
        body.extend(outputs);
        body.push(only_if(
            is_open.at(span),
            vec![Stmt::Emit {
                parts: vec![string(self.options.newline, span)],
                span,
            }],
        ));
        scoped(vec![lead], body)
    }

    /// Evaluates the separator and appends a line end, which gives the lead of the next output.
    fn next_lead(&mut self, separator: &ast::Expr, writer: &mut Writer) -> Expr {
        let span = separator.span;
        let newline = self.options.newline;
        match self.expression(separator) {
            Expr {
                kind: ExprKind::Constant(Constant::String(text)),
                ..
            } => string(format!("{text}{newline}"), span),
            text => {
                let joined = ExprKind::Concat(vec![text, string(newline, span)]).at(span);
                read_local(self.bind("separator", joined, writer), span)
            }
        }
    }

    /// Emits one output of a block that has a separator: the lead, then the lines without the last
    /// line end. Afterwards `next` becomes the lead.
    fn separated_items(
        &mut self,
        items: &[Item],
        output: &mut Output,
        lead: LocalId,
        next: Expr,
        writer: &mut Writer,
    ) {
        let Some(Item::Line(first, _)) = items.first() else {
            unreachable!("a block begins with a line of its own");
        };
        let [earlier @ .., Item::Line(last, holes)] = items else {
            unreachable!("a block ends with a line of its own");
        };
        let span = first.span;
        let remember = declare(Variable::Local(lead), next);
        if output.conditions(last, holes).is_none() {
            writer.value(read_local(lead, span), span);
            self.items(earlier, output, writer);
            self.open_line(last, holes, output, writer);
            return writer.extend([remember]);
        }
        // The last line may be omitted, so only the emitted text tells which line is the last, or
        // whether there is any.
        let start = self.bind(
            "start",
            call_primitive("textLength", Vec::new(), span),
            writer,
        );
        writer.value(read_local(lead, span), span);
        self.items(items, output, writer);
        let has_lines = call_primitive(
            "reopenLine",
            vec![read_local(start, span), read_local(lead, span)],
            span,
        );
        writer.extend([only_if(has_lines, vec![remember])]);
    }
}

impl Output {
    /// If the line holds only `:=` placeholders and whitespace, returns their values. Such a line
    /// is omitted when all the values are empty.
    fn conditions(&self, line: &Line, holes: &[Hole]) -> Option<Vec<Expr>> {
        let starts = std::iter::once(0).chain(holes.iter().map(|hole| hole.range.end));
        let ends = holes
            .iter()
            .map(|hole| hole.range.start)
            .chain([line.text.len()]);
        if holes.is_empty()
            || starts
                .zip(ends)
                .any(|(start, end)| !line.text[start..end].trim().is_empty())
        {
            return None;
        }
        let block_of = |hole: &Hole| match &self.fillings[hole.replacement] {
            Filling::Block(value) => Some(value.clone()),
            _ => None,
        };
        holes.iter().map(block_of).collect()
    }
}

fn only_if(condition: Expr, body: Vec<Stmt>) -> Stmt {
    Stmt::If {
        arms: vec![(condition, body)],
        otherwise: Vec::new(),
    }
}
