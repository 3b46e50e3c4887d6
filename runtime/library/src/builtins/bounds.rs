//! Checks of the sizes and positions that scripts choose.

use std::ops::Range;

use jtemplate_values::{Error, Realm};

use crate::Arguments;

/// Reads an argument that is a count, and so must not be negative.
#[inline]
pub(super) fn count(arguments: Arguments, index: usize) -> Result<usize, Error> {
    let count = arguments.integer(index)?;
    usize::try_from(count).map_err(|_| {
        Error::library(format!(
            "argument {} must not be negative, but is {count}",
            index + 1
        ))
    })
}

/// Reads an argument that is a radix, unless it is left out.
#[inline]
pub(super) fn radix(arguments: Arguments, index: usize) -> Result<Option<u32>, Error> {
    if arguments.optional(index).is_none() {
        return Ok(None);
    }
    match arguments.integer(index)? {
        radix @ 2..=36 => Ok(Some(radix as u32)),
        radix => Err(Error::library(format!(
            "the radix must be from 2 to 36, not {radix}"
        ))),
    }
}

/// The arguments of `slice(from, to?)`.
#[inline]
pub(super) fn slice_ends(arguments: Arguments) -> Result<(i64, i64), Error> {
    Ok((arguments.integer(0)?, arguments.integer_or(1, i64::MAX)?))
}

/// The positions between the ends of a slice. Negative ones count from the end.
#[inline]
pub(super) fn slice_range(from: i64, to: i64, length: usize) -> Range<usize> {
    let length = length as i64;
    let place =
        |index: i64| (if index < 0 { index + length } else { index }).clamp(0, length) as usize;
    place(from)..place(to).max(place(from))
}

/// Enforces the memory and time limits on a built-in that allocates piece by piece. The collector
/// cannot do that, since it never runs during a built-in.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    size_before: usize,
}

impl Allowance {
    #[inline]
    pub fn new(realm: &Realm) -> Allowance {
        Allowance {
            size_before: realm.heap.size(),
        }
    }

    #[inline]
    pub fn check(self, realm: &Realm) -> Result<(), Error> {
        realm.check_interrupt()?;
        Ok(realm
            .heap
            .check_size(realm.heap.size().saturating_sub(self.size_before))?)
    }
}
