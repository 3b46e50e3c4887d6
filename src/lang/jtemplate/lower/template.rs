//! Templates: loops and branches around `Emit` statements. Nothing is searched at run time.
//!
//! A block evaluates its placeholders before it puts anything out. Each goes into a local, but for a last
//! few whose one use each comes in that same order in the block's first `Emit`.

use jtemplate_runtime::Comparison;

use super::super::ast::{self, Instruction, Instructions, Line};
use super::super::layout::{Hole, Item};
use super::text::{Ending, Writer};
use super::{Lowering, call, declare, primitive, read_local, scoped, string};
use crate::ir::{Constant, Expr, ExprKind, LocalId, Stmt, Variable};
use crate::source::Span;

/// How a line gets the value of a placeholder.
enum Filling {
    /// A constant or a local, which can be read any number of times.
    Ready(Expr),
    /// Evaluated at its one use.
    InPlace(Option<Expr>),
    /// The same as `Ready`, for `:=`.
    Block(Expr),
}

impl Lowering<'_> {
    pub(super) fn template_function(&mut self, instructions: &Instructions, span: Span) -> Expr {
        let layout =
            self.resolution.layout(instructions).expect("a faulty template is an error before lowering");
        let Instructions { name, signature, .. } = instructions;
        let fingerprint = signature.fingerprint ^ layout.template.fingerprint;
        self.closure(signature, name.text.clone(), span, fingerprint, |lowering| {
            let mut writer = Writer::default();
            let escape = instructions.escape.as_ref().map(|function| {
                let function = lowering.expression(function);
                lowering.bind("escape", function, &mut writer)
            });
            lowering.items(&layout.items, &mut [], Ending::Newline, escape, &mut writer);
            vec![Stmt::Return(ExprKind::Text(writer.finish()).at(name.span))]
        })
    }

    fn bind(&mut self, name: &str, value: Expr, writer: &mut Writer) -> LocalId {
        let local = self.temporary(name);
        writer.bind(local, value);
        local
    }

    fn items(
        &mut self,
        items: &[Item],
        fillings: &mut [Filling],
        ending: Ending,
        escape: Option<LocalId>,
        writer: &mut Writer,
    ) {
        for (index, item) in items.iter().enumerate() {
            match item {
                Item::Line(line, holes) => {
                    let is_open = ending == Ending::Open && index + 1 == items.len();
                    self.line(line, holes, fillings, if is_open { "" } else { self.options.newline }, writer);
                }
                Item::Block(instruction, inside) if instruction.expressions().next().is_none() => {
                    self.items(inside, &mut [], Ending::Newline, escape, writer);
                }
                Item::Block(instruction, inside) => {
                    let statements = self.template_block(instruction, inside, escape);
                    writer.extend(statements);
                }
            }
        }
    }

    fn line(
        &mut self,
        line: &Line,
        holes: &[Hole],
        fillings: &mut [Filling],
        end: &str,
        writer: &mut Writer,
    ) {
        let block_of = |hole: &Hole| match &fillings[hole.replacement] {
            Filling::Block(value) => Some(value.clone()),
            _ => None,
        };
        let Some(blocks) =
            holes.iter().map(block_of).collect::<Option<Vec<_>>>().filter(|_| is_bare(line, holes))
        else {
            return self.line_text(line, holes, fillings, end, writer);
        };
        let mut shown = Writer::default();
        self.line_text(line, holes, fillings, end, &mut shown);
        let has_text = call(primitive("hasBlockText").at(line.span), blocks);
        writer.extend([only_if(has_text, shown.finish())]);
    }

    fn line_text(
        &mut self,
        line: &Line,
        holes: &[Hole],
        fillings: &mut [Filling],
        end: &str,
        writer: &mut Writer,
    ) {
        let mut written = 0;
        for hole in holes {
            writer.literal(&line.text[written..hole.range.start], line.span);
            written = hole.range.end;
            match &mut fillings[hole.replacement] {
                Filling::Ready(value) => writer.value(value.clone(), line.span),
                Filling::InPlace(value) => writer.value(value.take().expect("it has one use"), line.span),
                Filling::Block(value) => {
                    let before = &line.text[..holes[0].range.start];
                    let indent = &before[..before.len() - before.trim_start().len()];
                    let arguments = vec![value.clone(), string(indent, line.span)];
                    writer.extend([Stmt::Expr(call(primitive("insertBlock").at(value.span), arguments))]);
                }
            }
        }
        writer.literal(&line.text[written..], line.span);
        writer.literal(end, line.span);
    }

    fn template_block(
        &mut self,
        instruction: &Instruction,
        items: &[Item],
        escape: Option<LocalId>,
    ) -> Vec<Stmt> {
        let span = instruction.label.span;
        // With a separator, an output leaves its last line open. This holds what the next one closes it with.
        let lead = instruction.separator.as_ref().map(|separator| (self.temporary("lead"), separator));
        let turn = |lowering: &mut Self| {
            lowering.in_scope(instruction.scope, |lowering| {
                let condition = instruction.when.as_ref().map(|condition| lowering.expression(condition));
                let mut writer = Writer::default();
                match lead {
                    Some((lead, text)) => {
                        lowering.separated_output(instruction, items, escape, lead, text, &mut writer)
                    }
                    None => {
                        let mut fillings = lowering.fillings(instruction, items, escape, &mut writer);
                        lowering.items(items, &mut fillings, Ending::Newline, escape, &mut writer);
                    }
                }
                match condition {
                    Some(condition) => vec![only_if(condition, writer.finish())],
                    None => writer.finish(),
                }
            })
        };
        let turns = match &instruction.each {
            Some(each) => vec![self.foreach(each, turn)],
            None => turn(self),
        };
        let Some((lead, _)) = lead else { return turns };
        let close = Stmt::Emit { parts: vec![string(self.options.newline, span)], span };
        let mut body = vec![declare(Variable::Local(lead), string("", span))];
        body.extend(turns);
        body.push(only_if(is_not_empty(lead, span), vec![close]));
        scoped(vec![lead], body)
    }

    fn separated_output(
        &mut self,
        instruction: &Instruction,
        items: &[Item],
        escape: Option<LocalId>,
        lead: LocalId,
        separator: &ast::Expr,
        writer: &mut Writer,
    ) {
        let (span, newline) = (separator.span, self.options.newline);
        let next_lead = match self.expression(separator) {
            Expr { kind: ExprKind::Constant(Constant::String(text)), .. } => {
                string(format!("{text}{newline}"), span)
            }
            text => {
                let joined = ExprKind::Concat(vec![text, string(newline, span)]).at(span);
                read_local(self.bind("separator", joined, writer), span)
            }
        };
        let remember = declare(Variable::Local(lead), next_lead);
        let mut fillings = self.fillings(instruction, items, escape, writer);
        let (Some(Item::Line(first, _)), Some(Item::Line(last, holes))) = (items.first(), items.last())
        else {
            unreachable!("a block begins and ends with a line of its own");
        };
        if !is_bare(last, holes)
            || holes.iter().any(|hole| !instruction.replacements[hole.replacement].is_block)
        {
            writer.value(read_local(lead, span), first.span);
            self.items(items, &mut fillings, Ending::Open, escape, writer);
            return writer.extend([remember]);
        }
        // The last line may be left out, so only the text tells which line is the last, if any.
        let mut inner = Writer::default();
        self.items(items, &mut fillings, Ending::Newline, escape, &mut inner);
        let text = self.bind("output", ExprKind::Text(inner.finish()).at(span), writer);
        let open_text = call(primitive("withoutLineEnd").at(span), vec![read_local(text, span)]);
        let emit = Stmt::Emit { parts: vec![read_local(lead, span), open_text], span: first.span };
        writer.extend([only_if(is_not_empty(text, span), vec![emit, remember])]);
    }

    /// Evaluates the placeholders of one output of a block.
    fn fillings(
        &mut self,
        instruction: &Instruction,
        items: &[Item],
        escape: Option<LocalId>,
        writer: &mut Writer,
    ) -> Vec<Filling> {
        let replacements = &instruction.replacements;
        let is_literal = |replacement: &ast::Replacement| {
            matches!(replacement.value.kind, ast::ExprKind::Constant(_))
                && (escape.is_none() || replacement.is_block)
        };
        let first_in_place = first_in_place(instruction, items, is_literal);
        // A collection must become text before anything can change it.
        let settled_from = match escape.is_some() || blocks_may_mutate(items) {
            true => replacements.len(),
            false => replacements.iter().rposition(|it| may_mutate(&it.value)).unwrap_or(0),
        };
        let mut fillings = Vec::new();
        for (index, replacement) in replacements.iter().enumerate() {
            let span = replacement.value.span;
            let text_of = |value| ExprKind::Concat(vec![value]).at(span);
            let mut value = self.expression(&replacement.value);
            let mut may_change = index < settled_from && may_be_collection(&replacement.value);
            if let Some(function) = escape.filter(|_| !replacement.is_block) {
                value = call(read_local(function, span), vec![text_of(value)]);
                may_change = true;
            }
            if may_change && replacement.is_block {
                value = call(primitive("blockText").at(span), vec![value]);
            } else if may_change {
                value = text_of(value);
            }
            if index >= first_in_place && !is_literal(replacement) {
                fillings.push(Filling::InPlace(Some(value)));
                continue;
            }
            if !is_literal(replacement) {
                value = read_local(self.bind(&replacement.placeholder.text, value, writer), span);
            }
            fillings.push(if replacement.is_block { Filling::Block(value) } else { Filling::Ready(value) });
        }
        fillings
    }
}

