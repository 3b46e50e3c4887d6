//! The names that jtemplate reserves in an output folder. Scripts may not write to them.

pub(super) use crate::host::STAGING_PREFIX;

/// The file that records which script wrote which file.
pub(super) const RECORD_FILE: &str = ".jtemplate-outputs";
/// The folder that holds a copy of each replaced file that a person had worked on.
pub(super) const REPLACED_FOLDER: &str = ".jtemplate-replaced";

pub(super) fn is_reserved(name: &str) -> bool {
    name == RECORD_FILE || name == REPLACED_FOLDER || name.starts_with(STAGING_PREFIX)
}
