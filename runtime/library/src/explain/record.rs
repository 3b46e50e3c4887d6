//! What templates have recorded of their output.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Records {
    /// In the order in which they ended, so a call comes after those whose text it can hold.
    pub finished: Vec<Call>,
    /// Each with its start in the running text. A call that threw stays until its caller goes on.
    pub running: Vec<(usize, Call)>,
    /// Places, lines and stacks repeat, so each is kept once.
    pub texts: FxHashSet<Rc<str>>,
}

/// One call of a template. Offsets count from the start of its text.
pub struct Call {
    pub text: String,
    pub lines: Vec<Line>,
    pub stack: Rc<str>,
}

/// One output of a template line.
pub struct Line {
    pub start: usize,
    /// `file:line`.
    pub place: Rc<str>,
    pub source: Rc<str>,
    pub values: Vec<Inserted>,
}

pub struct Inserted {
    pub placeholder: Rc<str>,
    pub range: Range<usize>,
}
