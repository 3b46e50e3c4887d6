//! What templates have recorded of their output.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::places::Reference;

#[derive(Default)]
pub struct Records {
    /// The finished calls in the order in which they ended, so a call comes after all calls whose
    /// text it can contain.
    pub finished: Vec<Call>,
    /// The calls in progress, each with its start offset in the running text. A call that threw
    /// stays here until its caller continues.
    pub running: Vec<(usize, Call)>,
    /// Interned locations, source lines and stack traces, which repeat often.
    pub texts: FxHashSet<Rc<str>>,
}

/// One call of a template. Offsets count from the start of its text.
pub struct Call {
    pub text: String,
    pub lines: Vec<Line>,
    pub stack: Rc<str>,
}

/// One execution of a template line.
pub struct Line {
    pub start: usize,
    /// The location of the template line, as `file:line`.
    pub place: Rc<str>,
    pub source: Rc<str>,
    pub values: Vec<Inserted>,
    /// The loop variables and parameters that are in a model, innermost first.
    pub variables: Vec<(Arc<str>, Reference)>,
}

/// A placeholder, and the bytes of the call's text that its value produced.
pub struct Inserted {
    pub placeholder: Rc<str>,
    pub range: Range<usize>,
}
