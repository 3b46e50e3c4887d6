//! Copies a value into the tree of JSON values that the schema validator takes.

use jtemplate_schema::{Json, Number};
use jtemplate_values::{Error, Realm, Unpacked, Value};

use crate::format::MAX_DEPTH;

/// An alias is copied for each use. The copy may count this many bytes more than the whole heap.
const SPARE_BYTES: usize = 64 << 20;
/// What a value counts besides its text, which is the least that it takes in the heap.
const VALUE_BYTES: usize = 8;
/// Readers share equal strings, so a text counts only with this fraction of its length.
const TEXT_DISCOUNT: usize = 16;

struct Converter<'a> {
    realm: &'a Realm,
    name: &'a str,
    allowance: usize,
}

/// Errors call the value `name`.
pub fn to_json(realm: &Realm, value: Value, name: &str) -> Result<Json, Error> {
    Converter {
        realm,
        name,
        allowance: SPARE_BYTES + realm.heap.size(),
    }
    .convert(value, 0)
}

impl Converter<'_> {
    fn convert(&mut self, value: Value, depth: usize) -> Result<Json, Error> {
        self.realm.check_interrupt()?;
        if depth > MAX_DEPTH {
            return Err(self.refusal(&format!("it nests more than {MAX_DEPTH} deep")));
        }
        self.count(value.as_string().map_or(0, |text| text.len()))?;
        Ok(match value.unpack() {
            Unpacked::Void => Json::Null,
            Unpacked::Boolean(boolean) => boolean.into(),
            Unpacked::Integer(integer) => integer.into(),
            // JSON has no infinity, so the largest float stands in for it. NaN becomes null.
            Unpacked::Float(float) => float.clamp(f64::MIN, f64::MAX).into(),
            Unpacked::String(text) => {
                let number = text
                    .is_large_integer()
                    .then(|| large_number(&text.decimal_digits()))
                    .flatten();
                number.map_or_else(|| text.as_str().into(), Json::Number)
            }
            Unpacked::Array(array) => array
                .iter()
                .map(|element| self.convert(element, depth + 1))
                .collect::<Result<_, _>>()?,
            Unpacked::Map(map) => {
                let members = map.entries(self.realm).map(|(key, member)| {
                    self.count(key.len())?;
                    Ok((key.to_string(), self.convert(member, depth + 1)?))
                });
                Json::Object(members.collect::<Result<_, Error>>()?)
            }
            _ => {
                return Err(self.refusal(&format!(
                    "it holds a {}, which JSON lacks",
                    value.type_name()
                )));
            }
        })
    }

    fn count(&mut self, text_length: usize) -> Result<(), Error> {
        let rest = self
            .allowance
            .checked_sub(VALUE_BYTES + text_length / TEXT_DISCOUNT);
        self.allowance =
            rest.ok_or_else(|| self.refusal("its aliases expand to far more than its size"))?;
        Ok(())
    }

    fn refusal(&self, cause: &str) -> Error {
        Error::library(format!(
            "{}: cannot be used with a schema, since {cause}",
            self.name
        ))
    }
}

fn large_number(digits: &str) -> Option<Number> {
    let rounded = || Number::from_f64(digits.parse::<f64>().ok()?.clamp(f64::MIN, f64::MAX));
    digits
        .parse::<u64>()
        .ok()
        .map(Number::from)
        .or_else(rounded)
}
