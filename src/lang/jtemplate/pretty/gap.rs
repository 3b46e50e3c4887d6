//! The comments and line ends between two tokens.

#[derive(Default)]
pub struct Gap<'a> {
    pub runs: Vec<Run<'a>>,
    /// The line ends after the last comment, or all of them if there is none.
    pub line_ends: usize,
}

/// Comments with no line end between them.
pub struct Run<'a> {
    pub line_ends_before: usize,
    pub comments: Vec<&'a str>,
    pub spans_lines: bool,
}

impl<'a> Gap<'a> {
    /// Adds a text of white space and comments. A gap is made of several if its comments move past
    /// a `,` or a `;`. A line with only that sign on it does not turn into a blank one.
    pub fn read(&mut self, mut text: &'a str) {
        loop {
            let (space, rest) = text.split_at(text.find('/').unwrap_or(text.len()));
            self.line_ends = self.line_ends.max(space.matches('\n').count());
            let length = match rest.strip_prefix("/*") {
                Some(inside) => inside.find("*/").map(|end| end + "/**/".len()),
                None if rest.is_empty() => return,
                None => rest.find('\n'),
            };
            let (comment, after) = rest.split_at(length.unwrap_or(rest.len()));
            self.add(comment.trim_end_matches([' ', '\t']));
            text = after;
        }
    }

    fn add(&mut self, comment: &'a str) {
        let spans_lines = comment.contains('\n');
        match (std::mem::take(&mut self.line_ends), self.runs.last_mut()) {
            (0, Some(run)) => {
                run.comments.push(comment);
                run.spans_lines |= spans_lines;
            }
            (line_ends_before, _) => self.runs.push(Run {
                line_ends_before,
                comments: vec![comment],
                spans_lines,
            }),
        }
    }

    pub fn has_comments(&self) -> bool {
        !self.runs.is_empty()
    }

    /// Whether the last run shares its line with the next token.
    pub fn ends_inline(&self) -> bool {
        self.line_ends == 0 && self.runs.last().is_some_and(|run| !run.spans_lines)
    }

    /// Whether a comment keeps the two tokens on different lines.
    pub fn breaks(&self) -> bool {
        self.runs.len() > usize::from(self.ends_inline())
    }

    pub fn starts_with_blank_line(&self) -> bool {
        let first = self.runs.first();
        first.map_or(self.line_ends, |run| run.line_ends_before) > 1
    }
}
