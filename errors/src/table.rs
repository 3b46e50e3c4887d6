//! The table of all errors and warnings.
//!
//! A row gives a [`Code`] its number, its stage and its description in `docs/errors.md`. Under it
//! stand the [`Fault`]s that a run raises with that code, each with its fields and its text.
//! Scripts catch that text and may compare it, so it never changes. A fault is shown with the same
//! text unless it has a `shown` clause.
//!
//! A code without faults is reported by a front end, which words each message for its own syntax.

use std::fmt;

use crate::types::Quoted;
use crate::{Type, TypeNames};

/// When a code is reported, and what that means for the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Reported before the run, which then does not start.
    Rejection,
    /// Reported before or during the run, which goes on anyway.
    Warning,
    /// Raised during the run. A script can catch the error.
    Catchable,
    /// Raised during the run, and ends the run.
    Fatal,
    /// Reported by the Rust API.
    Embedding,
}

macro_rules! errors {
    ($(
        $code:ident = $number:literal, $stage:ident, $description:literal {$(
            $(#[$doc:meta])*
            $fault:ident $({ $($field:ident: $type:ty),* })? => ($($text:tt)*)
            $(shown($names:ident) => ($($shown:tt)*))?;
        )*}
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $(#[doc = $description] $code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code),*];

            /// The code as users see it, such as `EXP-07`.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Code::$code => $number,)*
                }
            }

            pub fn stage(self) -> Stage {
                match self {
                    $(Code::$code => Stage::$stage,)*
                }
            }

            /// The code's description in the manual.
            pub fn description(self) -> &'static str {
                match self {
                    $(Code::$code => $description,)*
                }
            }
        }

        /// An error of a run. It displays as the text that a script catches, code included.
        ///
        /// A field that is a `String` holds a name, or the start of a value's text.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum Fault {
            $($($(#[$doc])* $fault $({ $($field: $type),* })?,)*)*
        }

        impl Fault {
            pub fn code(&self) -> Code {
                match self {
                    $($(Fault::$fault { .. } => Code::$code,)*)*
                }
            }

            /// The message that is shown beside the code if nothing catches the fault.
            pub fn message(&self, names: TypeNames) -> String {
                match self {$($(
                    Fault::$fault $({ $($field),* })? => {
                        let shown = None$(.or(Some({
                            let $names = names;
                            format!($($shown)*)
                        })))?;
                        shown.unwrap_or_else(|| format!($($text)*))
                    }
                )*)*}
            }
        }

        impl fmt::Display for Fault {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str(self.code().as_str())?;
                formatter.write_str(" ")?;
                match self {
                    $($(Fault::$fault $({ $($field),* })? => write!(formatter, $($text)*),)*)*
                }
            }
        }
    };
}

