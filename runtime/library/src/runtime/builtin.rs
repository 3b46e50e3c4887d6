//! The declaration of a built-in function, which the interpreter, the JIT, the manual and the
//! editor support all read.

use jtemplate_errors::{Fault, Remark};
use jtemplate_values::{
    Array, Error, Function, Map, Outcome, Set, Str, Value, audit, jit_convention,
};

use crate::{ModelVariable, Runtime};

/// A built-in written in Rust. It can neither call a script nor start a collection, so the values
/// that it holds stay valid.
pub type Native = fn(&mut Runtime, Arguments) -> Outcome;

#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    /// The name and parameters as the manual shows them: `slice(from, to?)`, `print(values...)`.
    pub signature: &'static str,
    pub arity: Arity,
    pub implementation: Implementation,
    pub effect: Effect,
    pub intrinsic: Option<Intrinsic>,
    pub direct: Option<Direct>,
    pub doc: &'static str,
    /// A script and what it prints.
    pub example: Option<(&'static str, &'static str)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Implementation {
    Native(Native),
    /// A function expression in JTemplate, for built-ins that call scripts. The JIT inlines it like
    /// any other function. It takes one plain parameter for each in the signature: a missing
    /// optional one is void. In it, `$name` is the primitive of that name.
    Script(&'static str),
    /// `f.apply(this, arguments...)`, which the interpreter implements itself.
    Apply,
    /// Compiles the file that the argument names, and yields its function. The interpreter
    /// implements this, since the library has no compiler.
    Load,
    /// A native function that needs the call stack, which the library cannot see. The interpreter
    /// passes the stack trace as text in the only argument.
    StackTrace(Native),
    /// Like `StackTrace`, but the text lists the global variables.
    SymbolTable(Native),
    /// A native function that is given the loop variables and parameters of the calls in progress
    /// that are in a model, innermost first. The run must not have compiled code.
    WithVariables(fn(&mut Runtime, Arguments, Vec<ModelVariable>) -> Outcome),
    /// Words a warning about a model, which the interpreter lays out like its own diagnostics.
    Warning(fn(&mut Runtime, Arguments) -> Result<Remark, Error>),
}

/// What compiled code must assume about a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Only reads and allocates, so calling it twice cannot be told from calling it once.
    Pure,
    /// Uses the host or the running text, but changes no existing collection.
    External,
    /// May change arrays, maps and sets.
    Mutates,
}

/// A pure method of strings as a typed function that cannot fail. Compiled code calls it with the
/// arguments in registers, and knows the type of its result.
#[derive(Clone, Copy, Debug)]
pub enum Direct {
    Test(StringTest),
    /// A position that is left out is zero.
    Search(StringSearch),
    /// An end that is left out is the greatest integer. Only this kind may allocate.
    Part(StringPart),
}

jit_convention! { pub type StringTest = fn(Str, Str) -> bool; }
jit_convention! { pub type StringSearch = fn(&mut Runtime, Str, Str, from: i64) -> i64; }
jit_convention! { pub type StringPart = fn(&mut Runtime, Str, from: i64, to: i64) -> Str; }

/// The built-ins that the JIT can compile inline, for the usual types of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    Typeof,
    Print,
    Println,
    ArrayLength,
    ArrayPush,
    ArrayPop,
    ArrayContains,
    TakesIndex,
    MapContains,
    MapGet,
    SetAdd,
    SetContains,
    StringLength,
    StringCharAt,
    StringCodePointAt,
    StringSubstr,
    StringToUppercase,
    StringToLowercase,
    StringStartsWith,
    IntegerToFloat,
    FloatToFloat,
    Floor,
    Sqrt,
    Abs,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arity {
    pub required: usize,
    /// The number of parameters, not counting a final variadic one.
    pub named: usize,
    pub variadic: bool,
}

impl Arity {
    #[inline(always)]
    pub fn accepts(self, count: usize) -> bool {
        count >= self.required && (count <= self.named || self.variadic)
    }

    /// Whether a script's function of this arity, as a callback, gets an index after the element.
    /// Any other function may have a use for one argument, or another use for a second.
    pub fn takes_index(self) -> bool {
        self.required == 2 && self.named == 2 && !self.variadic
    }

