//! Makes pure nodes, folding constants and choosing cheaper operations.

use super::{Binary, Graph, NodeId, Op, Test, Type, Unary};

const TWO: i64 = 2f64.to_bits() as i64;

impl Graph {
    pub fn unary(&mut self, op: Unary, input: NodeId) -> NodeId {
        let inverse = match op {
            Unary::BitsToFloat => Some(Unary::FloatToBits),
            Unary::FloatToBits => Some(Unary::BitsToFloat),
            Unary::Not => Some(Unary::Not),
            _ => None,
        };
        if inverse.is_some_and(|inverse| self[input].op == Op::Unary(inverse)) {
            return self[input].inputs[0];
        }
        let ty = match op {
            Unary::Abs
            | Unary::FloatToInteger
            | Unary::CountOnes
            | Unary::SwapBytes
            | Unary::FloatToBits
            | Unary::FlagToWord => Type::Integer,
            Unary::Reinterpret => Type::Payload,
            Unary::Not => Type::Flag,
            Unary::FloatNegate
            | Unary::FloatAbs
            | Unary::FloatSqrt
            | Unary::IntegerToFloat
            | Unary::BitsToFloat => Type::Float,
        };
        match (op, self.constant(input)) {
            (Unary::BitsToFloat, Some(bits)) => self.pure(Op::Float(bits as u64), ty, &[]),
            (Unary::IntegerToFloat, Some(integer)) => {
                self.pure(Op::Float((integer as f64).to_bits()), ty, &[])
            }
            (Unary::FloatToBits | Unary::FlagToWord, Some(bits)) => self.integer(bits),
            (Unary::CountOnes, Some(bits)) => self.integer(bits.count_ones().into()),
            (Unary::SwapBytes, Some(bits)) => self.integer(bits.swap_bytes()),
            (Unary::Not, Some(flag)) => self.flag(flag == 0),
            _ => self.pure(Op::Unary(op), ty, &[input]),
        }
    }

    pub fn not(&mut self, flag: NodeId) -> NodeId {
        self.unary(Unary::Not, flag)
    }

    /// Makes a binary operation. `And` and `Or` also accept two flags.
    pub fn binary(&mut self, op: Binary, left: NodeId, right: NodeId) -> NodeId {
        use Binary::*;
        let ty = match (self[left].ty, self[right].ty) {
            (ty @ (Type::Storage | Type::Address | Type::Float | Type::Flag), _)
            | (_, ty @ (Type::Storage | Type::Address)) => ty,
            _ => Type::Integer,
        };
        match (ty, op, self.constant(left), self.constant(right)) {
            (Type::Flag, _, Some(flag), _) => {
                return if (flag != 0) == (op == And) {
                    right
                } else {
                    left
                };
            }
            (Type::Integer, _, Some(left), Some(right)) => {
                return self.integer(fold(op, left, right));
            }
            (Type::Address, _, Some(left), Some(right)) => {
                return self.address(fold(op, left, right) as usize);
            }
            (Type::Flag, _, None, Some(_))
            | (_, Add | Multiply | And | Or | Xor, Some(_), None) => {
                return self.binary(op, right, left);
            }
            (_, Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _, Some(0)) => return left,
            (_, Multiply, _, Some(right)) if right.count_ones() == 1 => {
                return self.binary_imm(ShiftLeft, left, right.trailing_zeros().into());
            }
            // Doubling is exact either way, and a sum is ready sooner than a product.
            (_, FloatMultiply, Some(TWO), _) => return self.binary(FloatAdd, right, right),
            (_, FloatMultiply, _, Some(TWO)) => return self.binary(FloatAdd, left, left),
            (_, Subtract, _, Some(right)) => {
                return self.binary_imm(Add, left, right.wrapping_neg());
            }
            (_, Add, _, Some(right)) if self[left].op == Op::Binary(Add) && self[left].ty == ty => {
                if let Op::Integer(inner) = self[self[left].inputs[1]].op {
                    return self.binary_imm(Add, self[left].inputs[0], inner.wrapping_add(right));
                }
            }
            _ => {}
        }
        self.pure(Op::Binary(op), ty, &[left, right])
    }

    /// Makes a binary operation whose right operand is a constant.
    pub fn binary_imm(&mut self, op: Binary, left: NodeId, right: i64) -> NodeId {
        let right = self.integer(right);
        self.binary(op, left, right)
    }

