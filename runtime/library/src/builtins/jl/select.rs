//! The search that evaluates JL's selectors. It has no side effects, so a selector's restrictions
//! can run after the search has finished.

use jtemplate_values::{Array, Error, Outcome, Str, Tag, Unpacked, Value};

use super::text::text_of;
use crate::{Arguments, Builtin, Runtime};

/// The entry with this key, or null.
pub static CHILD: Builtin = Builtin::native("child(value, key)", |runtime, arguments| {
    let value = arguments.get(0);
    let key = arguments.get(1);
    Ok(Value::from(match (value.unpack(), key.unpack()) {
        (Unpacked::Map(map), Unpacked::String(key)) => map.get(runtime, key),
        (Unpacked::Array(list), Unpacked::Integer(index)) => usize::try_from(index)
            .ok()
            .and_then(|index| list.get(index)),
        _ => Key::new(runtime, key)?.find_in(runtime, value),
    }))
})
.pure();

/// Yields all matches, or their parents, in document order. `steps` holds two items per step:
/// whether the step searches at every depth, and its key.
pub static SEARCH: Builtin =
    Builtin::native("search(subject, steps, yieldsParents)", search).pure();

/// The key of a selector step, which can match a map's entry or a list's item.
#[derive(Clone, Copy)]
struct Key {
    text: Str,
    /// The list index that the text spells, if it spells one without a sign or leading zeros.
    index: Option<usize>,
}

impl Key {
    fn new(runtime: &mut Runtime, key: Value) -> Result<Key, Error> {
        let text = text_of(runtime, key)?;
        let is_canonical =
            text.as_str() == "0" || text.starts_with(|first| ('1'..='9').contains(&first));
        Ok(Key {
            text,
            index: text.parse().ok().filter(|_| is_canonical),
        })
    }

    fn find_in(self, runtime: &Runtime, value: Value) -> Option<Value> {
        match value.unpack() {
            Unpacked::Map(map) => map.get(runtime, self.text),
            Unpacked::Array(list) => list.get(self.index?),
            _ => None,
        }
    }
}

fn search(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let mut parts = arguments.array(1)?.iter();
    let yields_parents = arguments.boolean(2)?;
    let mut steps = Vec::with_capacity(parts.len() / 2);
    while let Some((is_deep, key)) = parts.next().and_then(Value::as_boolean).zip(parts.next()) {
        steps.push((is_deep, Key::new(runtime, key)?));
    }
    let found = Array::new(&mut runtime.heap);
    // A stack of the values to visit, each with the number of steps that it has matched.
    let mut pending = vec![(arguments.get(0), 0)];
    while let Some((value, matched)) = pending.pop() {
        runtime.check_interrupt()?;
        let Some(&(is_deep, key)) = steps.get(matched) else {
            runtime.reserve(found.len())?;
            found.push(&mut runtime.heap, value)?;
            continue;
        };
        let first_added = pending.len();
        let records_parent = yields_parents && matched + 1 == steps.len();
        let mut visit = |child: Value, is_match: bool| {
            if is_match {
                pending.push((if records_parent { value } else { child }, matched + 1));
            }
            if is_deep && matches!(child.tag(), Tag::Array | Tag::Map) {
                pending.push((child, matched));
            }
        };
        match value.unpack() {
            Unpacked::Array(list) if is_deep => {
                list.iter()
                    .enumerate()
                    .for_each(|(index, item)| visit(item, Some(index) == key.index));
            }
            Unpacked::Map(map) if is_deep => {
                map.entries(runtime)
                    .for_each(|(name, child)| visit(child, name == key.text));
            }
            _ => key
                .find_in(runtime, value)
                .into_iter()
                .for_each(|child| visit(child, true)),
        }
        pending[first_added..].reverse();
    }
    Ok(found.into())
}
