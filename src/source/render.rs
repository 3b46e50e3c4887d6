//! Renders diagnostics as text, whose size does not depend on the size of the source.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use jtemplate_errors::Excerpt as ModelExcerpt;

use super::{Diagnostic, Location, Severity, SourceMap, Span};

/// How many diagnostics [`render_all`] shows.
const MAX_SHOWN: usize = 50;
/// A source line is truncated to this many characters.
const MAX_LINE_CHARACTERS: usize = 120;
/// How many characters a truncated line keeps before the marked span.
const LEAD_CHARACTERS: usize = 40;
/// Marks that are further apart than this get separate snippets, since the renderer must be given
/// every line between the marks of one snippet.
const MAX_LINES_APART: usize = 1000;
const ELLIPSIS: &str = "...";

/// The text of one diagnostic, without a final newline.
pub fn render(diagnostic: &Diagnostic, sources: &SourceMap, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut title = level.primary_title(&diagnostic.message);
    if let Some(code) = diagnostic.code {
        title = title.id(code.as_str());
    }
    let mut group = Group::with_title(title);
    let mut corrections = Vec::new();
    let model = |is_primary: bool| {
        diagnostic
            .model
            .as_ref()
            .filter(|it| it.is_primary == is_primary)
    };
    if let Some(mark) = model(true) {
        group = with_model_line(group, &mark.excerpt, &mut corrections);
    }
    for passage in passages(excerpts(diagnostic, sources), sources) {
        let Excerpt {
            first_mark, offset, ..
        } = passage[0];
        if offset > 0 {
            let location = sources.locate(first_mark);
            corrections.push((
                Location {
                    column: offset + LEAD_CHARACTERS + 1,
                    ..location
                }
                .to_string(),
                location.to_string(),
            ));
        }
        group = group.element(snippet(passage, sources));
    }
    if let Some(mark) = model(false) {
        group = with_model_line(group, &mark.excerpt, &mut corrections);
    }
    group = group.elements(
        diagnostic
            .hints
            .iter()
            .map(|hint| Level::HELP.message(hint)),
    );
    group = group.elements(
        diagnostic
            .notes
            .iter()
            .map(|note| Level::NOTE.message(note)),
    );
    let renderer = if colour {
        Renderer::styled()
    } else {
        Renderer::plain()
    };
    // Lines are truncated already, so the width only has to keep the renderer from truncating them
    // again.
    let mut text = renderer
        .term_width(MAX_LINE_CHARACTERS * 8)
        .render(&[group]);
    // The renderer counts columns in the text that it was given, so it gets them wrong for a line
    // whose start was cut off.
    for (counted, actual) in corrections {
        text = text.replacen(&format!("{counted}\n"), &format!("{actual}\n"), 1);
    }
    text
}

/// Adds the place in a model. The renderer adds a line and a column of its own to the place, which
/// a correction takes off again.
fn with_model_line<'a>(
    group: Group<'a>,
    excerpt: &'a ModelExcerpt,
    corrections: &mut Vec<(String, String)>,
) -> Group<'a> {
    let ModelExcerpt {
        place,
        pointer,
        line,
    } = excerpt;
    let pointer = Some(pointer.as_str()).filter(|it| !it.is_empty());
    let Some(line) = line else {
        let note = pointer.map(|it| Level::NOTE.message(format!("at {it}")));
        return group.element(Origin::path(place)).elements(note);
    };
    let column = line.text[..line.offset].chars().count() + 1;
    corrections.push((format!("{place}:{}:{column}", line.number), place.clone()));
    let end = line.text.ceil_char_boundary(line.offset + 1);
    let mark = AnnotationKind::Primary
        .span(line.offset..end)
        .label(pointer);
    group.element(
        Snippet::source(&line.text)
            .path(place)
            .line_start(line.number)
            .annotation(mark),
    )
}

/// The text of many diagnostics, each followed by an empty line. At most [`MAX_SHOWN`] are shown
/// and the rest are counted. Warnings are left out before errors are.
pub fn render_all(diagnostics: &[Diagnostic], sources: &SourceMap, colour: bool) -> String {
    let errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_error())
        .count();
    let mut text = String::new();
    for (kind, is_error, count, room) in [
        (
            "warning",
            false,
            diagnostics.len() - errors,
            MAX_SHOWN.saturating_sub(errors),
        ),
        ("error", true, errors, MAX_SHOWN),
    ] {
        for diagnostic in diagnostics
            .iter()
            .filter(|it| it.is_error() == is_error)
            .take(room)
        {
            text += &render(diagnostic, sources, colour);
            text += "\n\n";
        }
        match count.saturating_sub(room) {
            0 => {}
            1 => text += &format!("1 more {kind} is not shown\n\n"),
            hidden => text += &format!("{hidden} more {kind}s are not shown\n\n"),
        }
    }
    text
}

