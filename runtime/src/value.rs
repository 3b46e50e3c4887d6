//! The tagged value: a tag byte beside a 64-bit payload, which travel in two registers.
//!
//! Handles to heap objects are `Copy` and carry no lifetime. They stay valid until the next collection,
//! and afterwards if they were reachable. Only the tiers can start a collection (it is `unsafe`), so code
//! that merely holds a `&mut Runtime`, as every built-in does, never needs to root anything.
#![allow(unsafe_code)]

use std::ptr::NonNull;

use crate::heap::Header;
use crate::object::{Array, Function, Map, SharedCell, Str};

/// Each type of the language has one bit, so that a set of types is a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Tag {
    /// A variable whose declaration has not run. Zeroed memory holds this.
    Undeclared = 0,
    Void = 1,
    Boolean = 2,
    Integer = 4,
    Float = 8,
    String = 16,
    Array = 32,
    Map = 64,
    /// The home of a variable that closures share. Scripts never see one.
    Cell = 96,
    Function = 128,
    /// The status with which compiled code reports an error.
    Thrown = 255,
}

impl Tag {
    /// The types that a script can see.
    pub const TYPES: [Tag; 8] =
        [Tag::Void, Tag::Boolean, Tag::Integer, Tag::Float, Tag::String, Tag::Array, Tag::Map, Tag::Function];

    /// The only member of a set of types, if it has just one.
    pub fn only_member(set: u8) -> Option<Tag> {
        set.is_power_of_two().then(|| Self::TYPES[set.trailing_zeros() as usize])
    }

    /// `Thrown` for a byte that is no tag.
    #[inline]
    pub fn from_byte(byte: u8) -> Tag {
        match byte {
            0 => Tag::Undeclared,
            96 => Tag::Cell,
            _ => Tag::only_member(byte).unwrap_or(Tag::Thrown),
        }
    }

    /// Whether the payload may point into the heap.
    #[inline(always)]
    pub fn is_reference(self) -> bool {
        self as u8 >= Tag::String as u8
    }

    pub fn name(self) -> &'static str {
        match self {
            Tag::Void => "void",
            Tag::Boolean => "boolean",
            Tag::Integer => "integer",
            Tag::Float => "float",
            Tag::String => "string",
            Tag::Array => "array",
            Tag::Map => "map",
            Tag::Function => "function",
            Tag::Undeclared | Tag::Cell | Tag::Thrown => "internal",
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Value {
    tag: Tag,
    bits: u64,
}

/// A value taken apart, for matching.
#[derive(Clone, Copy, Debug)]
pub enum Unpacked {
    Void,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    String(Str),
    Array(Array),
    Map(Map),
    Function(Function),
}

impl Value {
    pub const VOID: Value = Value { tag: Tag::Void, bits: 0 };
    pub const UNDECLARED: Value = Value { tag: Tag::Undeclared, bits: 0 };
    pub const THROWN: Value = Value { tag: Tag::Thrown, bits: 0 };

    /// # Safety
    /// `bits` must be the payload of a live value with this tag.
    #[inline(always)]
    pub const unsafe fn from_parts(tag: Tag, bits: u64) -> Value {
        Value { tag, bits }
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        self.tag
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.bits
    }

    pub fn type_name(self) -> &'static str {
        self.tag.name()
    }

    #[inline(always)]
    pub fn is_void(self) -> bool {
        self.tag == Tag::Void
    }

    /// Whether both are the same bits, or the same object.
    #[inline(always)]
    pub fn is_identical(self, other: Value) -> bool {
        self.tag == other.tag && self.bits == other.bits
    }

    #[inline(always)]
    pub fn unpack(self) -> Unpacked {
        // SAFETY: the tag says what the payload is.
        unsafe {
            match self.tag {
                Tag::Boolean => Unpacked::Boolean(self.bits != 0),
                Tag::Integer => Unpacked::Integer(self.bits as i64),
                Tag::Float => Unpacked::Float(f64::from_bits(self.bits)),
                Tag::String => Unpacked::String(Str::from_bits(self.bits)),
                Tag::Array => Unpacked::Array(Array::from_bits(self.bits)),
                Tag::Map => Unpacked::Map(Map::from_bits(self.bits)),
                Tag::Function => Unpacked::Function(Function::from_bits(self.bits)),
                Tag::Void | Tag::Undeclared | Tag::Cell | Tag::Thrown => Unpacked::Void,
            }
        }
    }

    #[inline(always)]
    pub fn as_boolean(self) -> Option<bool> {
        (self.tag == Tag::Boolean).then_some(self.bits != 0)
    }

    #[inline(always)]
    pub fn as_integer(self) -> Option<i64> {
        (self.tag == Tag::Integer).then_some(self.bits as i64)
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        (self.tag == Tag::Float).then_some(f64::from_bits(self.bits))
    }

    /// A float, or an integer converted to one.
    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.as_float().or_else(|| self.as_integer().map(|integer| integer as f64))
    }

    /// The heap object behind the value. Short strings, whose payload is odd, have none.
    #[inline(always)]
    pub(crate) fn object(self) -> Option<NonNull<Header>> {
        if self.tag.is_reference() && self.bits & 1 == 0 {
            NonNull::new(self.bits as *mut Header)
        } else {
            None
        }
    }
}

macro_rules! handle_conversions {
    ($($handle:ident, $tag:ident, $accessor:ident;)*) => {$(
        impl Value {
            #[inline(always)]
            pub fn $accessor(self) -> Option<$handle> {
                // SAFETY: the tag says what the payload is.
                (self.tag == Tag::$tag).then(|| unsafe { $handle::from_bits(self.bits) })
            }
        }

        impl From<$handle> for Value {
            #[inline(always)]
            fn from(handle: $handle) -> Value {
                Value { tag: Tag::$tag, bits: handle.bits() }
            }
        }
    )*};
}

handle_conversions! {
    Str, String, as_string;
    Array, Array, as_array;
    Map, Map, as_map;
    Function, Function, as_function;
    SharedCell, Cell, as_cell;
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(boolean: bool) -> Value {
        Value { tag: Tag::Boolean, bits: u64::from(boolean) }
    }
}

impl From<i64> for Value {
    #[inline(always)]
    fn from(integer: i64) -> Value {
        Value { tag: Tag::Integer, bits: integer as u64 }
    }
}

impl From<usize> for Value {
    #[inline(always)]
    fn from(count: usize) -> Value {
        Value::from(count as i64)
    }
}

impl From<f64> for Value {
    #[inline(always)]
    fn from(float: f64) -> Value {
        Value { tag: Tag::Float, bits: float.to_bits() }
    }
}

/// `None` is void.
impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline(always)]
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::VOID, Into::into)
    }
}
