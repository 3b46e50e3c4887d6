//! How a path is spelled in a depfile.
//!
//! Make and Ninja agree on escapes for a space, `#`, `:` and `$`, and on no others.

use std::path::Path;

/// Make gives these a meaning in a target. Each of its escapes for them changes the name for Ninja.
const SPECIAL_TO_MAKE: &str = "=;|%";
/// Ninja 1.11 ends a name at each of these, and Make expands wildcards.
const SPECIAL_IN_INPUTS: &str = "'\"`&^<>*?[";

/// The error is the character that stands in the way.
pub(super) fn target(path: &Path) -> Result<String, char> {
    let name = path.to_string_lossy();
    match name.chars().find(|&character| character.is_ascii_control() || SPECIAL_TO_MAKE.contains(character))
    {
        Some(character) => Err(character),
        None => Ok(escape(&name)),
    }
}

/// `None` if one of the tools would misread the name.
pub(super) fn prerequisite(path: &Path) -> Option<String> {
    let name = path.to_str()?;
    let is_special = |character| SPECIAL_IN_INPUTS.contains(character) || cfg!(unix) && character == '\\';
    // To Make, `~x` is a home folder and `a(b)` a member of an archive.
    let is_misread = name.contains(is_special) || name.starts_with('~') || name.ends_with([')', ' ', ':']);
    target(path).ok().filter(|_| !is_misread)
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
        assert_eq!(prerequisite("gen/a b$#:c".as_ref()).unwrap(), r"gen/a\ b$$\#\:c");
        assert_eq!((target("it's".as_ref()), prerequisite("it's".as_ref())), (Ok("it's".into()), None));
        assert_eq!((target("a=b".as_ref()), prerequisite("a=b".as_ref())), (Err('='), None));
    }
}
