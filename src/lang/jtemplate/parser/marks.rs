//! Notes which tokens make up each construct. The formatter needs this, since the syntax tree
//! leaves out brackets, commas and spellings.

use std::ops::Range;

use super::Parser;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construct {
    Statement,
    /// Braces around statements, cases, template rows or instructions.
    Body,
    CaseLabel,
    Row,
    Instruction,
    /// Brackets around items that commas separate.
    List,
    Item,
    /// Any other round or square brackets.
    Brackets,
    /// A `let` with its first declaration.
    Let,
    /// A `Let` and the declarations that follow it after commas.
    Declarations,
    /// A target, a sign and a value. Declarations, defaults and replacements count too.
    Assignment,
    Conditional,
    /// Operands with operators of one precedence between them.
    Binary,
    Prefix,
    /// An operand with its members, elements, calls and postfix operators.
    Chain,
    Function,
    ShortFunction,
    Format,
}

/// A construct comes after those inside it. A mark may be empty, or hold just one other construct
/// or token, where the parser found nothing more.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub struct Mark {
    pub construct: Construct,
    pub tokens: Range<usize>,
}

impl Parser<'_> {
    /// Notes that the tokens from `first_token` up to the current one are a construct.
    pub(super) fn mark(&mut self, construct: Construct, first_token: usize) {
        if let Some(marks) = &mut self.marks {
            marks.push(Mark {
                construct,
                tokens: first_token..self.position,
            });
        }
    }
}
