//! The types of values, as error messages name them.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Boolean,
    Integer,
    Float,
    String,
    Array,
    Map,
    Function,
    /// A value that the engine keeps for itself, which no script should meet.
    Internal,
}

/// The language whose names for types a message uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TypeNames {
    #[default]
    JTemplate,
    Jl,
}

impl Type {
    pub fn name(self, names: TypeNames) -> &'static str {
        match (self, names) {
            (Type::Void, TypeNames::JTemplate) => "void",
            (Type::Void, TypeNames::Jl) => "null",
            (Type::Integer, TypeNames::JTemplate) => "integer",
            (Type::Integer, TypeNames::Jl) => "int",
            (Type::Array, TypeNames::JTemplate) => "array",
            (Type::Array, TypeNames::Jl) => "list",
            (Type::Boolean, _) => "boolean",
            (Type::Float, _) => "float",
            (Type::String, _) => "string",
            (Type::Map, _) => "map",
            (Type::Function, _) => "function",
            (Type::Internal, _) => "internal",
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name(TypeNames::JTemplate))
    }
}
