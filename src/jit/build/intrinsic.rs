//! Intrinsics: the built-ins that are compiled inline for the usual types. Any other case calls the
//! built-in.

use jtemplate_library::{Builtin, Intrinsic};
use jtemplate_values::{Tag, Value};

use super::{Builder, Flow};
use crate::jit::graph::{Binary, NodeId, Reason, Test, Unary, Val};
use crate::jit::helpers;

impl Builder<'_> {
    /// Builds a call of a built-in inline, or returns `None` if the built-in must be called.
    pub(super) fn intrinsic(
        &mut self,
        builtin: &'static Builtin,
        this: Val,
        arguments: &[Val],
    ) -> Flow<Option<Val>> {
        use Intrinsic::*;
        let Some(intrinsic) = builtin.intrinsic else {
            return Ok(None);
        };
        // The library's primitives take the array as their first argument.
        let is_primitive = matches!(
            (intrinsic, builtin.arity.named),
            (ArrayLength | ArrayPop, 1) | (ArrayPush, 2)
        );
        let (this, arguments) = if is_primitive {
            (arguments[0], &arguments[1..])
        } else {
            (this, arguments)
        };
        let fits = |value: Val, tag: Tag| {
            self.is(value, tag) || self.may_be(value, tag) && self.is_optimistic()
        };
        let is_integer = |value: Val| self.is(value, Tag::Integer);

        let (tag, bits) = match (intrinsic, arguments) {
            (Typeof, &[value]) => return Ok(Some(self.type_name(value))),
            (Print | Println, _) => {
                return self
                    .print(builtin, arguments, intrinsic == Println)
                    .map(Some);
            }
            (ArrayLength, []) if fits(this, Tag::Array) => {
                let array = self.expect(this, Tag::Array)?;
                (Tag::Integer, self.array_length(array))
            }
            (ArrayPush, [_] | [_, _]) if fits(this, Tag::Array) && !self.path.is_unseen => {
                let array = self.expect(this, Tag::Array)?;
                arguments.iter().for_each(|&value| self.push(array, value));
                (Tag::Void, array)
            }
            (ArrayPop, []) if self.is(this, Tag::Array) && self.is_optimistic() => {
                return self.pop(this.bits).map(Some);
            }
            (ArrayContains, &[wanted]) if self.is(this, Tag::Array) => {
                let Some(is_listed) = self.is_in_literal(this.bits, wanted) else {
                    return Ok(None);
                };
                (Tag::Boolean, is_listed)
            }
            (MapContains, &[key]) if self.is(this, Tag::Map) && self.is_usual_key(key) => {
                let [payload, _] = self.find_entry(this.bits, key)?;
                (Tag::Boolean, self.graph.differs(payload, 0))
            }
            (MapGet, &[key, ref default @ ..])
                if self.is(this, Tag::Map) && self.is_usual_key(key) =>
            {
                let default = default
                    .first()
                    .copied()
                    .unwrap_or(self.constant(Value::VOID));
                return self.get_or(this.bits, key, default).map(Some);
            }
            (TakesIndex, &[_, array, callback])
                if fits(array, Tag::Array) && fits(callback, Tag::Function) =>
            {
                self.expect(array, Tag::Array)?;
                let callback = self.expect(callback, Tag::Function)?;
                (Tag::Boolean, self.takes_index(callback))
            }
            (SetContains, &[value]) if self.is(this, Tag::Set) => {
                let arguments = [this.bits, value.tag, self.graph.word(value)];
                let call = self.call(helpers::IS_IN_SET, &arguments, &[]);
                (Tag::Boolean, self.graph.differs(call, 0))
            }
            (SetAdd, &[value]) if self.is(this, Tag::Set) => {
                let arguments = [this.bits, value.tag, self.graph.word(value)];
                let call = self.call(helpers::ADD_TO_SET, &arguments, &[]);
                return self.call_result(call).map(Some);
            }
            (StringLength, []) if self.is(this, Tag::String) => {
                (Tag::Integer, self.char_length(this.bits))
            }
            (StringCharAt | StringCodePointAt, &[index]) | (StringSubstr, &[index, _])
                if self.is(this, Tag::String)
                    && self.is_optimistic()
                    && arguments.get(1).is_none_or(|&count| {
                        is_integer(count) && self.known(count.bits) == Some(1)
                    }) =>
            {
                let index = self.expect(index, Tag::Integer)?;
                let code = self.code_at(this.bits, index)?;
                if intrinsic == StringCodePointAt {
                    (Tag::Integer, code)
                } else {
                    (Tag::String, self.character(code).bits)
                }
            }
            (StringCharAt | StringCodePointAt, &[index])
                if self.is(this, Tag::String) && is_integer(index) && !self.path.is_unseen =>
            {
                return self.any_character_at(builtin, this, index).map(Some);
            }
            (StringToUppercase | StringToLowercase, []) if self.is(this, Tag::String) => {
                let Some(code) = self.ascii_code(this.bits) else {
                    return Ok(None);
                };
                let first_letter = if intrinsic == StringToUppercase {
                    b'a'
                } else {
                    b'A'
                };
                (Tag::String, self.change_case(code, first_letter))
            }
            (StringStartsWith, &[prefix]) if self.is(this, Tag::String) => {
                let Some(starts) = self.starts_with(this.bits, prefix) else {
                    return Ok(None);
                };
                (Tag::Boolean, starts)
            }
            _ => return self.numeric_intrinsic(intrinsic, this, arguments),
        };
        Ok(Some(self.graph.typed(tag, bits)))
    }

    fn numeric_intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        this: Val,
        arguments: &[Val],
    ) -> Flow<Option<Val>> {
        use Intrinsic::*;
        let (tag, bits) = match (intrinsic, arguments) {
            (Floor, &[x]) if self.is(x, Tag::Integer) => (Tag::Integer, x.bits),
            (Floor, &[x]) if self.is(x, Tag::Float) && self.is_optimistic() => {
                (Tag::Integer, self.floor(x.bits)?)
            }
            (IntegerToFloat, []) if self.is(this, Tag::Integer) => (
                Tag::Float,
                self.graph.unary(Unary::IntegerToFloat, this.bits),
            ),
            (FloatToFloat, []) if self.is(this, Tag::Float) => (Tag::Float, this.bits),
            (Sqrt, &[x]) if let Some(x) = self.as_float(x) => {
                (Tag::Float, self.graph.unary(Unary::FloatSqrt, x))
            }
            (Abs, &[x]) if self.is(x, Tag::Float) => {
                (Tag::Float, self.graph.unary(Unary::FloatAbs, x.bits))
            }
            (Abs, &[x]) if self.is(x, Tag::Integer) => {
                (Tag::Integer, self.graph.unary(Unary::Abs, x.bits))
            }
            (Min | Max, [first, rest @ ..])
                if arguments.iter().all(|&it| self.is(it, Tag::Integer)) =>
            {
                let op = if intrinsic == Min {
                    Binary::Min
                } else {
                    Binary::Max
                };
                let pick = |best, next: &Val| self.graph.binary(op, best, next.bits);
                (Tag::Integer, rest.iter().fold(first.bits, pick))
            }
            _ => return Ok(None),
        };
        Ok(Some(self.graph.typed(tag, bits)))
    }

    /// `charAt` or `codePointAt` for a site that has met text that is not ASCII, or an index out of
    /// range.
    fn any_character_at(
        &mut self,
        builtin: &'static Builtin,
        string: Val,
        index: Val,
    ) -> Flow<Val> {
        let (helper, tag) = match builtin.intrinsic {
            Some(Intrinsic::StringCodePointAt) => (helpers::CODE_POINT_AT, Tag::Integer),
            _ => (helpers::CHARACTER_AT, Tag::String),
        };
        let length = self.char_length(string.bits);
        let is_inside = self.graph.test(Test::LessUnsigned, index.bits, length);
        let of_ascii = |builder: &mut Self| {
            let code = builder.byte_at(string.bits, index.bits);
            if tag == Tag::Integer {
                code
            } else {
                builder.character(code).bits
            }
        };
        let inside = |builder: &mut Self| {
            let bytes = builder.byte_length(string.bits);
            let is_ascii = builder.graph.test(Test::Equal, bytes, length);
            let of_other = |it: &mut Self| it.call(helper, &[string.bits, index.bits], &[]);
            let bits = builder.choose_word(is_ascii, of_ascii, of_other);
            Ok(builder.graph.typed(tag, bits))
        };
        self.checkpoint();
        self.choose(is_inside, inside, |builder| {
            builder.mark_cold();
            builder.call_builtin(builtin, &[string, index])
        })
    }

    fn type_name(&mut self, value: Val) -> Val {
        let name = |builder: &mut Self, tag: Tag| {
            let name = builder.vm.runtime.type_name(tag);
            builder.constant(name.into())
        };
        if let Some(tag) = self.graph.tag_of(value) {
            return name(self, tag);
        }
        // Most uses compare the name with a constant, and then this chain of selects is dead code.
        let mut selected = name(self, Tag::Void).bits;
        for tag in Tag::TYPES.into_iter().skip(1) {
            let matches = self.graph.equals(value.tag, tag as i64);
            let name = name(self, tag);
            selected = self.graph.select(matches, name.bits, selected);
        }
        self.selections.type_names.insert(selected, value.tag);
        self.graph.typed(Tag::String, selected)
    }

    fn print(&mut self, builtin: &Builtin, values: &[Val], ends_line: bool) -> Flow<Val> {
        let newline = self.vm.runtime.realm.intern(self.vm.runtime.newline);
        let parts = [
            values,
            &[self.constant(newline.into())][..usize::from(ends_line)],
        ]
        .concat();
        self.append_text(&raw const self.vm.runtime.output, &parts);
        let builtin = self.address(builtin);
        self.call_for_effect(helpers::FLUSH_IF_FULL, &[builtin], &[])?;
        Ok(self.constant(Value::VOID))
    }

    fn get_or(&mut self, map: NodeId, key: Val, default: Val) -> Flow<Val> {
        let entry = self.find_entry(map, key)?;
        let exists = self.graph.differs(entry[0], 0);
        self.choose(
            exists,
            |builder| Ok(builder.load_entry(entry)),
            |_| Ok(default),
        )
    }

    fn floor(&mut self, float: NodeId) -> Flow<NodeId> {
        let size = self.graph.unary(Unary::FloatAbs, float);
        let limit = self.constant((i64::MAX as f64).into());
        let fits = self.graph.test(Test::FloatLess, size, limit.bits);
        self.guard(fits, Reason::Range)?;
        let truncated = self.graph.unary(Unary::FloatToInteger, float);
        let rounded = self.graph.unary(Unary::IntegerToFloat, truncated);
        let is_too_high = self.graph.test(Test::FloatLess, float, rounded);
        let excess = self.graph.unary(Unary::FlagToWord, is_too_high);
        Ok(self.graph.binary(Binary::Subtract, truncated, excess))
    }

    /// Flips the case of the 26 letters from `first_letter` on.
    fn change_case(&mut self, code: NodeId, first_letter: u8) -> NodeId {
        let rank = self
            .graph
            .binary_imm(Binary::Subtract, code, first_letter.into());
        let is_letter = self.graph.is_below(rank, 26);
        let flipped = self.graph.binary_imm(Binary::Xor, code, 0x20);
        let code = self.graph.select(is_letter, flipped, code);
        self.character(code).bits
    }
}
