//! Reads a source file as a template. Markers in its comments say where the blocks are. The file's
//! language is unknown, so a marker counts wherever it stands on a line.

use jtemplate_errors::{Code, nearest_name};

use super::ast::{Line, Name, Row, TemplateBody};
use super::characters::is_name_character;
use super::fingerprint::Fingerprint;
use crate::lang::syntax::{self, MAX_SUGGESTIONS};
use crate::source::{Diagnostic, FileId, Fix, Span};

pub const PREFIX: &str = "jt:";
const KEYWORDS: [&str; 3] = ["begin", "end", "line"];
const COMMENT_OPENERS: [&str; 8] = ["//", "/*", "#", "<!--", "--", "(*", ";", "%"];
const COMMENT_CLOSERS: [&str; 3] = ["*/", "-->", "*)"];

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> TemplateBody {
    let earlier = diagnostics.len();
    let reader = Reader::read(file, text, diagnostics);
    let mut fingerprint = Fingerprint::EMPTY;
    fingerprint.add(text.as_bytes());
    TemplateBody {
        rows: reader.rows,
        is_marked: true,
        fingerprint: fingerprint.0,
        has_errors: diagnostics[earlier..].iter().any(Diagnostic::is_error),
    }
}

/// The markers of a file, in source order.
#[cfg(feature = "cli")]
pub fn find(file: FileId, text: &str) -> Vec<Marker> {
    Reader::read(file, text, &mut Vec::new()).markers
}

#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the language server reads it")
)]
pub struct Marker {
    /// `begin`, `end` or `line`, with the span of the whole marker.
    pub keyword: Name,
    /// The word after the keyword, which may be empty.
    pub word: Name,
}

struct Reader<'d> {
    markers: Vec<Marker>,
    diagnostics: &'d mut Vec<Diagnostic>,
    rows: Vec<Row>,
    /// The label of each `jt:begin` that has not been ended, or `None` if it lacks one.
    open: Vec<Option<Name>>,
    /// The `jt:line` markers that have not had their line.
    waiting: Vec<Span>,
    warnings: usize,
}

/// A line of the file.
#[derive(Clone, Copy)]
struct Text<'a> {
    text: &'a str,
    span: Span,
}

impl Text<'_> {
    /// The word that starts at this offset. It may be empty.
    fn word_at(self, offset: usize) -> Name {
        let rest = &self.text[offset..];
        let length = rest.find(|it| !is_name_character(it)).unwrap_or(rest.len());
        Name {
            text: rest[..length].into(),
            span: self.span.part(offset..offset + length),
        }
    }

    /// The word that follows this offset after nothing but spaces.
    fn word_after(self, offset: usize) -> Name {
        self.word_at(self.text.len() - self.text[offset..].trim_start().len())
    }
}

impl<'d> Reader<'d> {
    fn read(file: FileId, text: &str, diagnostics: &'d mut Vec<Diagnostic>) -> Self {
        let mut reader = Reader {
            markers: Vec::new(),
            diagnostics,
            rows: Vec::new(),
            open: Vec::new(),
            waiting: Vec::new(),
            warnings: 0,
        };
        match syntax::check_size(file, text) {
            Ok(()) => reader.lines(file, text),
            Err(error) => reader.diagnostics.push(*error),
        }
        reader
    }

    fn lines(&mut self, file: FileId, text: &str) {
        let mut start = 0;
        for text in text.split_terminator('\n') {
            let end = start + text.len() as u32;
            self.line(Text {
                text,
                span: Span { file, start, end },
            });
            start = end.saturating_add(1);
        }
        self.reject_waiting();
        for label in std::mem::take(&mut self.open).into_iter().flatten() {
            let message = format!("the block `{}` is never ended", label.text);
            self.error(
                message,
                label.span,
                "add a comment with `jt:end` below its last line",
            );
        }
    }

    fn line(&mut self, line: Text) {
        let mut has_marker = false;
        for (offset, _) in line.text.match_indices(':') {
            let Some(start) = prefix_start(line.text, offset + 1) else {
                continue;
            };
            let keyword = line.word_after(offset + 1);
            let written = &line.text[start..(keyword.span.end - line.span.start) as usize];
            let end = start + written.len();
            if !written
                .strip_prefix(PREFIX)
                .is_some_and(|it| KEYWORDS.contains(&it))
            {
                self.warn_of_near_marker(&keyword, line.span.part(start..end));
                continue;
            }
            if !std::mem::replace(&mut has_marker, true) {
                self.warn_of_dropped_code(line, start);
            }
            let (span, word) = (line.span.part(start..end), line.word_after(end));
            self.marker(&keyword.text, span, word.clone());
            let keyword = Name { span, ..keyword };
            self.markers.push(Marker { keyword, word });
        }
        if !has_marker {
            self.rows.push(Row::Line(Line {
                label: None,
                text: line.text.into(),
                span: line.span,
            }));
            self.rows.extend(self.waiting.drain(..).map(|_| Row::End));
        }
    }

