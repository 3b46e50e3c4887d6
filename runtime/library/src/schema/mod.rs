//! JSON Schema. The crate `jsonschema` finds the violations, and this module words them for the
//! person who edits the model.

mod convert;
mod files;
mod violations;

pub use self::convert::to_json;
pub use self::files::{Attempt, SchemaFiles};
pub use self::violations::{Violation, violations};
