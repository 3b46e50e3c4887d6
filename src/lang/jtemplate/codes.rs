//! The stable codes of what is found before the run. `docs/language.md` lists them for users.

pub use crate::lang::syntax::{
    BAD_ESCAPE, BAD_NUMBER, MAX_SUGGESTIONS, PAST_LIMIT, UNDECLARED_NAME, UNEXPECTED_TOKEN,
};

pub const NOT_ASSIGNABLE: &str = "EXP-05";

pub const STRAY_RETURN: &str = "STM-01";
pub const STRAY_BREAK: &str = "STM-02";
pub const STRAY_CONTINUE: &str = "STM-03";

pub const UNREADABLE_IMPORT: &str = "IMP-01";

pub const UNUSED_VARIABLE: &str = "NAM-02";

pub const CROSSING_BLOCKS: &str = "TPL-01";
pub const MISSING_INSTRUCTION: &str = "TPL-02";
pub const MISSING_LABEL: &str = "TPL-03";
pub const DOUBLED_INSTRUCTION: &str = "TPL-04";
pub const MISSING_TEMPLATE: &str = "TPL-05";
pub const OVERLAPPING_PLACEHOLDERS: &str = "TPL-06";
pub const UNUSED_TEMPLATE: &str = "TPL-07";
pub const UNUSED_PLACEHOLDER: &str = "TPL-08";
pub const UNUSED_SEPARATOR: &str = "TPL-09";
