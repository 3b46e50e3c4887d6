//! How a path is spelled in a depfile.
//!
//! Make and Ninja agree on escapes for a space, `#`, `:` and `$`, and on no others.

use std::path::Path;

/// Characters that Make interprets in a target. Escaping them for Make would change the name for
/// Ninja.
const SPECIAL_TO_MAKE: &str = "=;|%";
/// Characters at which Ninja 1.11 ends a name.
const SPECIAL_TO_NINJA: &str = "'\"`&^<>*?";

/// Escapes a path for use as a target. The error is the first character that cannot be written.
pub(super) fn target(path: &Path, is_for_make: bool) -> Result<String, char> {
    let name = path.to_string_lossy();
    let is_special = |&character: &char| {
        character.is_ascii_control()
            || SPECIAL_TO_MAKE.contains(character)
            || !is_for_make && SPECIAL_TO_NINJA.contains(character)
    };
    name.chars()
        .find(is_special)
        .map_or_else(|| Ok(escape(&name)), Err)
}

/// Escapes a path for use as a prerequisite. Returns `None` if Make or Ninja would misread it.
pub(super) fn prerequisite(path: &Path) -> Option<String> {
    let name = path.to_str()?;
    // To Make, `[ab]` is a wildcard, `~x` a home folder and `a(b)` a member of an archive.
    let is_misread = name.contains('[')
        || cfg!(unix) && name.contains('\\')
        || name.starts_with('~')
        || name.ends_with([')', ' ', ':']);
    target(path, false).ok().filter(|_| !is_misread)
}

fn escape(name: &str) -> String {
    let mut word = String::new();
    for character in name.chars() {
        match character {
            ' ' | '#' | ':' => word.push('\\'),
            '$' => word.push('$'),
            _ => {}
        }
        word.push(character);
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_escaped_or_has_no_spelling() {
        assert_eq!(
            prerequisite("gen/a b$#:c".as_ref()).unwrap(),
            r"gen/a\ b$$\#\:c"
        );
        for (name, for_make, for_any) in [
            ("it's", Ok("it's".into()), Err('\'')),
            ("a=b", Err('='), Err('=')),
        ] {
            let path = name.as_ref();
            assert_eq!(
                (target(path, true), target(path, false), prerequisite(path)),
                (for_make, for_any, None)
            );
        }
    }
}
