//! The objects on the heap, and the handles through which they are used.
//!
//! Compiled code reads and builds these objects itself, at the offsets in [`layout`].
#![allow(unsafe_code)]

/// Declares a copyable handle to an object with the given representation.
macro_rules! handle {
    ($(#[$attribute:meta])* $name:ident($object:ident)) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(transparent)]
        pub struct $name(std::ptr::NonNull<$object>);

        impl $name {
            /// # Safety
            /// `bits` must come from `bits` of a handle whose object is still alive.
            #[inline(always)]
            pub unsafe fn from_bits(bits: u64) -> Self {
                // SAFETY: objects are never at address zero.
                Self(unsafe { std::ptr::NonNull::new_unchecked(bits as *mut $object) })
            }

            #[inline(always)]
            pub fn bits(self) -> u64 {
                self.0.as_ptr() as u64
            }

            #[inline(always)]
            fn object<'a>(self) -> &'a mut $object {
                // SAFETY: a handle points to a live object, and no method keeps this reference
                // while it makes another.
                unsafe { &mut *self.0.as_ptr() }
            }
        }
    };
}

/// Adds the write barrier to a handle whose object can be stored into. An object with separate
/// storage also gets the barrier for replacing that storage.
macro_rules! write_barrier {
    ($name:ident) => {
        impl $name {
            /// Call this after each store into the object, which holds `length` values.
            #[inline(always)]
            fn note_store(self, heap: &mut Heap, length: usize, value: Value) {
                crate::audit::note_mutation(self.bits());
                // SAFETY: a handle points to a live object.
                unsafe { heap.note_store(self.0.cast(), length, value) }
            }
        }
    };
    ($name:ident with storage) => {
        write_barrier!($name);

        impl $name {
            /// Makes the next collection trace this object again, because it has new storage.
            #[inline(always)]
            fn note_new_storage(self, heap: &mut Heap) {
                // SAFETY: a handle points to a live object.
                unsafe { heap.note_change(self.0.cast()) }
            }
        }
    };
}

mod array;
mod concat;
mod function;
mod identity;
mod large_integer;
pub mod layout;
mod map;
mod merges;
mod realm;
mod set;
mod shape;
mod slots;
mod string;
mod table;
mod text_buffer;

use std::ptr::NonNull;

pub use self::array::Array;
pub use self::function::{Code, EntryPoint, Function, SharedCell};
pub use self::identity::Identity;
pub use self::map::{Map, MemberAddress};
pub use self::realm::{Realm, Settings};
pub use self::set::Set;
pub use self::shape::{OverrideMask, ShapeId, Shapes};
pub use self::string::Str;
pub use self::text_buffer::TextBuffer;
use crate::heap::{Header, Kind, Tracer};

impl Realm {
    /// The write barrier, for compiled code that has stored `value` itself.
    #[inline]
    pub fn note_store(&mut self, owner: crate::Value, value: crate::Value) {
        let length = owner
            .as_array()
            .map(Array::len)
            .or(owner.as_map().map(Map::table_length))
            .unwrap_or(1);
        if let Some(owner) = owner.object() {
            // SAFETY: a value points to a live object.
            unsafe { self.heap.note_store(owner, length, value) };
        }
    }
}

/// Passes all of an object's references to the tracer.
///
/// # Safety
/// The object must be initialised and live.
#[inline(always)]
pub(crate) unsafe fn trace(object: NonNull<Header>, tracer: &mut Tracer) {
    let bits = object.as_ptr() as u64;
    // SAFETY: the kind says what the object is.
    unsafe {
        match object.as_ref().kind {
            Kind::String => Str::from_bits(bits).trace(tracer),
            Kind::Array | Kind::ModelArray => Array::from_bits(bits).trace(tracer),
            Kind::Map | Kind::ModelMap => Map::from_bits(bits).trace(tracer),
            Kind::Function => Function::from_bits(bits)
                .captures()
                .for_each(|value| tracer.value(value)),
            Kind::Set => Set::from_bits(bits).trace(tracer),
            Kind::Cell => tracer.value(SharedCell::from_bits(bits).get()),
        }
    }
}
