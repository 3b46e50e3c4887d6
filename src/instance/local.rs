//! A safe handle to a script value, for code outside the VM.

use jtemplate_values::{Realm, Str, Value};

/// The result of a script. It borrows the run, so nothing can collect it or drop its heap.
pub struct Local<'run> {
    value: Value,
    /// The value as a string. A short string is stored inline, so `as_str` needs this field to
    /// borrow from.
    string: Option<Str>,
    realm: &'run Realm,
}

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

    /// The text that `print` would show. It may be cut off after `enough` bytes.
    pub fn describe(&self, enough: usize) -> String {
        self.realm.describe(self.value, enough)
    }
}
