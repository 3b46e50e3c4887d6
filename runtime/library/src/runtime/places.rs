//! The places of values, for built-ins and for the interpreter's reports.

use std::sync::Arc;

use jtemplate_errors::Excerpt;
use jtemplate_values::Value;

use super::Runtime;
use crate::places::Reference;

/// An array or a map, or with a key one of its members.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub part: Value,
    pub key: Option<Value>,
}

/// A loop variable or a parameter whose value is in a model.
pub struct ModelVariable {
    pub name: Arc<str>,
    pub subject: Subject,
}

impl Subject {
    /// The value as a subject, if it is an array or a map that was read from a file.
    #[inline]
    pub fn of_model(part: Value) -> Option<Subject> {
        part.model_address().map(|_| Subject { part, key: None })
    }
}

impl Runtime {
    pub(crate) fn reference_to(&mut self, Subject { part, key }: Subject) -> Option<Reference> {
        match key {
            Some(key) => self.documents.member(&self.realm, part, key),
            None => self.documents.part(part),
        }
    }

    /// `file:line:column`, if the subject was read from a file.
    pub fn place_of(&mut self, subject: Subject) -> Option<String> {
        self.reference_to(subject)?
            .place(&mut self.realm, &mut self.host)
    }

    /// What to show of the subject's place or, if a member has none, of its holder's.
    pub fn excerpt_of(&mut self, subject: Subject) -> Option<Excerpt> {
        let reference = self
            .reference_to(subject)
            .or_else(|| self.documents.part(subject.part))?;
        Some(reference.excerpt(&mut self.realm, &mut self.host))
    }
}
