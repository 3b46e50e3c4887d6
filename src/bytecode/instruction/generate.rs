//! The macro that turns the table of instructions into types and functions.

/// The [`Content`](super::Content) that a role names, or else a script value.
macro_rules! content {
    () => {
        Content::Value
    };
    ($content:ident) => {
        Content::$content
    };
}

/// Reports how a field is used.
macro_rules! field_use {
    ($visit:ident, $field:ident, read $($content:ident)?) => {
        $visit(Use::Read($field, content!($($content)?)))
    };
    ($visit:ident, $field:ident, write $($content:ident)?) => {
        $visit(Use::Write($field, content!($($content)?)))
    };
    ($visit:ident, $field:ident, result) => {
        $visit(Use::Write($field, Content::Value))
    };
    ($visit:ident, $field:ident, update) => {
        $visit(Use::Update($field))
    };
    ($visit:ident, $field:ident, list $($content:ident)?) => {
        $visit(Use::ReadList($field, content!($($content)?)))
    };
    ($visit:ident, $field:ident, jump) => {
        $visit(Use::Jump($field))
    };
    ($visit:ident, $field:ident, data) => {
        let _ = $field;
    };
}

/// Returns the field from the enclosing function if the field's role (the second argument) is the
/// wanted role (the first).
macro_rules! return_if {
    (result, result, $field:expr) => {
        return Some($field)
    };
    (jump, jump, $field:expr) => {
        return Some($field)
    };
    ($wanted:ident, $role:ident, $field:expr) => {
        let _ = $field;
    };
}

macro_rules! instructions {
    ($(
        $(#[$doc:meta])*
        $name:ident { $($role:ident $(($content:ident))? $field:ident: $type:ty),* }
        [$($effect:ident),*] $(+ ($more_uses:expr))?
    )*) => {
        /// An instruction as a program holds it.
        #[derive(Clone, Copy, Debug)]
        pub enum Instruction {
            $($(#[$doc])* $name { $($field: $type),* },)*
        }

        /// An instruction as an instance runs it: linked, and with its feedback.
        #[derive(Debug)]
        #[repr(u8)]
        pub enum Op {
            $($(#[$doc])* $name { feedback: Feedback, $($field: <$type as Link>::Linked),* },)*
        }

        /// A constructor for each instruction.
        #[allow(non_snake_case)]
        pub(super) mod new {
            use super::*;

            $(pub fn $name($($field: $type),*) -> Instruction {
                Instruction::$name { $($field),* }
            })*
        }

        impl Instruction {
            pub fn effects(&self) -> Effects {
                match self {
                    $(Instruction::$name { .. } => Effects::NONE$(.and(Effects::$effect))*,)*
                }
            }

            pub fn uses(&self, visit: &mut impl FnMut(Use)) {
                match *self {$(
                    Instruction::$name { $($field),* } => {
                        $(field_use!(visit, $field, $role $($content)?);)*
                        $($more_uses.into_iter().for_each(&mut *visit);)?
                    }
                )*}
            }

            #[allow(unreachable_code, unused_variables)]
            pub(super) fn target_mut(&mut self) -> Option<&mut Target> {
                match self {$(
                    Instruction::$name { $($field),* } => {
                        $(return_if!(jump, $role, $field);)*
                        None
                    }
                )*}
            }

            pub(super) fn link(&self, links: &Links) -> Op {
                match *self {$(
                    Instruction::$name { $($field),* } => {
                        Op::$name { feedback: Feedback::default(), $($field: $field.link(links)),* }
                    }
                )*}
            }

            /// The instruction's name, the name and value of each field.
            pub(super) fn fields(&self) -> (&'static str, Vec<(&'static str, Field<'_>)>) {
                match self {$(
                    Instruction::$name { $($field),* } => {
                        (stringify!($name), vec![$((stringify!($field), $field.inspect())),*])
                    }
                )*}
            }
        }

        impl Op {
            #[inline(always)]
            pub fn feedback(&self) -> &Feedback {
                match self {
                    $(Op::$name { feedback, .. })|* => feedback,
                }
            }

            /// The register that receives the result, if this instruction is a call.
            #[inline(always)]
            #[allow(unreachable_code, unused_variables)]
            pub fn call_result(&self) -> Option<Reg> {
                match self {$(
                    Op::$name { $($field,)* .. } => {
                        $(return_if!(result, $role, *$field);)*
                        None
                    }
                )*}
            }
        }
    };
}
