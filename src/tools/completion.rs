//! Completing a name from the values of a live session. It runs no code.

use jtemplate_runtime::{Array, Map, Tag, Value, library, ops};

use crate::interp::Vm;
use crate::lang::entry::KEYWORDS;

fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '$')
}

/// Where the last word of the text starts, and the names that it may be the start of.
pub fn complete(vm: &mut Vm, text: &str) -> (usize, Vec<String>) {
    let before = text.trim_end_matches(is_name_character);
    let mut names = match before.strip_suffix('.') {
        Some(receiver) => receivers(vm, receiver).into_iter().flat_map(|value| members(vm, value)).collect(),
        None => globals(vm),
    };
    names.retain(|name| name.starts_with(&text[before.len()..]) && name.chars().all(is_name_character));
    names.sort();
    names.dedup();
    (before.len(), names)
}

fn globals(vm: &Vm) -> Vec<String> {
    let declared = vm.globals().iter().filter(|global| global.value.get().tag() != Tag::Undeclared);
    let given = library::global_names().chain(KEYWORDS.split(' ')).map(str::to_owned);
    declared.map(|global| global.name.to_string()).chain(given).collect()
}

/// The value of the expression that ends the text, or if that is unknown, one of each likely type.
fn receivers(vm: &mut Vm, text: &str) -> Vec<Value> {
    let before = text.trim_end_matches(|character| is_name_character(character) || character == '.');
    let mut steps = text[before.len()..].split('.');
    let root = steps.next().and_then(|name| match vm.global(name) {
        Some(global) => Some(global.value.get()).filter(|value| value.tag() != Tag::Undeclared),
        None => vm.runtime.library_global(name),
    });
    let step = |value: Value, name| value.as_map()?.get_named(&vm.runtime, name);
    if let Some(known) = root.and_then(|root| steps.try_fold(root, step)) {
        return vec![known];
    }
    let (string, heap) = (jtemplate_runtime::Str::EMPTY.into(), &mut vm.runtime.heap);
    if text.ends_with(['\'', '"', '`']) {
        return vec![string];
    }
    vec![string, Array::new(heap).into(), Map::new(heap).into(), 0i64.into(), 0.0.into()]
}

fn members(vm: &mut Vm, receiver: Value) -> Vec<String> {
    let mut names = ops::method_names(&mut vm.runtime, receiver);
    if let Some(map) = receiver.as_map() {
        names.extend(map.entries(&vm.runtime).map(|(key, _)| key));
    }
    names.iter().map(|name| name.to_string()).collect()
}