    fn marker(&mut self, keyword: &str, span: Span, word: Name) {
        if keyword != "line" {
            self.reject_waiting();
        }
        if keyword == "end" {
            return self.end(span, &word);
        }
        let label = Some(word).filter(|word| !word.text.is_empty());
        if label.is_none() {
            let hint = format!("name the block, as in `{PREFIX}{keyword} field`");
            self.error("this marker has no label".into(), span, &hint);
        }
        self.rows.extend(label.clone().map(Row::Begin));
        match keyword {
            "begin" => self.open.push(label),
            _ => self.waiting.push(span),
        }
    }

    /// Ends the innermost block. The word after the marker may repeat its label, or be prose.
    fn end(&mut self, span: Span, word: &Name) {
        let Some(innermost) = self.open.pop() else {
            let hint = "each `jt:end` closes one `jt:begin`; a `jt:line` needs none";
            return self.error("this marker ends no block".into(), span, hint);
        };
        self.rows.push(Row::End);
        let mut outer = self.open.iter().rev().take(syntax::MAX_NESTING).flatten();
        if let Some(innermost) = innermost.filter(|it| it.text != word.text)
            && outer.any(|it| it.text == word.text)
        {
            let message = format!(
                "this ends the block `{}`, not `{}`",
                innermost.text, word.text
            );
            self.error(
                message,
                word.span,
                "blocks nest, so end the inner one first",
            );
        }
    }

    fn reject_waiting(&mut self) {
        for span in std::mem::take(&mut self.waiting) {
            let hint = "`jt:line` marks the line below it; for more, use `jt:begin` and `jt:end`";
            self.error("no line follows this marker".into(), span, hint);
        }
    }

    fn warn_of_near_marker(&mut self, keyword: &Name, span: Span) {
        let exact = KEYWORDS.into_iter().find(|it| *it == &*keyword.text);
        if let Some(meant) = exact.or_else(|| nearest_name(&keyword.text, KEYWORDS)) {
            let marker = format!("{PREFIX}{meant}");
            let message = "this is no marker, so its line is output";
            self.warn(
                Diagnostic::warning(Code::DoubtfulLine, message, span)
                    .with_hint(format!("did you mean `{marker}`?"))
                    .with_fix(Fix::Replace(span, marker)),
            );
        }
    }

    /// Warns if the comment that holds a marker has code beside it, as a formatter may arrange.
    fn warn_of_dropped_code(&mut self, line: Text, marker: usize) {
        let (before, after) = line.text.split_at(marker);
        let before = (COMMENT_OPENERS.iter()).find_map(|it| before.trim_end().strip_suffix(it));
        let after = (COMMENT_CLOSERS.iter()).find_map(|it| Some(after.split_once(it)?.1));
        let is_code = |text: &str| text.contains(|it: char| it.is_alphanumeric() || it == '}');
        let after = after
            .map(|it| it.trim_start_matches('}'))
            .filter(|it| !it.contains(PREFIX));
        if before.into_iter().chain(after).any(is_code) {
            let message = "this line has a marker, so the code on it is not output";
            let warning = Diagnostic::warning(Code::DoubtfulLine, message, line.span);
            self.warn(warning.with_hint("put the marker on a line of its own"));
        }
    }

    fn error(&mut self, message: String, span: Span, hint: &str) {
        let error = Diagnostic::error(Code::BadMarker, message, span);
        self.diagnostics.push(error.with_hint(hint));
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings += 1;
        if self.warnings <= MAX_SUGGESTIONS {
            self.diagnostics.push(warning);
        }
    }
}

/// Where [`PREFIX`] starts, if it ends at this offset as a word of its own, in any letter case.
fn prefix_start(text: &str, end: usize) -> Option<usize> {
    let start = end.checked_sub(PREFIX.len())?;
    let is_prefix = text.get(start..end)?.eq_ignore_ascii_case(PREFIX);
    (is_prefix && !text[..start].ends_with(is_name_character)).then_some(start)
}