errors! {
    IncompatibleTypes = "EXP-00", Catchable,
    "The types of two operands do not go together, or an operand of `!`, `&&`, `||` or `?:` is no boolean" {
        IncompatibleTypes { left: Type, right: Type } => ("incompatible types {left} and {right}")
            shown(names) => ("incompatible types {} and {}", left.name(names), right.name(names));
    }
    BadCondition = "EXP-01", Catchable, "The condition of `if`, `while`, `for` or `when` is no boolean" {
        NotABoolean { value: String } => ("cannot cast a {value} to a boolean")
            shown(_names) => ("a condition must be `true` or `false`, but this is {}", Quoted(value));
        JlHasNoTruth { found: Type } => ("a {} is neither true nor false", found.name(TypeNames::Jl));
    }
    InvalidOperation = "EXP-02", Catchable, "The operator does not apply to strings, booleans or floats" {
        InvalidOperation { operator: &'static str, operands: Type }
            => ("invalid operation {operator} for {operands}s")
            shown(names) => ("`{operator}` does not apply to {}s", operands.name(names));
    }
    Unordered = "EXP-03", Catchable, "The values have no order" {
        // The misspelling is part of a text that scripts may compare.
        Unordered { operator: &'static str, left: Type, right: Type }
            => ("invalid comparaison {operator} for {left} and {right}")
            shown(names) => ("`{operator}` cannot order {} and {}", left.a_value(names), right.a_value(names));
    }
    NoMembers = "EXP-04", Catchable, "A member of something that is no map or array" {
        NoMembers { found: Type, value: String }
            => ("left side of member expression is not a map or array, but a {found} with value {value}")
            shown(names) => ("only maps and arrays have members, but this is {}", found.with_value(value, names));
    }
    NotAssignable = "EXP-05", Catchable, "An assignment to something that is no variable, member or element" {
        NotAssignable => ("left side of assignment expression cannot be assigned")
            shown(_names) => ("only a variable, a member or an element can be assigned");
    }
    InvalidKey = "EXP-06", Catchable, "A key that is no string or integer" {
        InvalidKey { found: Type, value: String }
            => ("member expression did not evaluate to a string or integer, but to a {found} with value {value}")
            shown(names) => ("a key must be a string or an integer, but this is {}", found.with_value(value, names));
        JlInvalidKey { found: Type }
            => ("the key of a map must be a string, not a value of type {}", found.name(TypeNames::Jl));
    }
    MissingMember = "EXP-07", Catchable, "No such member or method" {
        MissingMember { key: String } => ("member expression {key} is undefined")
            shown(_names) => ("there is no member named {}", Quoted(key));
    }
    StringIndex = "EXP-08", Catchable, "A string as an array index" {
        StringIndex { value: String } => ("invalid array index of type string with value {value}")
            shown(_names) => ("an array has no member named {}: its indices are integers", Quoted(value));
    }
    IndexOutOfRange = "EXP-09", Catchable, "An index out of range" {
        IndexOutOfRange { index: i64 } => ("array index out of bounds: {index}");
    }
    TypeChange = "EXP-10", Catchable, "An assignment would change the type" {
        TypeChange { name: String, old: Type, new: Type }
            => ("type mismatch in assignment of {name} declared as {old}, attempting to assign {new}")
            shown(names) => ("{} holds {}, so it cannot be assigned {}", Quoted(name), old.a_value(names), new.a_value(names));
    }
    ArgumentCount = "EXP-11", Catchable, "The wrong number of arguments" {
        ArgumentCount { expected: usize, found: usize }
            => ("wrong number of arguments in function call, expected {expected}, got {found}")
            shown(_names) => ("wrong number of arguments: expected {expected}, got {found}");
    }
    NotAFunction = "EXP-12", Catchable, "A call of something that is no function" {
        NotAFunction => ("invalid function call on a non-function variable")
            shown(_names) => ("this is called, but it is not a function");
    }
    NotIterable = "EXP-13", Catchable, "`foreach` over something that is no array, map or set" {
        NotIterable { found: Type }
            => ("expected a collection type for the second argument of forEach, but got a {found}")
            shown(names) => ("`foreach` needs a collection, but this is {}", found.a_value(names));
        JlNotIterable { found: Type }
            => ("`foreach` needs a list, not a value of type {}", found.name(TypeNames::Jl));
    }
    DivisionByZero = "EXP-14", Catchable, "Integer division by zero" {
        DivisionByZero => ("Division by zero");
    }
    UsedTooEarly = "EXP-15", Catchable, "A variable is used before its `let` has run" {
        UsedTooEarly { name: String } => ("variable {name} is used before its declaration has run");
    }
    NotGeneratedText = "EXP-16", Catchable,
    "A value in an f-string or in strict instructions is no string, boolean or finite number" {
        NotGeneratedText { found: String } => ("{found} cannot be written as generated text");
    }
    WrongCollection = "EXP-17", Catchable, "A pattern or `...` meets a value of the wrong type" {
        /// `form` is as in "a pattern in `[…]`".
        WrongCollection { form: &'static str, expected: &'static str, found: Type }
            => ("{form} needs {expected}, but this is {}", found.a_value(TypeNames::JTemplate));
    }
    MisplacedDefault = "STM-00", Catchable, "A `switch` whose `default` is not its last label" {
        MisplacedDefault => ("the default case in a switch statement should be the last case");
    }
    UnboundName = "MAC-01", Catchable, "ScriptEdit: a name is not bound" {
        UnboundName { name: String } => ("`{name}` is not defined");
    }
    BoundTwice = "MAC-02", Catchable, "ScriptEdit: a second `#def` of a name in one scope" {
        BoundTwice { name: String } => ("`{name}` is already defined in this scope");
    }
    MisusedBinding = "MAC-03", Catchable, "ScriptEdit: a macro is used as a variable, or the reverse" {
        MacroAsVariable { name: String } => ("`{name}` is a macro, and needs arguments");
        VariableAsMacro { name: String } => ("`{name}` is a variable, and takes no arguments");
    }
    NotAnInteger = "MAC-04", Catchable, "ScriptEdit: a text is no integer" {
        TextIsNoInteger { text: String } => ("{text:?} is not an integer of 32 bits");
        BindingIsNoInteger { text: String, name: String }
            => ("{text:?}, the text of `{name}`, is not an integer of 32 bits");
    }
    Library = "LIB-00", Catchable, "A built-in refused its arguments, or its input or output failed" {
        /// What a built-in raises. Its caller turns it into `InBuiltin`.
        Library { cause: String } => ("library error: {cause}");
        InBuiltin { builtin: String, cause: String } => ("library error: {builtin}: {cause}");
    }
    BadModel = "MOD-01", Catchable, "The script has refused a model with `Data.fail`" {
        /// `remark` starts with the place, if that is known.
        BadModel { remark: String } => ("{remark}");
    }
    SchemaViolated = "MOD-02", Catchable, "A model does not fit its schema" {
        /// `violations` has a line for each, which starts with its place.
        SchemaViolated { model: String, violations: String }
            => ("{model} does not fit its schema:\n{violations}");
    }
    StackOverflow = "RUN-01", Catchable, "Stack overflow. Recursion 100,000 calls deep works" {
        StackOverflow => ("stack overflow");
    }
    Refused = "RUN-04", Catchable, "The sandbox refuses something" {
        Refused { action: String } => ("the sandbox refuses {action}");
    }

    OutOfMemory = "RUN-02", Fatal, "The run needs more memory than it may have, or a value would be too large" {
        TooLarge { what: TooLarge } => ("out of memory: {what}");
        /// `attempt` is as in "cannot read model.json".
        InputTooLarge { attempt: String }
            => ("out of memory: {attempt}: it is larger than the memory limit allows");
        NoRoom { cause: String } => ("out of memory: {cause}");
    }
    Timeout = "RUN-03", Fatal, "The time limit is used up" {
        Timeout => ("the time limit is used up");
    }
    Interrupted = "RUN-05", Fatal, "The run was interrupted, as by Ctrl-C" {
        Interrupted => ("interrupted");
    }
    Uncaught = "USR-00", Fatal, "The script threw a value and did not catch it" {
        Uncaught { value: String } => ("uncaught exception: {value}");
    }

    StrayCharacter = "SYN-01", Rejection, "A character that belongs to no token" {}
    UnclosedText = "SYN-02", Rejection, "A string or comment is not closed" {}
    BadEscape = "SYN-03", Rejection, "An unknown escape" {}
    BadNumber = "SYN-04", Rejection, "A malformed or too large number" {}
    UnexpectedToken = "SYN-05", Rejection, "A token that does not fit here" {}
    PastLimit = "SYN-06", Rejection, "The text is past one of the limits on size and nesting" {}
    StrayReturn = "STM-01", Rejection, "`return` has nowhere to go" {}
    StrayBreak = "STM-02", Rejection, "`break` has nowhere to go" {}
    StrayContinue = "STM-03", Rejection, "`continue` has nowhere to go" {}
    UnreadableImport = "IMP-01", Rejection, "An imported file, or the file of a template, cannot be read" {}
    ModuleCycle = "IMP-02", Rejection, "Modules import each other in a cycle" {}
    MissingExport = "IMP-03", Rejection, "A module has no such member" {}
    MisusedModule = "IMP-04", Rejection, "The name or a member of a module is assigned or declared again" {}
    UndeclaredName = "NAM-01", Rejection, "A name is not declared, or not yet" {}
    DefinedTwice = "NAM-03", Rejection, "strlang and JL: a name is declared twice" {}
    WrongArgumentCount = "NAM-04", Rejection, "strlang and JL: a call has the wrong number of arguments" {}
    MisusedName = "NAM-05", Rejection, "strlang: a name of the wrong kind" {}
    WrongType = "TYP-01", Rejection, "strlang: a value of the wrong type" {}
    BadMain = "TYP-02", Rejection, "strlang: there is no proper `main`" {}
    CrossingBlocks = "TPL-01", Rejection, "Two blocks cross, with or without instructions" {}
    MissingInstruction = "TPL-02", Rejection, "A label has no instruction" {}
    MissingLabel = "TPL-03", Rejection, "An instruction has no label in the template" {}
    DoubledInstruction = "TPL-04", Rejection, "A label has two instructions" {}
    MissingTemplate = "TPL-05", Rejection, "Instructions have no template" {}
    OverlappingPlaceholders = "TPL-06", Rejection, "Two placeholders overlap" {}
    BadMarker = "TPL-10", Rejection, "A marker in a template's file lacks its label, its partner or its line" {}
    MisplacedElse = "TPL-11", Rejection, "An `else` instruction has no block above it to stand in for" {}

    BadEncoding = "SRC-01", Warning,
    "The file is not valid Unicode, so some characters are a guess. For a file that is no text at all, this is an error" {}
    UnusedVariable = "NAM-02", Warning,
    "A variable of the main script is never read. Parameters, `catch` variables and names that start with `_` are exempt" {}
    UnusedTemplate = "TPL-07", Warning, "A template has no instructions" {}
    UnusedPlaceholder = "TPL-08", Warning, "A placeholder matches nothing" {}
    UnusedSeparator = "TPL-09", Warning, "A separator on a block without `foreach`" {}
    OuterPlaceholder = "TPL-12", Warning,
    "A line holds the placeholder of a block around it, and the instructions are not strict" {}
    VoidPlaceholder = "TPL-13", Warning,
    "During the run: the value of a placeholder is `Void`, and the instructions are not strict" {}
    DoubtfulLine = "TPL-14", Warning, "A marker or a label probably does not do what was meant" {}
    DoubtfulMatch = "TPL-15", Warning,
    "Strict instructions replace part of a word in a source file, or leave what looks like one of their `$` placeholders" {}
    ReplacedImport = "IMP-05", Warning, "A plain `import` replaces a name from another imported file" {}
    SkippedChange = "IMP-06", Warning, "A plain `import` skips a statement that changes a name which it declares" {}
    UnknownMethod = "NAM-06", Warning,
    "A method name looks like a slip for a built-in's. During the run: `?.length` is read from an array or a string" {}
    RawInterpolation = "SYN-07", Warning, "A raw string holds `${name}`, which only an f-string replaces" {}
    DoubtfulModel = "MOD-03", Warning, "During the run: the script has warned of a model with `Data.warn`" {}
    CanOnlyFail = "OPT-01", Warning, "An operation on literals can only fail" {}

    NoSuchFunction = "API-01", Embedding, "No function or template has this name" {}
    Inconvertible = "API-02", Embedding, "A value cannot be converted" {}
    Exited = "API-03", Embedding,
    "The script called `exit`; `exit_status()` has the status. In a load, `exit(0)` is success" {}
    OtherLineEnds = "API-04", Embedding, "The program was compiled by an engine with other line ends" {}
}

impl Fault {
    /// The message that the Rust API gives, which like the caught text never changes.
    pub fn fixed_message(&self, names: TypeNames) -> String {
        match self {
            Fault::IncompatibleTypes { .. } => self.message(names),
            _ => self.to_string().split_off(self.code().as_str().len() + 1),
        }
    }
}

/// The limit that an allocation would exceed. Unlike a [`Fault`], this type is small enough to be
/// returned in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// The memory limit of the run, in bytes.
    ForLimit(usize),
    String,
    Array,
    Map,
    Set,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            TooLarge::ForLimit(limit) => {
                write!(formatter, "the script needs more than {limit} bytes")
            }
            TooLarge::String => formatter.write_str("a string would reach 4 GiB"),
            TooLarge::Array => formatter.write_str("an array would have more than 2^31 elements"),
            TooLarge::Map => formatter.write_str("a map would have more than 2^29 keys"),
            TooLarge::Set => formatter.write_str("a set would have more than 2^29 values"),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

impl std::error::Error for Fault {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_number_is_used_twice() {
        let numbers: std::collections::BTreeSet<_> =
            Code::ALL.iter().map(|code| code.as_str()).collect();
        assert_eq!(numbers.len(), Code::ALL.len());
    }

    #[test]
    fn only_the_shown_message_takes_the_type_names_of_the_language() {
        let fault = Fault::IncompatibleTypes {
            left: Type::Array,
            right: Type::Void,
        };
        assert_eq!(
            fault.to_string(),
            "EXP-00 incompatible types array and void"
        );
        assert_eq!(
            fault.message(TypeNames::Jl),
            "incompatible types list and null"
        );
    }
}
