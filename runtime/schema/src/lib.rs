//! JSON Schema. The crate `jsonschema` finds the violations, and this one words them for the person
//! who edits the model.
//!
//! Most of `jsonschema` is generic, and so is compiled with the crate that calls it. Being apart from
//! the library, that code is built for size, and in parallel.
#![forbid(unsafe_code)]

mod files;
mod violations;

use jsonschema::Validator;
pub use serde_json::{Number, Value as Json};

pub use self::files::SchemaFiles;
pub use self::violations::Violation;

pub struct Schema {
    validator: Validator,
    files: SchemaFiles,
}

/// What came of building a schema from the files at hand.
pub enum Attempt {
    Built(Box<Schema>),
    /// The files with these URIs are needed too.
    Missing(Vec<String>),
    /// The mistake, and the index of the file that has it if that is known.
    Invalid(Violation, Option<usize>),
}

impl Schema {
    pub fn build(files: &SchemaFiles) -> Attempt {
        match files.validator() {
            (_, missing) if !missing.is_empty() => Attempt::Missing(missing),
            (Ok(validator), _) => Attempt::Built(Box::new(Schema {
                validator,
                files: files.clone(),
            })),
            (Err(error), _) => {
                // The error says where in a file the mistake is, but not in which.
                let pointer = error.instance_path().as_str();
                let index = files
                    .contents()
                    .position(|it| it.pointer(pointer) == Some(error.instance()));
                Attempt::Invalid(Violation::first(&error, files), index)
            }
        }
    }

    pub fn violations(&self, model: &Json) -> Vec<Violation> {
        let mut found = Vec::new();
        self.validator
            .iter_errors(model)
            .for_each(|error| violations::add(&error, &self.files, &mut found));
        found
    }
}
