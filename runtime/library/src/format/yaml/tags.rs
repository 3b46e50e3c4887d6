//! Tags such as `!Ref`. With the option `tags`, a tagged node is a map with the tag as its only
//! key.

use granit_parser::Tag;
use jtemplate_values::{Realm, Str, Value};

pub(super) const STANDARD_PREFIX: &str = "tag:yaml.org,2002:";

/// Standard tags whose meaning is fully expressed by the value that is read.
const UNDERSTOOD: [&str; 9] = [
    "bool",
    "float",
    "int",
    "map",
    "merge",
    "null",
    "seq",
    "str",
    "timestamp",
];

/// The name of a tag, spelled so that it needs no `%TAG` directive. Returns `None` for a tag that
/// can be dropped without loss.
pub(super) fn name_of(tag: &Tag) -> Option<String> {
    let whole = tag.parts().0.to_owned() + tag.suffix();
    match whole.strip_prefix(STANDARD_PREFIX) {
        Some(name) if UNDERSTOOD.contains(&name) => None,
        Some(name) => Some(format!("!!{name}")),
        None if whole == "!" => None,
        None if whole.starts_with('!') => Some(whole),
        None => Some(format!("!<{whole}>")),
    }
}

/// The tag, if the value is a map that stands for a tagged node.
pub(super) fn tag_of(realm: &Realm, value: Value) -> Option<Str> {
    let map = value.as_map().filter(|map| map.len(realm) == 1)?;
    map.entries(realm)
        .next()
        .map(|(key, _)| key)
        .filter(|key| is_tag(key))
}

fn is_tag(key: &str) -> bool {
    let is_made_of = |name: &str, more: &str| {
        let is_allowed = |it: char| {
            it.is_ascii_alphanumeric() || "-#;/?:@&=+$_.~*'()".contains(it) || more.contains(it)
        };
        !name.is_empty() && name.chars().all(is_allowed)
    };
    match key
        .strip_prefix("!<")
        .and_then(|rest| rest.strip_suffix('>'))
    {
        Some(address) => is_made_of(address, "!,[]"),
        None => key
            .strip_prefix("!!")
            .or(key.strip_prefix('!'))
            .is_some_and(|name| is_made_of(name, "")),
    }
}
