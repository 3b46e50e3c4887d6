//! Serialises a Rust value to the script value that `Json.parse` would make of its JSON, without
//! producing the text.

use jtemplate_library::format::{Builder, Values};
use jtemplate_values::{Realm, Tag, Value};
use serde::ser::{self, Serialize};

use super::{ConversionError, nested};

/// A Rust value has no text, and a builder of values ignores offsets.
const NO_OFFSET: usize = 0;

/// Copies a Rust value into the heap. No collection runs meanwhile, so the parts need no roots.
pub fn to_script(
    realm: &mut Realm,
    value: &(impl Serialize + ?Sized),
) -> Result<Value, ConversionError> {
    let mut writer = Writer {
        stacks: Builder::new(realm, Values::new(None)),
        depth: 0,
    };
    value.serialize(&mut writer)?;
    Ok(writer.stacks.values.pop().unwrap_or(Value::VOID))
}

/// A serialiser that pushes each finished value onto the builder's stack.
struct Writer<'r> {
    stacks: Builder<'r, Values<'r>>,
    depth: usize,
}

/// An open array or map.
struct Collection<'w, 'r> {
    writer: &'w mut Writer<'r>,
    start: usize,
    first_key: usize,
    /// The name of the enum variant, if the collection is a variant's content.
    variant: Option<&'static str>,
}

type Done = Result<(), ConversionError>;

impl<'r> Writer<'r> {
    fn push(&mut self, value: impl Into<Value>) -> Done {
        self.stacks.values.push(value.into());
        Ok(())
    }

    fn inner(&mut self, value: &(impl Serialize + ?Sized)) -> Done {
        self.depth += 1;
        let done = nested(self.depth, || value.serialize(&mut *self));
        self.depth -= 1;
        done
    }

    fn open(
        &mut self,
        variant: Option<&'static str>,
    ) -> Result<Collection<'_, 'r>, ConversionError> {
        Ok(Collection {
            start: self.stacks.values.len(),
            first_key: self.stacks.keys.len(),
            writer: self,
            variant,
        })
    }

    fn push_key(&mut self, name: &str) -> Done {
        let key = self.stacks.key(name)?;
        self.stacks.keys.push(key);
        Ok(())
    }

    /// Puts the last value into a map, under the name of its variant.
    fn wrap(&mut self, variant: &str) -> Done {
        self.push_key(variant)?;
        let map = self.stacks.map(self.stacks.values.len() - 1, NO_OFFSET)?;
        self.push(map)
    }
}

impl Collection<'_, '_> {
    fn field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Done {
        self.writer.push_key(name)?;
        self.writer.inner(value)
    }

    fn close_array(self) -> Done {
        let array = self.writer.stacks.array(self.start, NO_OFFSET)?;
        self.close(array)
    }

    fn close_map(self) -> Done {
        let stacks = &mut self.writer.stacks;
        if stacks.keys.len() - self.first_key != stacks.values.len() - self.start {
            return Err(ConversionError::Inconvertible(
                "the keys and values of a map do not pair up".into(),
            ));
        }
        let map = stacks.map(self.start, NO_OFFSET)?;
        self.close(map)
    }

    fn close(self, value: Value) -> Done {
        self.writer.push(value)?;
        self.variant
            .map_or(Ok(()), |variant| self.writer.wrap(variant))
    }
}

/// Defines the methods for integers. An integer that does not fit an `i64` becomes the string of
/// its digits, as in a data file.
macro_rules! integers {
    ($($method:ident($type:ty))*) => {$(
        fn $method(self, integer: $type) -> Done {
            match TryInto::<i64>::try_into(integer).ok() {
                Some(small) => self.push(small),
                None => {
                    let large = self.stacks.realm.large_integer(&integer.to_string())?;
                    self.push(large)
                }
            }
        }
    )*};
}

impl<'w, 'r> ser::Serializer for &'w mut Writer<'r> {
    type Ok = ();
    type Error = ConversionError;
    type SerializeSeq = Collection<'w, 'r>;
    type SerializeTuple = Collection<'w, 'r>;
    type SerializeTupleStruct = Collection<'w, 'r>;
    type SerializeTupleVariant = Collection<'w, 'r>;
    type SerializeMap = Collection<'w, 'r>;
    type SerializeStruct = Collection<'w, 'r>;
    type SerializeStructVariant = Collection<'w, 'r>;

    integers! {
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_u128(u128)
    }

    fn serialize_bool(self, boolean: bool) -> Done {
        self.push(boolean)
    }

    /// Converts through the decimal digits, so that `0.1` does not become `0.10000000149011612`.
    fn serialize_f32(self, float: f32) -> Done {
        self.push(float.to_string().parse().unwrap_or(f64::from(float)))
    }

    fn serialize_f64(self, float: f64) -> Done {
        self.push(float)
    }

    fn serialize_char(self, character: char) -> Done {
        self.collect_str(&character)
    }

    fn serialize_str(self, text: &str) -> Done {
        let string = self.stacks.string(text, NO_OFFSET)?;
        self.push(string)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Done {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Done {
        self.push(Value::VOID)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Done {
        self.push(Value::VOID)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Done {
        self.push(Value::VOID)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Done {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Done {
        self.inner(value)?;
        self.wrap(variant)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(None)
    }

    fn serialize_tuple_struct(
        self,
        _: &str,
        _: usize,
    ) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Collection<'w, 'r>, ConversionError> {
        self.open(Some(variant))
    }
}

macro_rules! collections {
    ($(
        $kind:ident::$method:ident($($name:ident)?) => $add:ident$(.$more:ident)?, $close:ident;
    )*) => {$(
        impl ser::$kind for Collection<'_, '_> {
            type Ok = ();
            type Error = ConversionError;

            fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($name: &'static str,)?
                value: &T,
            ) -> Done {
                self.$add$(.$more)?($($name,)? value)
            }

            fn end(self) -> Done {
                self.$close()
            }
        }
    )*};
}

collections! {
    SerializeSeq::serialize_element() => writer.inner, close_array;
    SerializeTuple::serialize_element() => writer.inner, close_array;
    SerializeTupleStruct::serialize_field() => writer.inner, close_array;
    SerializeTupleVariant::serialize_field() => writer.inner, close_array;
    SerializeStruct::serialize_field(name) => field, close_map;
    SerializeStructVariant::serialize_field(name) => field, close_map;
}

impl ser::SerializeMap for Collection<'_, '_> {
    type Ok = ();
    type Error = ConversionError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Done {
        self.writer.inner(key)?;
        let key = self.writer.stacks.values.pop().unwrap_or(Value::VOID);
        if matches!(key.tag(), Tag::Void | Tag::Array | Tag::Map) {
            return Err(ConversionError::Inconvertible(format!(
                "a value of type {} cannot be the key of a map",
                key.type_name()
            )));
        }
        let text = self.writer.stacks.realm.text_of(key)?;
        self.writer.push_key(&text)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        self.writer.inner(value)
    }

    fn end(self) -> Done {
        self.close_map()
    }
}