    #[cold]
    pub fn mismatch(self, count: usize) -> Error {
        let bound = if count < self.required {
            self.required
        } else {
            self.named
        };
        let expected = bound + usize::from(self.variadic);
        Error::new(Fault::ArgumentCount {
            expected,
            found: count,
        })
    }
}

impl Builtin {
    /// Declares a built-in, and parses its name and arity from the signature. Its effect starts as
    /// [`Effect::Mutates`], which is always safe to assume.
    pub const fn new(signature: &'static str, implementation: Implementation) -> Builtin {
        let bytes = signature.as_bytes();
        let mut open = 0;
        while bytes[open] != b'(' {
            open += 1;
        }
        let mut arity = Arity {
            required: 0,
            named: 0,
            variadic: false,
        };
        let mut index = open + 1;
        while index < bytes.len() {
            if matches!(bytes[index], b',' | b')') {
                match bytes[index - 1] {
                    b'(' => {}
                    b'.' => arity.variadic = true,
                    b'?' => arity.named += 1,
                    _ => (arity.required, arity.named) = (arity.required + 1, arity.named + 1),
                }
            }
            index += 1;
        }
        let name = signature.split_at(open).0;
        let effect = Effect::Mutates;
        Builtin {
            name,
            signature,
            arity,
            implementation,
            effect,
            intrinsic: None,
            direct: None,
            doc: "",
            example: None,
        }
    }

    pub const fn native(signature: &'static str, native: Native) -> Builtin {
        Builtin::new(signature, Implementation::Native(native))
    }

    pub const fn script(signature: &'static str, source: &'static str) -> Builtin {
        Builtin::new(signature, Implementation::Script(source))
    }

    pub const fn pure(self) -> Builtin {
        Builtin {
            effect: Effect::Pure,
            ..self
        }
    }

    pub const fn external(self) -> Builtin {
        Builtin {
            effect: Effect::External,
            ..self
        }
    }

    pub const fn intrinsic(self, intrinsic: Intrinsic) -> Builtin {
        Builtin {
            intrinsic: Some(intrinsic),
            ..self
        }
    }

    pub const fn direct(self, direct: Direct) -> Builtin {
        Builtin {
            direct: Some(direct),
            ..self
        }
    }

    pub const fn doc(self, doc: &'static str) -> Builtin {
        Builtin { doc, ..self }
    }

    pub const fn example(self, script: &'static str, output: &'static str) -> Builtin {
        Builtin {
            example: Some((script, output)),
            ..self
        }
    }

    /// Runs the built-in's native function. A debug build checks it against [`Builtin::effect`].
    #[inline(always)]
    pub fn call(&self, native: Native, runtime: &mut Runtime, arguments: Arguments) -> Outcome {
        let outcome = if cfg!(debug_assertions) {
            self.call_and_check(native, runtime, arguments)
        } else {
            native(runtime, arguments)
        };
        outcome.map_err(|error| error.in_builtin(self.name))
    }

    fn call_and_check(
        &self,
        native: Native,
        runtime: &mut Runtime,
        arguments: Arguments,
    ) -> Outcome {
        let outside = |runtime: &Runtime| {
            (
                runtime.host.uses(),
                runtime.output.len(),
                runtime.text.len(),
            )
        };
        let before = outside(runtime);
        let (outcome, observed) = audit::watch(|| native(runtime, arguments));
        assert!(
            self.effect == Effect::Mutates || !observed.has_mutated,
            "`{}` is marked {:?}, but has changed an array or a map",
            self.name,
            self.effect
        );
        // A stopped run may leave text behind. That is harmless, since the call is never repeated.
        assert!(
            self.effect != Effect::Pure
                || outside(runtime) == before
                || runtime.interrupt.is_stopped(),
            "`{}` is marked Pure, but has used the host or left text behind",
            self.name
        );
        outcome
    }
}

/// The receiver and the arguments of a call. Their number has been checked against the signature.
#[derive(Clone, Copy, Debug)]
pub struct Arguments<'a>(&'a [Value]);

