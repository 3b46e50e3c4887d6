//! The map of options that some built-ins take as their last argument.

use jtemplate_values::{Error, Str, Value};

use crate::{Arguments, Runtime};

pub(super) struct Options(Vec<(Str, Value)>);

impl Options {
    /// Reads the options from argument `index`. An option that is not in `known` is an error, since
    /// ignoring a misspelt one would silently change the output.
    pub fn of(
        runtime: &Runtime,
        arguments: Arguments,
        index: usize,
        known: &[&str],
    ) -> Result<Options, Error> {
        let map = arguments
            .optional(index)
            .map(|_| arguments.map(index))
            .transpose()?;
        let entries: Vec<_> = map
            .into_iter()
            .flat_map(|map| map.entries(runtime))
            .collect();
        match entries
            .iter()
            .find(|(name, _)| !known.contains(&name.as_str()))
        {
            None => Ok(Options(entries)),
            Some((name, _)) if known.is_empty() => {
                Err(Error::library(format!("there is no option '{name}'")))
            }
            Some((name, _)) => Err(Error::library(format!(
                "there is no option '{name}', only {}",
                known.join(", ")
            ))),
        }
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>, Error> {
        self.get(name, "a boolean", Value::as_boolean)
    }

    /// Removes an option if `convert` accepts its value, and returns the result.
    pub fn take_if<T>(&mut self, name: &str, convert: impl Fn(Value) -> Option<T>) -> Option<T> {
        let index = self.0.iter().position(|(key, _)| key.as_str() == name)?;
        convert(self.0[index].1).inspect(|_| _ = self.0.remove(index))
    }

    /// The option's value, or `None` if it is missing or void. If `convert` rejects the value, the
    /// error says that the option must be `expected`.
    pub fn get<T>(
        &self,
        name: &str,
        expected: &str,
        convert: impl Fn(Value) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let given = self
            .0
            .iter()
            .find(|(key, value)| key.as_str() == name && !value.is_void());
        let wrong = || Error::library(format!("the option '{name}' must be {expected}"));
        given
            .map(|&(_, value)| convert(value).ok_or_else(wrong))
            .transpose()
    }
}
