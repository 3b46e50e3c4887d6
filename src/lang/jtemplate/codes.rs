//! The stable codes of what is found before the run. `docs/language.md` lists them for users.

/// Looking for a near name visits all names, so only this many errors of a kind get one.
pub const MAX_SUGGESTIONS: usize = 50;

pub const STRAY_CHARACTER: &str = "SYN-01";
pub const UNCLOSED_TEXT: &str = "SYN-02";
pub const BAD_ESCAPE: &str = "SYN-03";
pub const BAD_NUMBER: &str = "SYN-04";
pub const UNEXPECTED_TOKEN: &str = "SYN-05";
pub const PAST_LIMIT: &str = "SYN-06";

pub const NOT_ASSIGNABLE: &str = "EXP-05";

pub const STRAY_RETURN: &str = "STM-01";
pub const STRAY_BREAK: &str = "STM-02";
pub const STRAY_CONTINUE: &str = "STM-03";

pub const UNREADABLE_IMPORT: &str = "IMP-01";

pub const UNDECLARED_NAME: &str = "NAM-01";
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
