//! The helper functions that compiled code calls. Each delegates to the runtime's implementation of
//! an operation, which the interpreter uses too.
//!
//! A helper takes the VM first, then at most five more words.
//!
//! A helper that may collect garbage must declare that it changes [`Regions::STORAGE`]. Most such
//! helpers collect after their work, with their result as a root. `REFILL`, `FIND_INTEGER` and
//! `PREPARE_PUSH` collect before their work, since a collection would invalidate the address that
//! they return or the room that they reserve. Helpers that run a script may collect at any point in
//! it. `GROW_MAP` never collects: it declares the region because it moves a map's storage.
//!
//! # Safety
//!
//! Only compiled code may call a helper. The caller passes live values, each tag with its own
//! payload, and a list has as many values as its count says. The caller keeps all its other values
//! on the native stack or in callee-saved registers, where a collection finds them. Every
//! `unsafe fn` here has this contract and no other, so their bodies do not mark each unsafe call.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use jtemplate_library::{
    Arguments, Builtin, Implementation, StringPart, StringSearch, StringTest, methods,
};
use jtemplate_values::ops::{self, Store};
use jtemplate_values::{
    Arithmetic, Array, Comparison, Error, Map, MemberAddress, Set, ShapeId, Str, Tag, TextBuffer,
    UnaryOp, Value, audit, jit_convention, layout,
};

use super::graph::Returns;
use super::regions::Regions;
use crate::bytecode::{FieldSite, MethodSite, Routine};
use crate::interp::{self, Vm, access};
use crate::ir::Check;

/// A helper function, and what the optimiser may assume about a call of it.
#[derive(Clone, Copy)]
pub struct Helper {
    pub name: &'static str,
    pub address: fn() -> usize,
    pub returns: Returns,
    pub changes: Regions,
    /// Whether a call has an effect that the interpreter could observe. A call without one may be
    /// dropped, or repeated after deoptimisation.
    pub has_effect: bool,
}

impl Helper {
    pub fn may_collect(&self) -> bool {
        self.changes.overlaps(Regions::STORAGE)
    }

    /// Runs the helper's body. A debug build checks that the body collects and mutates no more than
    /// the helper declares.
    #[inline(always)]
    fn checked<T>(&self, body: impl FnOnce() -> T) -> T {
        if !cfg!(debug_assertions) || self.changes == Regions::ALL {
            return body();
        }
        let (result, observed) = audit::watch(body);
        assert!(
            self.may_collect() || !observed.has_reached_safepoint,
            "{} may collect",
            self.name
        );
        let may_mutate = self.has_effect
            && self
                .changes
                .overlaps(Regions::FIELD | Regions::ELEMENT | Regions::SETS);
        assert!(
            may_mutate || !observed.has_mutated,
            "{} has changed an array or a map",
            self.name
        );
        result
    }
}

macro_rules! helper {
    ($function:expr, $returns:ident, $changes:expr, $has_effect:expr) => {
        Helper {
            name: stringify!($function),
            address: || $function as *const () as usize,
            returns: Returns::$returns,
            changes: $changes,
            has_effect: $has_effect,
        }
    };
}

/// Defines helpers. Each row is `NAME: what it returns, the regions it changes, whether it has an
/// effect;`, followed by the function.
macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident: $returns:ident, $changes:expr, $has_effect:expr;
       fn $function:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        $(#[$doc])*
        pub const $name: Helper = helper!($function, $returns, $changes, $has_effect);

        jit_convention! {
            unsafe fn $function($($parameter: $type),*) $(-> $result)? {
                $name.checked(|| $body)
            }
        }
    )*};
}

