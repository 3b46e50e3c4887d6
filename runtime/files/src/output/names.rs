//! The names that scripts may not write to: those that jtemplate reserves in an output folder, and
//! those that Windows does not take as they are.

use super::twins::{MAY_IGNORE_CASE, fold};

pub(super) use crate::host::STAGING_PREFIX;

/// The file that records which script wrote which file.
pub(super) const RECORD_FILE: &str = ".jtemplate-outputs";
/// The folder that holds a copy of each replaced file that a person had worked on.
pub(super) const REPLACED_FOLDER: &str = ".jtemplate-replaced";

/// Why no output may have this name, or lie in a folder of this name.
pub(super) fn refusal(name: &str) -> Option<String> {
    if is_reserved(name) || MAY_IGNORE_CASE && is_reserved(&fold(name)) {
        return Some("jtemplate uses that name itself".into());
    }
    cfg!(windows).then(|| refusal_of_windows(name))?
}

fn is_reserved(name: &str) -> bool {
    name == RECORD_FILE || name == REPLACED_FOLDER || name.starts_with(STAGING_PREFIX)
}

/// Most of these names would not fail, but lead to a device, a hidden stream or another file.
fn refusal_of_windows(name: &str) -> Option<String> {
    let is_forbidden = |&character: &char| character < ' ' || r#"<>:"|?*"#.contains(character);
    if let Some(character) = name.chars().find(is_forbidden) {
        return Some(format!("Windows allows no {character:?} in a name"));
    }
    if name.ends_with(['.', ' ']) {
        return Some("Windows allows no dot or space at the end of a name".into());
    }
    let stem = name.split('.').next()?.trim_end_matches(' ');
    let stem = stem.to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_port = port.is_some_and(|it| it.chars().count() == 1 && "123456789¹²³".contains(it));
    let is_device = ["AUX", "CON", "CONIN$", "CONOUT$", "NUL", "PRN"].contains(&&*stem);
    (is_port || is_device).then(|| format!("Windows keeps the name {stem} for a device"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_refuses_devices_streams_and_names_that_it_would_shorten() {
        for name in "nul|Aux.c|con .tar.gz|COM1|lpt².h|a:b|a?|a\tb|a.|a ".split('|') {
            assert!(refusal_of_windows(name).is_some(), "{name}");
        }
        for name in "null|a.aux|com|com10|com12|.con|con_1| a|é~1".split('|') {
            assert_eq!(refusal_of_windows(name), None, "{name}");
        }
    }
}
