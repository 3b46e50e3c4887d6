//! The sameness of values, which is stricter than `==`.

use std::hash::{Hash, Hasher};

use crate::{Tag, Value, hash};

/// A value as a set tells it from others. Values of different types differ, strings count by their
/// text, and other objects by their address, which never changes. There is one NaN and one zero.
#[derive(Clone, Copy, Debug)]
pub struct Identity(Value);

impl Identity {
    #[inline(always)]
    pub fn of(value: Value) -> Identity {
        Identity(match value.as_float() {
            Some(float) if float.is_nan() => f64::NAN.into(),
            Some(float) => (float + 0.).into(),
            None => value,
        })
    }

    #[inline(always)]
    pub(super) fn value(self) -> Value {
        self.0
    }

    /// Whether this is the identity of `other`, which must be the value of an identity.
    #[inline(always)]
    pub(super) fn is(self, other: Value) -> bool {
        self.0.is_identical(other)
            || self.0.tag() == Tag::String && self.0.as_string() == other.as_string()
    }

    #[inline(always)]
    pub fn hash_code(self) -> u32 {
        if let Some(string) = self.0.as_string() {
            return string.hash_code();
        }
        hash::folded(self.0.bits())
    }
}

impl PartialEq for Identity {
    #[inline]
    fn eq(&self, other: &Identity) -> bool {
        self.is(other.0)
    }
}

impl Eq for Identity {}

impl Hash for Identity {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.hash_code());
    }
}