/// For a helper that changes no tracked region, and whose time does not grow with its operands.
const NOTHING: Regions = Regions::NONE;
/// For a helper that may be slow, but neither collects nor changes tracked memory.
const CLOCK: Regions = Regions::CLOCK;
/// For a helper that may collect or move storage.
const COLLECTS: Regions = CLOCK.union(Regions::STORAGE);
const CHANGES_MAPS: Regions = COLLECTS.union(Regions::MAPS);
/// For a helper that may copy an array. The copy shares the original's storage, which changes who
/// may write to it.
const COPIES: Regions = COLLECTS.union(Regions::OWNERSHIP);
const GROWS_ARRAY: Regions = COPIES.union(Regions::ARRAY_TYPE);
const CHANGES_ARRAYS: Regions = GROWS_ARRAY
    .union(Regions::ELEMENT)
    .union(Regions::ARRAY_LENGTH);
const CHANGES_COLLECTIONS: Regions = CHANGES_ARRAYS.union(Regions::MAPS).union(Regions::SETS);

/// A pointer to the values that compiled code has stored in its argument list on the native stack.
#[repr(transparent)]
struct List(*const Value);

impl List {
    #[inline(always)]
    unsafe fn take(&self, count: usize) -> &[Value] {
        std::slice::from_raw_parts(self.0, count)
    }
}

/// Turns the result of an operation without a value into void or `THROWN`, and collects if due.
#[inline(always)]
unsafe fn finish_effect(vm: &mut Vm, result: Result<(), impl Into<Error>>) -> Value {
    vm.conclude(result.map(|()| Value::VOID).map_err(Into::into))
}

/// Returns the string's payload, or zero for an error, and collects if due.
#[inline(always)]
unsafe fn finish_string(vm: &mut Vm, result: Result<Str, impl Into<Error>>) -> u64 {
    vm.conclude(result.map(Value::from).map_err(Into::into))
        .bits()
}

jit_convention! {
    /// This has the convention of a helper, so that the quick cases can end by jumping here.
    #[inline(never)]
    unsafe fn extend_slowly(vm: &mut Vm, left: Str, right: Str) -> u64 {
        let result = Str::extend(&mut vm.runtime.heap, &[left, right]);
        finish_string(vm, result)
    }
}

pub const INTERPRET: Helper = helper!(interp::interpret_call, Value, Regions::ALL, true);
/// Describes a call through any function's entry point. The address is not this helper's: the
/// caller loads it from the function's code.
pub const ENTRY: Helper = Helper {
    name: "entry",
    ..INTERPRET
};
pub const PURE_NATIVE: Helper = helper!(call_native, Value, COPIES, false);
pub const EXTERNAL_NATIVE: Helper = helper!(call_native, Value, COPIES, true);
pub const SET_ELEMENT: Helper = helper!(set_index, Value, CHANGES_ARRAYS, true);

/// Defines a helper that joins a fixed number of strings.
macro_rules! joining {
    ($join:path; $($part:ident),*) => {{
        jit_convention! {
            unsafe fn join(vm: &mut Vm, $($part: Str),*) -> u64 {
                let result = $join(&mut vm.runtime.heap, &[$($part),*]);
                finish_string(vm, result)
            }
        }
        helper!(join, Word, COLLECTS, false)
    }};
}

/// The helpers that join two, three, four and five strings.
pub const JOIN: [Helper; 4] = [
    joining!(Str::join; a, b),
    joining!(Str::join; a, b, c),
    joining!(Str::join; a, b, c, d),
    joining!(Str::join; a, b, c, d, e),
];
pub const EXTEND: [Helper; 4] = [
    EXTEND_BY_ONE,
    joining!(Str::extend; a, b, c),
    joining!(Str::extend; a, b, c, d),
    joining!(Str::extend; a, b, c, d, e),
];
/// The helpers that append one, two, three and four strings.
pub const APPEND_STRINGS: [Helper; 4] = [APPEND_ONE, APPEND_TWO, APPEND_THREE, APPEND_FOUR];