/// One source line, or the part of a long line around a span, with the marks that fall in it.
struct Excerpt<'a> {
    first_mark: Span,
    /// The bytes of the file that `text` shows.
    window: Range<usize>,
    /// Where the window begins in `text`: after the ellipsis, if the line's start was cut off.
    offset: usize,
    text: String,
    /// The kind of each mark, its byte range in `text`, and its label.
    marks: Vec<(AnnotationKind, Range<usize>, Option<&'a str>)>,
}

fn excerpts<'a>(diagnostic: &'a Diagnostic, sources: &SourceMap) -> Vec<Excerpt<'a>> {
    let labels = diagnostic
        .labels
        .iter()
        .map(|(span, text)| (*span, text.as_str()));
    let main_label = labels
        .clone()
        .find(|&(span, _)| span == diagnostic.span)
        .map(|(_, text)| text);
    let others = labels.filter(|&(span, _)| span != diagnostic.span);
    let marks = std::iter::once((AnnotationKind::Primary, diagnostic.span, main_label))
        .chain(others.map(|(span, text)| (AnnotationKind::Context, span, Some(text))));

    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (kind, span, label) in marks.filter(|&(_, span, _)| span.file != Span::NONE.file) {
        let range = sources.range(span);
        let own = Excerpt::around(span, sources);
        let shows_it = |it: &Excerpt| {
            it.first_mark.file == span.file
                && (it.window.contains(&range.start) || it.window == own.window)
        };
        let index = excerpts.iter().position(shows_it).unwrap_or_else(|| {
            excerpts.push(own);
            excerpts.len() - 1
        });
        let excerpt = &mut excerpts[index];
        let in_excerpt =
            |byte: usize| byte.min(excerpt.window.end) - excerpt.window.start + excerpt.offset;
        excerpt
            .marks
            .push((kind, in_excerpt(range.start)..in_excerpt(range.end), label));
    }
    excerpts
}

/// Groups the excerpts that can share a snippet. An excerpt whose start was cut off stays alone.
fn passages<'a>(excerpts: Vec<Excerpt<'a>>, sources: &SourceMap) -> Vec<Vec<Excerpt<'a>>> {
    let line = |excerpt: &Excerpt| sources.line_at(excerpt.first_mark).0;
    let mut passages: Vec<Vec<Excerpt>> = Vec::new();
    for excerpt in excerpts {
        let is_near = |other: &Excerpt| {
            (other.first_mark.file, other.offset, excerpt.offset) == (excerpt.first_mark.file, 0, 0)
                && line(other).abs_diff(line(&excerpt)) <= MAX_LINES_APART
        };
        match passages
            .iter_mut()
            .find(|passage| passage.iter().any(is_near))
        {
            Some(passage) => passage.push(excerpt),
            None => passages.push(vec![excerpt]),
        }
    }
    passages
}

fn snippet<'a>(
    mut passage: Vec<Excerpt<'a>>,
    sources: &'a SourceMap,
) -> Snippet<'a, Annotation<'a>> {
    passage.sort_by_key(|excerpt| excerpt.window.start);
    let first = sources.locate(passage[0].first_mark);
    let mut text = String::new();
    let mut annotations = Vec::new();
    let mut last_line = first.line;
    for excerpt in passage {
        let (line, bytes) = sources.line_at(excerpt.first_mark);
        // The renderer shows a single line between two marked ones, and folds more into `...`.
        if line == last_line + 2 {
            let between = Span {
                start: bytes.start as u32 - 1,
                ..excerpt.first_mark
            };
            let start = sources.line_at(between).1.start as u32;
            text += &format!(
                "\n{}\n",
                Excerpt::around(Span { start, ..between }, sources).text
            );
        } else {
            text += &"\n".repeat(line - last_line);
        }
        for (kind, range, label) in excerpt.marks {
            annotations.push(
                kind.span(text.len() + range.start..text.len() + range.end)
                    .label(label),
            );
        }
        text += &excerpt.text;
        last_line = line;
    }
    Snippet::source(text)
        .path(first.file)
        .line_start(first.line)
        .annotations(annotations)
}

