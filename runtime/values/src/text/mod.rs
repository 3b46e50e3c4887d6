//! Values as text.

mod print;

use crate::{Error, Realm, Str, TextBuffer, Value};

/// How many characters of a value an error message quotes.
const MAX_QUOTED_CHARS: usize = 200;

impl Realm {
    #[inline]
    pub fn string(&mut self, text: &str) -> Result<Str, Error> {
        self.heap.check_string_size(text.len())?;
        Ok(Str::new(&mut self.heap, text))
    }

    /// Appends the text of a value to the running text.
    #[inline(always)]
    pub fn push_text(&mut self, value: Value) {
        self.text.push_value(&self.shapes, value);
    }

    /// The value as `print` shows it.
    #[inline(always)]
    pub fn text_of(&mut self, value: Value) -> Result<Str, Error> {
        match value.as_string() {
            Some(string) => Ok(string),
            None => self.convert_to_text(value),
        }
    }

    #[inline(never)]
    fn convert_to_text(&mut self, value: Value) -> Result<Str, Error> {
        if let Some(integer) = value.as_integer() {
            return Ok(self.integer_text(integer));
        }
        if let Some(boolean) = value.as_boolean() {
            return Ok(Str::new(
                &mut self.heap,
                if boolean { "true" } else { "false" },
            ));
        }
        self.heap.check_backlog()?;
        let start = self.text.len();
        self.text.push_value(&self.shapes, value);
        self.take_text(start)
    }

    #[inline]
    pub fn integer_text(&mut self, integer: i64) -> Str {
        Str::of_small_integer(integer)
            .unwrap_or_else(|| Str::new(&mut self.heap, itoa::Buffer::new().format(integer)))
    }

    /// Removes the running text from `start` on, and makes a string of it.
    #[inline]
    pub fn take_text(&mut self, start: usize) -> Result<Str, Error> {
        self.check_interrupt()?;
        let length = self.text.len().saturating_sub(start);
        if let Err(refusal) = self.heap.check_string_size(length) {
            self.text.truncate(start);
            return Err(refusal.into());
        }
        Ok(self.text.take(&mut self.heap, start))
    }

    /// The texts of the values, joined.
    #[inline]
    pub fn concat(&mut self, values: impl ExactSizeIterator<Item = Value>) -> Result<Str, Error> {
        self.join(values, false)
    }

    /// Joins the texts of the values. `is_appending` says that the result replaces the first value,
    /// and is likely to be appended to again.
    #[inline]
    pub fn join(
        &mut self,
        values: impl ExactSizeIterator<Item = Value>,
        is_appending: bool,
    ) -> Result<Str, Error> {
        const FEW: usize = 16;
        let count = values.len();
        if count > FEW {
            let parts = values
                .map(|value| self.text_of(value))
                .collect::<Result<Vec<_>, _>>()?;
            return Ok(Str::join(&mut self.heap, &parts)?);
        }
        let mut parts = [Str::EMPTY; FEW];
        for (part, value) in parts.iter_mut().zip(values) {
            *part = self.text_of(value)?;
        }
        let heap = &mut self.heap;
        let parts = &parts[..count];
        Ok(if is_appending {
            Str::extend(heap, parts)
        } else {
            Str::join(heap, parts)
        }?)
    }

    /// Turns a collection into its text, so that later changes to it cannot alter what is
    /// printed. Other values are returned as they are.
    #[inline]
    pub fn fix_text(&mut self, value: Value) -> Result<Value, Error> {
        if value.tag().is_collection() {
            self.convert_to_text(value).map(Value::from)
        } else {
            Ok(value)
        }
    }

    /// The start of a value's text, for an error message.
    pub fn quote(&self, value: Value) -> String {
        let cut = |text: &str| text.chars().take(MAX_QUOTED_CHARS).collect();
        match value.as_string() {
            Some(string) => cut(&string),
            None => cut(&self.describe(value, MAX_QUOTED_CHARS * char::MAX_LEN_UTF8)),
        }
    }

    /// The text of a value. The text of a collection may be cut short after `enough` bytes.
    pub fn describe(&self, value: Value, enough: usize) -> String {
        let mut buffer = TextBuffer::new(usize::MAX, self.interrupt.clone());
        if value.tag().is_collection() {
            buffer.push_collection(&self.shapes, value, enough);
        } else {
            buffer.push_value(&self.shapes, value);
        }
        buffer.as_str().to_owned()
    }
}