helpers! {
    /// Refills the run of free cells from which a size class allocates.
    REFILL: Nothing, COLLECTS, false;
    fn refill(vm: &mut Vm, class: usize) {
        vm.collect_if_due(Value::VOID);
        vm.runtime.heap.refill(class);
    }

    /// The slow path of the write barrier.
    NOTE_STORE: Nothing, NOTHING, false;
    fn note_store(vm: &mut Vm, owner_tag: Tag, owner: u64, tag: Tag, bits: u64) {
        vm.runtime.note_store(Value::from_parts(owner_tag, owner), Value::from_parts(tag, bits));
    }

    /// Raises the error for an interrupt or an exceeded limit.
    RAISE_STOP: Nothing, NOTHING, false;
    fn raise_stop(vm: &mut Vm) {
        vm.raise(vm.runtime.stop_error());
    }

    THROW: Nothing, NOTHING, false;
    fn throw(vm: &mut Vm, error: &Value) {
        vm.throw(*error);
    }

    CATCH: Value, COLLECTS, true;
    fn catch(vm: &mut Vm) -> Value {
        let error = if vm.is_catchable() { vm.catch(false) } else { Value::THROWN };
        vm.collect_if_due(error)
    }

    MUTATING_NATIVE: Value, CHANGES_COLLECTIONS, true;
    fn call_native(vm: &mut Vm, builtin: &Builtin, count: usize, values: List) -> Value {
        let Implementation::Native(native) = builtin.implementation else { return Value::VOID };
        let outcome = builtin.call(native, &mut vm.runtime, Arguments::new(values.take(count)));
        vm.conclude(outcome)
    }

    CALL_SPREAD: Value, Regions::ALL, true;
    fn call_spread(vm: &mut Vm, depth: usize, operands: &[Value; 3]) -> Value {
        let [callee, this, arguments] = *operands;
        let spread = arguments.as_array().into_iter().flat_map(Array::iter);
        let values: Vec<Value> = [this].into_iter().chain(spread).collect();
        vm.call_with(callee, &values, depth, true)
    }

    ARITHMETIC: Value, COLLECTS, false;
    fn arithmetic(vm: &mut Vm, op: Arithmetic, operands: &[Value; 2]) -> Value {
        let outcome = ops::arithmetic(&mut vm.runtime, op, operands[0], operands[1]);
        vm.conclude(outcome)
    }

    /// `++` or `--` on a counter.
    STEP: Value, COLLECTS, false;
    fn step(vm: &mut Vm, step: i64, counter: &Value) -> Value {
        let op = if step > 0 { Arithmetic::Add } else { Arithmetic::Subtract };
        arithmetic(vm, op, &[*counter, 1i64.into()])
    }

    UNARY: Value, CLOCK, false;
    fn unary(vm: &mut Vm, is_negation: bool, operand: &Value) -> Value {
        let op = if is_negation { UnaryOp::Negate } else { UnaryOp::BitNot };
        vm.status(ops::unary(&vm.runtime, op, *operand))
    }

    COMPARE: Value, CLOCK, false;
    fn compare(vm: &mut Vm, comparison: Comparison, operands: &[Value; 2]) -> Value {
        vm.status(ops::compare(&vm.runtime, comparison, operands[0], operands[1]).map(Value::from))
    }

    STRINGS_EQUAL: Word, CLOCK, false;
    fn strings_equal(_vm: &mut Vm, left: Str, right: Str) -> u64 {
        (left == right).into()
    }

    ORDER_STRINGS: Word, CLOCK, false;
    fn order_strings(_vm: &mut Vm, left: Str, right: Str) -> i64 {
        left.order(right) as i64
    }

    /// This and the next two call the typed form of a built-in.
    TEST_STRINGS: Word, CLOCK, false;
    fn test_strings(_vm: &mut Vm, test: StringTest, string: Str, other: Str) -> u64 {
        test(string, other).into()
    }

    SEARCH_STRING: Word, CLOCK, false;
    fn search_string(vm: &mut Vm, search: StringSearch, string: Str, part: Str, from: i64) -> i64 {
        search(&mut vm.runtime, string, part, from)
    }

    PART_OF_STRING: Word, COLLECTS, false;
    fn part_of_string(vm: &mut Vm, part: StringPart, string: Str, from: i64, to: i64) -> u64 {
        let part = part(&mut vm.runtime, string, from, to);
        vm.conclude(Ok(part.into())).bits()
    }

    /// The index must be in range, here and in the next helper.
    CODE_POINT_AT: Word, CLOCK, false;
    fn code_point_at(vm: &mut Vm, string: Str, index: usize) -> u64 {
        vm.runtime.char_at(string, index).unwrap_or_default().into()
    }

    CHARACTER_AT: Word, CLOCK, false;
    fn character_at(vm: &mut Vm, string: Str, index: usize) -> u64 {
        Str::from_char(vm.runtime.char_at(string, index).unwrap_or_default()).bits()
    }

    GET_FIELD: Value, CLOCK, false;
    fn get_field(vm: &mut Vm, site: &FieldSite, tag: Tag, bits: u64) -> Value {
        let outcome = access::get_field(&mut vm.runtime, site, Value::from_parts(tag, bits));
        vm.status(outcome)
    }

    SET_FIELD: Value, CHANGES_MAPS, true;
    fn set_field(vm: &mut Vm, site: &FieldSite, store: Store, operands: &[Value; 2]) -> Value {
        let result = access::set_field(&mut vm.runtime, site, operands[0], operands[1], store);
        finish_effect(vm, result)
    }

    GROW_MAP: Nothing, COLLECTS, false;
    fn grow_map(vm: &mut Vm, map: Map) {
        map.grow_slots(&mut vm.runtime.heap);
    }

    /// Looks up the slot of a key in a shape, and puts the answer in the slot cache.
    SLOT_OF: Word, NOTHING, false;
    fn slot_of(vm: &mut Vm, shape: ShapeId, key: Str) -> usize {
        vm.runtime.shapes.slot_of(shape, key).unwrap_or(layout::NO_SLOT as usize)
    }

    FIND: Pair, CLOCK, false;
    fn find(vm: &mut Vm, map: Map, key: Str) -> MemberAddress {
        map.address_of(&vm.runtime, key)
    }

    FIND_INTEGER: Pair, COLLECTS, false;
    fn find_integer(vm: &mut Vm, map: Map, key: i64) -> MemberAddress {
        vm.collect_if_due(map.into());
        let key = vm.runtime.integer_text(key);
        map.address_of(&vm.runtime, key)
    }

    INSERT: Value, CHANGES_MAPS, true;
    fn insert(vm: &mut Vm, map: Map, key: Str, tag: Tag, bits: u64) -> Value {
        let result = map.insert(&mut vm.runtime, key, Value::from_parts(tag, bits));
        finish_effect(vm, result)
    }

    IS_IN_SET: Word, CLOCK, false;
    fn is_in_set(_vm: &mut Vm, set: Set, tag: Tag, bits: u64) -> u64 {
        set.contains(Value::from_parts(tag, bits)).into()
    }

    ADD_TO_SET: Value, COLLECTS.union(Regions::SETS), true;
    fn add_to_set(vm: &mut Vm, set: Set, tag: Tag, bits: u64) -> Value {
        let is_new = set.add(&mut vm.runtime.heap, Value::from_parts(tag, bits));
        vm.conclude(is_new.map(Value::from).map_err(Error::from))
    }

    GET_INDEX: Value, COLLECTS, false;
    fn get_index(vm: &mut Vm, operands: &[Value; 2]) -> Value {
        let outcome = ops::member(&mut vm.runtime, operands[0], operands[1]);
        vm.conclude(outcome)
    }

    /// Yields the marker of an undeclared variable if there is no such member.
    FIND_MEMBER: Value, COLLECTS, false;
    fn find_member(vm: &mut Vm, operands: &[Value; 2]) -> Value {
        let found = ops::find_member(&mut vm.runtime, operands[0], operands[1]);
        vm.conclude(found.map(|it| it.unwrap_or(Value::UNDECLARED)))
    }

    SET_INDEX: Value, CHANGES_COLLECTIONS, true;
    fn set_index(vm: &mut Vm, store: Store, operands: &[Value; 3]) -> Value {
        let result =
            ops::store_member(&mut vm.runtime, operands[0], operands[1], operands[2], store);
        finish_effect(vm, result)
    }

    /// Looks up a method. Caching the route watches maps, which changes their shapes but not their
    /// slots.
    METHOD: Value, Regions::SHAPE, false;
    fn method(vm: &mut Vm, site: &MethodSite, tag: Tag, bits: u64) -> Value {
        let outcome = access::method(&mut vm.runtime, site, Value::from_parts(tag, bits));
        vm.status(outcome)
    }

    COMPUTED_METHOD: Value, COLLECTS.union(Regions::SHAPE), false;
    fn computed_method(vm: &mut Vm, operands: &[Value; 2]) -> Value {
        let outcome = methods::method(&mut vm.runtime, operands[0], operands[1]);
        vm.conclude(outcome)
    }

    /// Yields the marker of an undeclared variable if there is no such method.
    FIND_METHOD: Value, COLLECTS.union(Regions::SHAPE), false;
    fn find_method(vm: &mut Vm, operands: &[Value; 2]) -> Value {
        let found = methods::optional_method(&mut vm.runtime, operands[0], operands[1]);
        vm.conclude(found.map(|it| it.unwrap_or(Value::UNDECLARED)))
    }

    SETTLE_CHECK: Value, COLLECTS, true;
    fn settle_check(vm: &mut Vm, check: Check, routine: &Routine, position: usize, value: &Value) -> Value {
        let outcome = vm.settle_check(check, *value, routine, position);
        vm.conclude(outcome)
    }

    NEW_ARRAY: Word, COLLECTS, false;
    fn new_array(vm: &mut Vm, count: usize, elements: List) -> u64 {
        let array = Array::from_values(&mut vm.runtime.heap, elements.take(count));
        vm.collect_if_due(array.into()).bits()
    }

    APPEND: Value, CHANGES_ARRAYS, true;
    fn append(vm: &mut Vm, operands: &[Value; 2]) -> Value {
        let result = operands[0]
            .as_array()
            .map_or(Ok(()), |array| ops::append(&mut vm.runtime, array, operands[1]));
        finish_effect(vm, result)
    }

    /// Does everything for a push except storing the payload and raising the length. Returns zero
    /// for an error.
    PREPARE_PUSH: Word, GROWS_ARRAY, false;
    fn prepare_push(vm: &mut Vm, array: Array, tag: Tag) -> u64 {
        vm.collect_if_due(array.into());
        let outcome = array.prepare_push(&mut vm.runtime.heap, tag).map(|()| Value::from(true));
        vm.status(outcome.map_err(Error::from)).bits()
    }

    ELEMENTS: Value, COPIES, false;
    fn elements(vm: &mut Vm, with_keys: bool, collection: &Value) -> Value {
        let outcome = access::elements(&mut vm.runtime, *collection, with_keys);
        vm.conclude(outcome.map(Value::from))
    }

    /// Returns the keys that a `foreach` visits, or void for an array.
    KEYS: Value, COPIES, false;
    fn keys(vm: &mut Vm, collection: &Value) -> Value {
        let keys = access::keys(&mut vm.runtime, *collection);
        vm.collect_if_due(keys)
    }

    INTEGER_TEXT: Word, COLLECTS, false;
    fn integer_text(vm: &mut Vm, integer: i64) -> u64 {
        let text = vm.runtime.integer_text(integer);
        vm.collect_if_due(text.into()).bits()
    }

    EXTEND_BY_ONE: Word, COLLECTS, false;
    fn extend_by_one(vm: &mut Vm, left: Str, right: Str) -> u64 {
        match left.append_quickly(&mut vm.runtime.heap, right) {
            Some(string) => string.bits(),
            None => extend_slowly(vm, left, right),
        }
    }

    JOIN_VALUES: Word, COLLECTS, false;
    fn join_values(vm: &mut Vm, is_appending: bool, count: usize, parts: List) -> u64 {
        let result = vm.runtime.join(parts.take(count).iter().copied(), is_appending);
        finish_string(vm, result)
    }

    TAKE_TEXT: Word, COLLECTS, true;
    fn take_text(vm: &mut Vm, mark: usize) -> u64 {
        let result = vm.runtime.take_text(mark);
        finish_string(vm, result)
    }

    // The text buffer is part of the VM, so these helpers take the VM as a raw pointer: two mutable
    // references would alias.
    GROW_BUFFER: Nothing, CLOCK, false;
    fn grow_buffer(_vm: *mut Vm, buffer: &mut TextBuffer, count: usize) {
        buffer.grow(count);
    }

    COPY_TEXT: Nothing, CLOCK, false;
    fn copy_text(_vm: *mut Vm, target: *mut u8, text: Str) {
        // Compiled code has made room for the text in a buffer.
        text.as_ptr().copy_to_nonoverlapping(target, text.len());
    }

    APPEND_ONE: Nothing, CLOCK, true;
    fn append_one(_vm: *mut Vm, buffer: &mut TextBuffer, a: Str) {
        buffer.push_strings([a]);
    }

    APPEND_TWO: Nothing, CLOCK, true;
    fn append_two(_vm: *mut Vm, buffer: &mut TextBuffer, a: Str, b: Str) {
        buffer.push_strings([a, b]);
    }

    APPEND_THREE: Nothing, CLOCK, true;
    fn append_three(_vm: *mut Vm, buffer: &mut TextBuffer, a: Str, b: Str, c: Str) {
        buffer.push_strings([a, b, c]);
    }

    APPEND_FOUR: Nothing, CLOCK, true;
    fn append_four(_vm: *mut Vm, buffer: &mut TextBuffer, a: Str, b: Str, c: Str, d: Str) {
        buffer.push_strings([a, b, c, d]);
    }

    APPEND_INTEGER: Nothing, CLOCK, true;
    fn append_integer(_vm: *mut Vm, buffer: &mut TextBuffer, text: Str, integer: i64) {
        buffer.push_string(text);
        buffer.push_integer(integer);
    }

    APPEND_VALUE: Nothing, CLOCK, true;
    fn append_value(vm: *mut Vm, buffer: &mut TextBuffer, text: Str, bits: u64, tag: Tag) {
        buffer.push_string(text);
        buffer.push_value(&(*vm).runtime.realm.shapes, Value::from_parts(tag, bits));
    }

    FLUSH_IF_FULL: Value, CLOCK, true;
    fn flush_if_full(vm: &mut Vm, builtin: &Builtin) -> Value {
        let result = vm.runtime.flush_if_full().map_err(|error| error.in_builtin(builtin.name));
        vm.status(result.map(|()| Value::VOID))
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use jtemplate_values::{Realm, Settings};

    use super::*;

    #[test]
    #[should_panic = "get_field may collect"]
    fn a_hidden_safepoint_is_found() {
        GET_FIELD.checked(audit::note_safepoint);
    }

    #[test]
    #[should_panic = "get_index has changed an array"]
    fn a_hidden_mutation_is_found() {
        // SAFETY: the one handle does not leave this function.
        let mut realm = unsafe { Realm::new(&Settings::default(), Default::default(), 0) };
        let array = Array::from_values(&mut realm.heap, &[Value::VOID]);
        GET_INDEX.checked(|| array.pop());
    }
}
