//! Parses a path into its steps. An error is the cause, as the end of a sentence.

/// Each step is a level of recursion in the search.
const MAX_STEPS: usize = 100;

#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Children(Name<'a>),
    Descendants(Name<'a>),
    Parent,
    /// `[@name]` or `[@name='text']`.
    Attribute(&'a str, Option<Comparison<'a>>),
    /// `[name]` or `[name='text']`.
    Child(Name<'a>, Option<Comparison<'a>>),
    /// `[.='text']`.
    Text(Comparison<'a>),
    /// The number of siblings of the same name before the element.
    FromStart(usize),
    /// The number of those after it.
    FromEnd(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Name<'a> {
    Any,
    AsWritten(&'a str),
    /// `{uri}local`. `None` stands for `*`.
    Expanded {
        uri: Option<&'a str>,
        local: Option<&'a str>,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Comparison<'a> {
    text: &'a str,
    wants_equal: bool,
}

type Parsed<T> = Result<T, &'static str>;

impl Comparison<'_> {
    pub fn holds(self, text: &str) -> bool {
        (text == self.text) == self.wants_equal
    }
}

pub(super) fn parse(path: &str) -> Parsed<Vec<Step<'_>>> {
    if path.starts_with('/') {
        return Err("it starts at the element, so write `./` or `.//` instead of `/` or `//`");
    }
    let mut parser = Parser { rest: path };
    let mut steps = Vec::new();
    let mut is_deep = false;
    loop {
        if is_deep {
            steps.push(Step::Descendants(parser.step_name(path)?));
        } else if parser.take("..") {
            steps.push(Step::Parent);
        } else if !parser.take(".") {
            steps.push(Step::Children(parser.step_name(path)?));
        }
        while parser.take("[") {
            steps.push(parser.predicate()?);
            parser.expect("]", "expected `]`")?;
        }
        if steps.len() > MAX_STEPS {
            return Err("it has more than 100 steps");
        }
        if parser.rest.is_empty() {
            return Ok(steps);
        }
        is_deep = parser.take("//");
        if !is_deep {
            parser.expect("/", "expected `/` or `[` after a step")?;
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn take(&mut self, token: &str) -> bool {
        let after = self.rest.trim_ascii_start().strip_prefix(token);
        after
            .map(|after| self.rest = after.trim_ascii_start())
            .is_some()
    }

    fn expect(&mut self, token: &str, cause: &'static str) -> Parsed<()> {
        if self.take(token) { Ok(()) } else { Err(cause) }
    }

    fn word(&mut self) -> &'a str {
        let is_end = |byte: u8| b"/[]()@!='\"{}|".contains(&byte) || byte.is_ascii_whitespace();
        let word;
        (word, self.rest) = self.rest.split_at(
            self.rest
                .bytes()
                .position(is_end)
                .unwrap_or(self.rest.len()),
        );
        word
    }

    /// A `/` at the end of a path stands for `/*`.
    fn step_name(&mut self, path: &str) -> Parsed<Name<'a>> {
        if self.rest.is_empty() && path.ends_with('/') {
            Ok(Name::Any)
        } else {
            self.name()
        }
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        let mut uri = None;
        if let Some(braced) = self.rest.strip_prefix('{') {
            let (inside, after) = braced.split_once('}').ok_or("expected `}`")?;
            uri = Some(inside);
            self.rest = after;
        }
        let unless_star = |text: &'a str| Some(text).filter(|&text| text != "*");
        match (uri, self.word()) {
            (_, "") if self.rest.starts_with('@') => {
                Err("it leads only to elements; read an attribute from `attributes`")
            }
            (_, "" | "." | "..") => Err("expected a name"),
            (None, "*") => Ok(Name::Any),
            (None, written) => Ok(Name::AsWritten(written)),
            (Some(uri), local) => Ok(Name::Expanded {
                uri: unless_star(uri),
                local: unless_star(local),
            }),
        }
    }

    fn predicate(&mut self) -> Parsed<Step<'a>> {
        if self.take("@") {
            if self.rest.starts_with('{') {
                return Err("name an attribute as it is written, with its prefix");
            }
            let name = Some(self.word()).filter(|it| !matches!(*it, "" | "*"));
            return Ok(Step::Attribute(
                name.ok_or("expected a name after `@`")?,
                self.comparison()?,
            ));
        }
        if self.take("last()") {
            let before_last = if self.take("-") {
                self.word().parse()
            } else {
                Ok(0)
            };
            return before_last
                .map(Step::FromEnd)
                .map_err(|_| "expected a number after `last()-`");
        }
        if self
            .rest
            .starts_with(|first: char| first.is_ascii_digit() || first == '-')
        {
            let before = self
                .word()
                .parse()
                .ok()
                .and_then(|position: usize| position.checked_sub(1));
            return before
                .map(Step::FromStart)
                .ok_or("a position is a number from 1");
        }
        if self.take(".") {
            return self
                .comparison()?
                .map(Step::Text)
                .ok_or("expected `=` or `!=` after `[.`");
        }
        Ok(Step::Child(self.name()?, self.comparison()?))
    }

    fn comparison(&mut self) -> Parsed<Option<Comparison<'a>>> {
        let wants_equal = self.take("=");
        if !wants_equal && !self.take("!=") {
            return Ok(None);
        }
        let quoted = |quote: char| self.rest.strip_prefix(quote)?.split_once(quote);
        let (text, after) = quoted('\'')
            .or_else(|| quoted('"'))
            .ok_or("expected a text in quotes")?;
        self.rest = after;
        Ok(Some(Comparison { text, wants_equal }))
    }
}