impl Excerpt<'_> {
    fn around(span: Span, sources: &SourceMap) -> Self {
        let source = sources.text(span.file);
        let (_, line) = sources.line_at(span);
        let end_from = |start: usize| {
            let mut characters = source[start..line.end].char_indices();
            characters
                .nth(MAX_LINE_CHARACTERS)
                .map_or(line.end, |(offset, _)| start + offset)
        };
        let mut start = line.start;
        if end_from(start) < line.end {
            let mut before = source[start..sources.range(span).start].char_indices();
            start += before
                .nth_back(LEAD_CHARACTERS - 1)
                .map_or(0, |(offset, _)| offset);
        }
        let end = end_from(start);
        let lead = if start > line.start { ELLIPSIS } else { "" };
        let trail = if end < line.end { ELLIPSIS } else { "" };
        let text = [lead, &source[start..end], trail].concat();
        Self {
            first_mark: span,
            window: start..end,
            offset: lead.len(),
            text,
            marks: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use jtemplate_errors::Code;

    use super::*;
    use crate::source::FileId;

    fn sources(text: &str) -> SourceMap {
        let mut sources = SourceMap::default();
        sources.add("main.jtp".into(), text.into());
        sources
    }

    fn span(start: u32, end: u32) -> Span {
        Span {
            file: FileId(0),
            start,
            end,
        }
    }

    #[test]
    fn all_parts_are_shown_in_order() {
        let diagnostic = Diagnostic::error(Code::MissingMember, "no member", span(21, 25))
            .with_label(span(21, 25), "missing")
            .with_label(span(4, 5), "declared here")
            .with_note("called from\nmain")
            .with_hint("did you mean `name`?");
        let expected = "\
error[EXP-07]: no member
 --> main.jtp:2:10
  |
1 | let m = {};
  |     - declared here
2 | print( m.nmae);
  |          ^^^^ missing
  |
  = help: did you mean `name`?
  = note: called from
          main";
        assert_eq!(
            render(
                &diagnostic,
                &sources("let m = {};\nprint( m.nmae);\n"),
                false
            ),
            expected
        );
    }

    #[test]
    fn marks_in_one_file_share_a_snippet() {
        let diagnostic = Diagnostic::error(Code::MissingMember, "apart", span(4, 5))
            .with_label(span(10, 11), "last")
            .with_label(span(11, 11), "end")
            .with_label(span(0, 1), "first");
        let expected = "\
error[EXP-07]: apart
 --> main.jtp:3:1
  |
1 | a
  | - first
2 | b
3 | c
  | ^
...
6 | f
  | -- end
  | |
  | last";
        assert_eq!(
            render(&diagnostic, &sources("a\nb\nc\nd\ne\nf\n"), false),
            expected
        );
    }

    #[test]
    fn a_long_line_is_cut_round_the_place() {
        let sources = sources(&format!("{}here{}", "é".repeat(50_000), "b".repeat(50_000)));
        let text = render(
            &Diagnostic::error(Code::MissingMember, "far out", span(100_000, 100_004)),
            &sources,
            false,
        );
        assert!(text.contains("main.jtp:1:50001"), "{text}");
        let coloured = render(
            &Diagnostic::error(Code::MissingMember, "far out", span(100_000, 100_004)),
            &sources,
            true,
        );
        assert!(coloured.contains("main.jtp:1:50001"), "{coloured}");
        assert!(
            text.contains(&format!(
                "1 | ...{}here{}...\n",
                "é".repeat(40),
                "b".repeat(76)
            )),
            "{text}"
        );
        assert!(
            text.ends_with(&format!("| {}^^^^", " ".repeat(43))),
            "{text}"
        );
    }

    #[test]
    fn any_span_can_be_shown() {
        let sources = sources("é\t\u{1b}x\n\n日\n");
        for start in 0..14 {
            for end in 0..14 {
                let text = render(
                    &Diagnostic::error(Code::MissingMember, "odd", span(start, end)),
                    &sources,
                    false,
                );
                assert!(
                    text.contains("main.jtp:") && !text.contains('\u{1b}'),
                    "{text}"
                );
                let pair = Diagnostic::error(Code::MissingMember, "odd", span(start, start))
                    .with_label(span(end, end), "too");
                let text = render(&pair, &sources, false);
                assert!(text.contains("too") && !text.contains(":::"), "{text}");
            }
        }
        let nowhere = Diagnostic::warning(Code::UnusedVariable, "nowhere", Span::NONE);
        assert_eq!(
            render(&nowhere, &sources, false),
            "warning[NAM-02]: nowhere"
        );
    }

    #[test]
    fn a_flood_is_counted_and_warnings_do_not_hide_errors() {
        let mut diagnostics =
            vec![Diagnostic::warning(Code::UnusedVariable, "unused", span(0, 1)); 5000];
        diagnostics.push(Diagnostic::error(
            Code::MissingMember,
            "the real one",
            span(0, 1),
        ));
        let text = render_all(&diagnostics, &sources("x"), false);
        assert_eq!(text.matches("warning[NAM-02]").count(), MAX_SHOWN - 1);
        assert!(text.contains("4951 more warnings are not shown") && text.contains("the real one"));
    }
}
