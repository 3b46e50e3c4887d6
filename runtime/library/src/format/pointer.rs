//! JSON pointers (RFC 6901).

use std::borrow::Cow;

use jtemplate_values::{Error, Realm, Unpacked, Value};

/// The key or the index that one step of a pointer names, and the member that it leads to.
pub fn follow_step(
    realm: &mut Realm,
    holder: Value,
    step: &str,
) -> Result<Option<(Value, Value)>, Error> {
    Ok(match holder.unpack() {
        Unpacked::Map(map) => {
            let name = realm.string(&unescaped_step(step))?;
            map.get(realm, name).map(|member| (name.into(), member))
        }
        Unpacked::Array(array) => step
            .parse::<usize>()
            .ok()
            .filter(|index| index.to_string() == step)
            .and_then(|index| Some((index.into(), array.get(index)?))),
        _ => None,
    })
}

pub fn unescaped_step(step: &str) -> Cow<'_, str> {
    if step.contains('~') {
        step.replace("~1", "/").replace("~0", "~").into()
    } else {
        step.into()
    }
}

/// Decodes percent escapes. A `%` that starts no valid escape stands for itself, as it does in many
/// real data files.
pub fn percent_decoded(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return text.into();
    }
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let digits = part.get(..2).filter(|digits| !digits.starts_with('+'));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend_from_slice(&part.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).map_or(text.into(), Cow::Owned)
}
