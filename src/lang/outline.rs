//! Prints a tree for `--dump=ast`: one node per line, with its children indented under it.

use std::fmt::{Display, Write};
use std::marker::PhantomData;

/// Deeper nodes show their depth as a number, so that the size of the text stays linear.
const MAX_INDENT: usize = 40;

/// A printer of indented trees. Each front end adds the methods for its own `Tree` type.
pub struct Outline<Tree> {
    pub text: String,
    depth: usize,
    tree: PhantomData<Tree>,
}

impl<Tree> Outline<Tree> {
    pub fn new() -> Self {
        Outline {
            text: String::new(),
            depth: 0,
            tree: PhantomData,
        }
    }

    pub fn leaf(&mut self, label: impl Display) {
        let indent = self.depth.min(MAX_INDENT) * 2;
        let depth = if self.depth > MAX_INDENT {
            format!("({}) ", self.depth)
        } else {
            String::new()
        };
        writeln!(self.text, "{:indent$}{depth}{label}", "").expect("a string takes any text");
    }

    pub fn node(&mut self, label: impl Display, children: impl FnOnce(&mut Self)) {
        self.leaf(label);
        self.depth += 1;
        children(self);
        self.depth -= 1;
    }
}