macro_rules! typed_accessors {
    ($($this:ident, $argument:ident, $accessor:ident -> $type:ty, $expected:literal;)*) => {$(
        #[inline(always)]
        pub fn $this(self) -> Result<$type, Error> {
            self.this().$accessor().ok_or_else(|| self.wrong_receiver($expected))
        }

        #[inline(always)]
        pub fn $argument(self, index: usize) -> Result<$type, Error> {
            self.get(index).$accessor().ok_or_else(|| self.wrong_argument(index, $expected))
        }
    )*};
}

impl<'a> Arguments<'a> {
    /// Wraps a slice that holds the receiver followed by the arguments.
    #[inline(always)]
    pub fn new(receiver_and_arguments: &'a [Value]) -> Arguments<'a> {
        Arguments(receiver_and_arguments)
    }

    #[inline(always)]
    pub fn this(self) -> Value {
        self.0.first().copied().unwrap_or(Value::VOID)
    }

    /// All arguments, without the receiver.
    #[inline(always)]
    pub fn all(self) -> &'a [Value] {
        self.0.get(1..).unwrap_or_default()
    }

    /// The argument at `index`, or void if it was left out.
    #[inline(always)]
    pub fn get(self, index: usize) -> Value {
        self.0.get(index + 1).copied().unwrap_or(Value::VOID)
    }

    /// The argument at `index`, or `None` if it was left out or is void.
    #[inline(always)]
    pub fn optional(self, index: usize) -> Option<Value> {
        Some(self.get(index)).filter(|value| !value.is_void())
    }

    /// The integer at `index`, or `default` if it was left out or is void.
    #[inline(always)]
    pub fn integer_or(self, index: usize, default: i64) -> Result<i64, Error> {
        self.optional(index)
            .map_or(Ok(default), |_| self.integer(index))
    }

    /// The argument at `index`, converted to text whatever its type.
    #[inline(always)]
    pub fn text(self, runtime: &mut Runtime, index: usize) -> Result<Str, Error> {
        runtime.text_of(self.get(index))
    }

    typed_accessors! {
        this_boolean, boolean, as_boolean -> bool, "a boolean";
        this_integer, integer, as_integer -> i64, "an integer";
        this_float, float, as_float -> f64, "a float";
        this_number, number, as_number -> f64, "a number";
        this_string, string, as_string -> Str, "a string";
        this_array, array, as_array -> Array, "an array";
        this_map, map, as_map -> Map, "a map";
        this_function, function, as_function -> Function, "a function";
        this_set, set, as_set -> Set, "a set";
    }

    #[cold]
    pub fn wrong_receiver(self, expected: &str) -> Error {
        Error::library(format!(
            "must be called on {expected}, not on a value of type {}",
            self.this().type_name()
        ))
    }

    #[cold]
    pub fn wrong_argument(self, index: usize, expected: &str) -> Error {
        let found = self.get(index).type_name();
        Error::library(format!(
            "argument {} must be {expected}, not a value of type {found}",
            index + 1
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call_with_array(builtin: Builtin) {
        let Implementation::Native(native) = builtin.implementation else {
            unreachable!()
        };
        let runtime = &mut crate::tests::runtime();
        let array = Array::from_values(&mut runtime.heap, &[Value::VOID]);
        builtin
            .call(native, runtime, Arguments::new(&[array.into()]))
            .unwrap();
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic = "`shorten` is marked External, but has changed an array"]
    fn a_hidden_mutation_is_found() {
        call_with_array(
            Builtin::native("shorten()", |_, it| Ok(it.this_array()?.pop().into())).external(),
        );
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic = "`clock` is marked Pure, but has used the host"]
    fn a_hidden_use_of_the_host_is_found() {
        let clock: Native = |runtime, _| Ok(runtime.host.elapsed().as_secs_f64().into());
        call_with_array(Builtin::native("clock()", clock).pure());
    }

    #[test]
    fn the_signature_gives_name_and_arity() {
        let parsed = |signature| {
            let Builtin { name, arity, .. } = Builtin::new(signature, Implementation::Apply);
            (name, arity.required, arity.named, arity.variadic)
        };
        assert_eq!(parsed("pop()"), ("pop", 0, 0, false));
        assert_eq!(parsed("slice(from, to?)"), ("slice", 1, 2, false));
        assert_eq!(parsed("write(handle, values...)"), ("write", 1, 1, true));
    }
}
