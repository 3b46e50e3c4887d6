//! Converts paths to `file:` URIs.

use std::fmt::Write;
use std::path::{Component, MAIN_SEPARATOR, Path};

use crate::lang::file_identity;

/// Returns the URI of a path. Symbolic links are resolved only if the path is relative or contains
/// `..`, because the editor knows a folder by the name it was opened with.
pub fn of_path(path: &Path) -> String {
    let is_plain = path.is_absolute() && path.components().all(|it| it != Component::ParentDir);
    let path = if is_plain {
        path.components().collect()
    } else {
        file_identity(path)
    };
    let text = path
        .to_string_lossy()
        .trim_start_matches(r"\\?\")
        .replace(MAIN_SEPARATOR, "/");
    let mut uri = String::from("file:///");
    for byte in text.trim_start_matches('/').bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}
