//! The sizes and field offsets of objects, for compiled code.

use std::mem::offset_of;

use super::array::{self, ArrayObject};
use super::function::{CellObject, Code, FunctionObject};
pub use super::large_integer::LARGE_INTEGER;
use super::map::{self, MapObject};
use super::shape::{self, CachedSlot};
use super::slots::Slots;
use super::string::{self, StringObject};
pub use super::text_buffer::SMALL_INTEGER_TEXTS;
use crate::Value;
use crate::heap::Header;

pub const VALUE_SIZE: i32 = size_of::<Value>() as i32;
pub const VALUE_TAG: i32 = 0;
pub const VALUE_PAYLOAD: i32 = 8;

pub const KIND: i32 = offset_of!(Header, kind) as i32;
pub const AGE: i32 = offset_of!(Header, age) as i32;

pub const STRING_FLAGS: i32 = offset_of!(StringObject, flags) as i32;
pub const STRING_BYTE_LENGTH: i32 = offset_of!(StringObject, byte_length) as i32;
pub const STRING_CHAR_LENGTH: i32 = offset_of!(StringObject, char_length) as i32;
/// The collector never moves a text of up to this many bytes.
pub const STRING_MAX_FIXED: usize = super::string::MAX_FLAT;
pub const STRING_DATA: i32 = offset_of!(StringObject, data) as i32;
/// The number of bytes that can safely be read from the start of any heap string's text, whatever
/// its length.
pub const STRING_READABLE: usize = crate::heap::READABLE_TAIL;

/// The address of a dummy string object, which is empty and old. Branch-free code reads its fields
/// when the real string is inline and so has no object.
pub fn string_stand_in() -> *const u8 {
    string::stand_in().cast()
}

pub const ARRAY_SIZE: usize = size_of::<ArrayObject>();
pub const ARRAY_ELEMENT_TYPE: i32 = offset_of!(ArrayObject, element_type) as i32;
pub const ARRAY_WRITABLE_TYPE: i32 = offset_of!(ArrayObject, writable_type) as i32;
pub const ARRAY_CAPACITY: i32 = offset_of!(ArrayObject, capacity) as i32;
pub const ARRAY_LENGTH: i32 = offset_of!(ArrayObject, length) as i32;
pub const ARRAY_APPEND_LIMIT: i32 = offset_of!(ArrayObject, append_limit) as i32;
pub const ARRAY_SLOTS: i32 = offset_of!(ArrayObject, slots) as i32;
pub const ARRAY_MIXED: u8 = array::MIXED;
pub const ARRAY_MIXED_APART: u8 = array::MIXED_APART;
/// The offset, from the slots pointer of an `ARRAY_MIXED_APART` array, of the pointer that stands in
/// for it in the addresses of tags.
pub const ARRAY_TAG_LINK: i32 = -8;
pub const ARRAY_SHARED: u8 = array::SHARED;
pub const ARRAY_LENT: u8 = array::LENT;
pub const ARRAY_MAX_INLINE: usize = array::MAX_INLINE;
pub const ARRAY_INITIAL_CAPACITY: usize = array::INITIAL_CAPACITY;

pub const MAP_SIZE: usize = size_of::<MapObject>();
pub const MAP_CAPACITY: i32 = offset_of!(MapObject, capacity) as i32;
pub const MAP_SHAPE: i32 = offset_of!(MapObject, shape) as i32;
pub const MAP_SLOTS: i32 = offset_of!(MapObject, storage) as i32;
/// A map with more keys than this has no shape.
pub const MAP_MAX_SHAPED_KEYS: usize = shape::MAX_KEYS;
pub const MAP_INITIAL_CAPACITY: usize = map::INITIAL_CAPACITY;

/// The number of entries in the cache of recent slot lookups in shapes.
pub const SLOT_CACHE_LENGTH: usize = shape::CACHE_SIZE;
pub const CACHED_SLOT_SIZE: usize = size_of::<CachedSlot>();
pub const CACHED_KEY: i32 = offset_of!(CachedSlot, key) as i32;
pub const CACHED_SHAPE: i32 = offset_of!(CachedSlot, shape) as i32;
pub const CACHED_SLOT: i32 = offset_of!(CachedSlot, slot) as i32;
pub const NO_SLOT: u32 = shape::ABSENT;

/// The size of a function object, without the captured values that follow it.
pub const FUNCTION_SIZE: usize = size_of::<FunctionObject>();
pub const FUNCTION_CAPTURE_COUNT: i32 = offset_of!(FunctionObject, capture_count) as i32;
pub const FUNCTION_CODE_ID: i32 = offset_of!(FunctionObject, code_id) as i32;
pub const FUNCTION_CODE: i32 = offset_of!(FunctionObject, code) as i32;
pub const CODE_ENTRY: i32 = offset_of!(Code, entry) as i32;
pub const CODE_TAKES_INDEX: i32 = offset_of!(Code, takes_index) as i32;

pub const CELL_SIZE: usize = size_of::<CellObject>();
pub const CELL_VALUE: i32 = offset_of!(CellObject, value) as i32;

/// The bytes of slot storage that lie before the slots pointer.
pub const fn slot_tag_bytes(capacity: usize) -> usize {
    Slots::tag_bytes(capacity)
}

pub const fn slots_size(capacity: usize) -> usize {
    Slots::size(capacity)
}

/// The offset of a slot's tag from the slots pointer.
pub const fn slot_tag(slot: usize) -> i32 {
    -1 - slot as i32
}

/// The offset of a slot's payload from the slots pointer.
pub const fn slot_payload(slot: usize) -> i32 {
    slot as i32 * 8
}
