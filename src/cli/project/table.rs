//! Typed access to the values of a TOML file, with an error at the place of each that does not fit.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::source::{Diagnostic, FileId, Span};

pub type Value<'a> = Spanned<DeValue<'a>>;

/// A string or a key, and where it is written.
#[derive(Clone)]
pub struct Text {
    pub text: String,
    pub span: Span,
}

pub struct Reader<'a> {
    pub file: FileId,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    pub fn span(&self, range: Range<usize>) -> Span {
        Span {
            file: self.file,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics
            .push(Diagnostic::error(None, message, span));
    }

    /// Reports that the value of `key` is not what is `wanted`.
    pub fn mismatch<T>(&mut self, key: &str, wanted: &str, value: &Value) -> Option<T> {
        let found = value.get_ref().type_str();
        let article = if found.starts_with(['a', 'i']) {
            "an"
        } else {
            "a"
        };
        let message = format!("`{key}` must be {wanted}, not {article} {found}");
        self.error(message, self.span(value.span()));
        None
    }

    pub fn unknown_key(&mut self, key: &Text, owner: &str, known: &[&str]) {
        let message = format!("{owner} has no key `{}`", key.text);
        let error = Diagnostic::error(None, message, key.span)
            .with_suggestion(&key.text, known.iter().copied())
            .with_note(format!("the keys are: {}", known.join(", ")));
        self.diagnostics.push(error);
    }

    /// The entries of a table, in the order of the file.
    pub fn entries<'t, 'i>(&self, table: &'t DeTable<'i>) -> Vec<(Text, &'t Value<'i>)> {
        let mut entries = Vec::from_iter(table.iter().map(|(key, value)| {
            let (text, span) = (key.get_ref().to_string(), self.span(key.span()));
            (Text { text, span }, value)
        }));
        entries.sort_by_key(|(key, _)| key.span.start);
        entries
    }

    pub fn table<'t, 'i>(&mut self, key: &str, value: &'t Value<'i>) -> Vec<(Text, &'t Value<'i>)> {
        let table = value.get_ref().as_table();
        let table = table.or_else(|| self.mismatch(key, "a table", value));
        table.map(|table| self.entries(table)).unwrap_or_default()
    }

    pub fn string(&mut self, key: &str, value: &Value) -> Option<Text> {
        let text = value.get_ref().as_str();
        let text = text.or_else(|| self.mismatch(key, "a string in quotes", value))?;
        Some(Text {
            text: text.into(),
            span: self.span(value.span()),
        })
    }

    /// A name or a path. A control character in one is most likely the `\t` of `"a\tools"`.
    pub fn name(&mut self, key: &str, value: &Value) -> Option<Text> {
        let name = self.string(key, value)?;
        if name.text.is_empty() {
            self.error(format!("`{key}` is empty"), name.span);
        } else if name.text.contains(char::is_control) {
            let error =
                Diagnostic::error(None, format!("`{key}` has a control character"), name.span);
            let hint = "between double quotes, `\\` starts an escape; separate folders with `/`";
            self.diagnostics.push(error.with_hint(hint));
        }
        Some(name)
    }

    pub fn strings(&mut self, key: &str, value: &Value) -> Vec<Text> {
        let items = value.get_ref().as_array();
        let items = items.or_else(|| self.mismatch(key, "an array of strings", value));
        let items = items.into_iter().flatten().enumerate();
        items
            .filter_map(|(index, item)| self.string(&format!("{key}[{index}]"), item))
            .collect()
    }

    pub fn boolean(&mut self, key: &str, value: &Value) -> Option<bool> {
        let boolean = value.get_ref().as_bool();
        boolean.or_else(|| self.mismatch(key, "true or false", value))
    }

    pub fn integer(&mut self, key: &str, value: &Value) -> Option<i64> {
        let digits = value.get_ref().as_integer();
        let digits = digits.or_else(|| self.mismatch(key, "an integer", value))?;
        let integer = i64::from_str_radix(digits.as_str(), digits.radix());
        if integer.is_err() {
            self.error(
                format!("`{key}` has more than 64 bits"),
                self.span(value.span()),
            );
        }
        integer.ok()
    }
}
