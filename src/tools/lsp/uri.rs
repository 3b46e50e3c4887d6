//! Converts paths to `file:` URIs.

use std::path::{Component, Path};

use jtemplate_files::host::url_of_absolute;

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
    url_of_absolute(&path)
}