/// The index from which on all replacements but literals can be evaluated where they are used.
fn first_in_place(
    instruction: &Instruction,
    items: &[Item],
    is_literal: impl Fn(&ast::Replacement) -> bool,
) -> usize {
    let replacements = &instruction.replacements;
    let mut uses = vec![0usize; replacements.len()];
    let mut position_in_first_emit = vec![None; replacements.len()];
    let mut next_position = Some(0);
    for item in items {
        let Item::Line(_, holes) = item else {
            next_position = None;
            continue;
        };
        for hole in holes {
            next_position =
                next_position.filter(|_| !replacements[hole.replacement].is_block).map(|it| it + 1);
            uses[hole.replacement] += 1;
            position_in_first_emit[hole.replacement] = next_position;
        }
    }
    let mut later = usize::MAX;
    for index in (0..replacements.len()).rev().filter(|&index| !is_literal(&replacements[index])) {
        match position_in_first_emit[index] {
            Some(position) if uses[index] == 1 && position < later => later = position,
            _ => return index + 1,
        }
    }
    0
}

/// Whether the line holds placeholders, and else only whitespace.
fn is_bare(line: &Line, holes: &[Hole]) -> bool {
    let starts = std::iter::once(0).chain(holes.iter().map(|hole| hole.range.end));
    let ends = holes.iter().map(|hole| hole.range.start).chain([line.text.len()]);
    !holes.is_empty() && starts.zip(ends).all(|(start, end)| line.text[start..end].trim().is_empty())
}

