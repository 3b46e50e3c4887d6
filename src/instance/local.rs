//! A value outside the machine.

use jtemplate_values::{Realm, Str, Value};

/// The result of a script. It borrows the run, so nothing can collect it or drop its heap.
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "an engine only deserialises results")
)]
pub struct Local<'run> {
    value: Value,
    /// A short string is its own payload, so `as_str` needs a place to borrow from.
    string: Option<Str>,
    realm: &'run Realm,
}

#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "an engine only deserialises results")
)]
impl<'run> Local<'run> {
    pub(super) fn new(value: Value, realm: &'run Realm) -> Local<'run> {
        Local {
            value,
            string: value.as_string(),
            realm,
        }
    }

    pub fn is_void(&self) -> bool {
        self.value.is_void()
    }

    pub fn as_str(&self) -> Option<&str> {
        self.string.as_deref()
    }

    /// The text that `print` would show. Past `enough` bytes, it may stop short.
    pub fn describe(&self, enough: usize) -> String {
        self.realm.describe(self.value, enough)
    }
}
