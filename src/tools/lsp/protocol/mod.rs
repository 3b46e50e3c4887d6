//! The messages of the Language Server Protocol, with only the fields that this server uses.
//!
//! Crates such as `lsp-types` reject a whole message over a field that the server never reads, or
//! over a URI that is not properly escaped. These types tolerate both, and keep each URI as the
//! string that the editor sent.

mod incoming;
mod outgoing;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

pub use self::incoming::*;
pub use self::outgoing::*;
use super::Refusal;

// Lenient parsing

/// Parses the parameters of a message. If they are not an object, every field counts as missing.
pub fn parse<T: DeserializeOwned + Default>(params: &Value) -> T {
    Field::from_value(params).optional().unwrap_or_default()
}

/// An incoming scalar or object that may be missing or malformed. Parsing one never fails, so the
/// handler decides whether it can do without the value.
pub struct Field<T>(Option<T>);

/// An incoming array, parsed like a [`Field`]. A malformed element does not spoil the others.
pub struct List<T>(Field<Vec<Field<T>>>);

impl<T: DeserializeOwned> Field<T> {
    fn from_value(value: &Value) -> Self {
        // Serde would fill a struct from an array by position, which the protocol does not allow.
        Field(if value.is_array() {
            None
        } else {
            T::deserialize(value).ok()
        })
    }
}

impl<T> Field<T> {
    pub fn optional(self) -> Option<T> {
        self.0
    }

    /// Returns the value, or an `InvalidParams` error that mentions `name`.
    pub fn required(self, name: &str) -> Result<T, Refusal> {
        self.0.ok_or_else(|| Refusal::lacking(name))
    }
}

impl<T> List<T> {
    /// Returns the well-formed elements, or none if the array itself is missing or malformed.
    pub fn valid_elements(self) -> impl Iterator<Item = T> {
        self.0
            .optional()
            .into_iter()
            .flatten()
            .filter_map(Field::optional)
    }

    /// Returns all elements, or an `InvalidParams` error that mentions `name`.
    pub fn required(self, name: &str) -> Result<Vec<Field<T>>, Refusal> {
        self.0.required(name)
    }
}

impl<T> Default for Field<T> {
    fn default() -> Self {
        Field(None)
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(Field(None))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Field<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Field::from_value(&value_or_null(deserializer)?))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(List(Field(
            Vec::deserialize(value_or_null(deserializer)?).ok(),
        )))
    }
}

/// Reads any JSON value. It asks for an `Option`, because serde then allows a missing field.
fn value_or_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

// Positions

/// A zero-based line, and a zero-based column in UTF-16 code units.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Location {
    pub uri: String,
    pub range: Range,
}