fn may_be_collection(expr: &ast::Expr) -> bool {
    use ast::ExprKind::*;
    match &expr.kind {
        Conditional { then, otherwise, .. } => may_be_collection(then) || may_be_collection(otherwise),
        kind => matches!(
            kind,
            Variable(_) | Array(_) | Map(_) | Member { .. } | Let { .. } | Assign { .. } | Call { .. }
        ),
    }
}

fn may_mutate(expr: &ast::Expr) -> bool {
    use ast::ExprKind::*;
    let mut found = match &expr.kind {
        Let { target, .. } | Assign { target, .. } | Update { target, .. } => {
            matches!(target.kind, Member { .. })
        }
        kind => matches!(kind, Call { .. }),
    };
    expr.for_each_operand(|operand| found = found || may_mutate(operand));
    found
}

fn blocks_may_mutate(items: &[Item]) -> bool {
    items.iter().any(|item| match item {
        Item::Line(..) => false,
        Item::Block(instruction, inside) => {
            instruction.expressions().any(may_mutate) || blocks_may_mutate(inside)
        }
    })
}

fn only_if(condition: Expr, body: Vec<Stmt>) -> Stmt {
    Stmt::If { arms: vec![(condition, body)], otherwise: Vec::new() }
}

fn is_not_empty(text: LocalId, span: Span) -> Expr {
    ExprKind::Compare(Comparison::NotEqual, Box::new(read_local(text, span)), Box::new(string("", span)))
        .at(span)
}