    /// Truncating division by a constant above one, as a multiplication by its reciprocal.
    pub fn quotient(&mut self, dividend: NodeId, divisor: i64) -> NodeId {
        let bits = i64::from((divisor - 1).ilog2() + 1);
        let sign = self.binary_imm(Binary::ShiftRight, dividend, 63);
        if divisor.count_ones() == 1 {
            let bias = self.binary_imm(Binary::ShiftRightUnsigned, sign, 64 - bits);
            let biased = self.binary(Binary::Add, dividend, bias);
            return self.binary_imm(Binary::ShiftRight, biased, bits);
        }
        // The reciprocal needs all 64 bits, so as a signed number it is too small by 2^64. Adding
        // the dividend makes up for that.
        let reciprocal = (1u128 << (63 + bits)) / divisor as u128 + 1;
        let high = self.binary_imm(Binary::MultiplyHigh, dividend, reciprocal as i64);
        let scaled = self.binary(Binary::Add, high, dividend);
        let floor = self.binary_imm(Binary::ShiftRight, scaled, bits - 1);
        self.binary(Binary::Subtract, floor, sign)
    }

    pub fn test(&mut self, test: Test, left: NodeId, right: NodeId) -> NodeId {
        match (test, self.constant(left), self.constant(right)) {
            (Test::Equal, Some(left), Some(right)) => self.flag(left == right),
            (Test::Less, Some(left), Some(right)) => self.flag(left < right),
            (Test::LessUnsigned, Some(left), Some(right)) => {
                self.flag((left as u64) < right as u64)
            }
            (Test::Equal | Test::Less | Test::LessUnsigned, ..) if left == right => {
                self.flag(test == Test::Equal)
            }
            (Test::Equal, Some(_), None) => self.test(test, right, left),
            (Test::Equal, None, Some(0)) if self[left].op == Op::Unary(Unary::FlagToWord) => {
                self.not(self[left].inputs[0])
            }
            _ => self.pure(Op::Test(test), Type::Flag, &[left, right]),
        }
    }

    pub fn equals(&mut self, left: NodeId, right: i64) -> NodeId {
        let right = self.integer(right);
        self.test(Test::Equal, left, right)
    }

    pub fn differs(&mut self, left: NodeId, right: i64) -> NodeId {
        let equals = self.equals(left, right);
        self.not(equals)
    }

    /// Tests `left < right` as unsigned numbers, so a negative `left` fails against a small bound.
    pub fn is_below(&mut self, left: NodeId, right: i64) -> NodeId {
        let right = self.integer(right);
        self.test(Test::LessUnsigned, left, right)
    }

    pub fn select(&mut self, flag: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match self.constant(flag) {
            Some(flag) => [otherwise, then][flag as usize],
            None if then == otherwise => then,
            None if self[flag].op == Op::Unary(Unary::Not) => {
                self.select(self[flag].inputs[0], otherwise, then)
            }
            None => self.pure(
                Op::Select,
                self[then].ty.or(self[otherwise].ty),
                &[flag, then, otherwise],
            ),
        }
    }
}

fn fold(op: Binary, left: i64, right: i64) -> i64 {
    match op {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::MultiplyHigh => ((i128::from(left) * i128::from(right)) >> 64) as i64,
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::ShiftLeft => left.wrapping_shl(right as u32),
        Binary::ShiftRight => left.wrapping_shr(right as u32),
        Binary::ShiftRightUnsigned => (left as u64).wrapping_shr(right as u32) as i64,
        Binary::RotateLeft => left.rotate_left(right as u32),
        Binary::Min => left.min(right),
        Binary::Max => left.max(right),
        Binary::FloatAdd | Binary::FloatSubtract | Binary::FloatMultiply | Binary::FloatDivide => {
            unreachable!("these take floats")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_by_a_constant_truncates_for_all_edges() {
        let near_powers = (1..63).flat_map(|bit| [(1i64 << bit) - 1, 1 << bit, (1 << bit) + 1]);
        let numbers: Vec<i64> = near_powers
            .chain([6, 10, 1009, 1_000_003, i64::MAX])
            .collect();
        let mut graph = Graph::default();
        for &divisor in numbers.iter().filter(|&&divisor| divisor > 1) {
            for dividend in numbers
                .iter()
                .flat_map(|&it| [it, -it])
                .chain([0, i64::MIN])
            {
                let node = graph.integer(dividend);
                let quotient = graph.quotient(node, divisor);
                assert_eq!(
                    graph.constant(quotient),
                    Some(dividend / divisor),
                    "{dividend} / {divisor}"
                );
            }
        }
    }
}
