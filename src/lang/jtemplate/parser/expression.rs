//! Parses JTemplate's operators, from the loosest to the tightest.

use jtemplate_values::{Arithmetic, Comparison, UnaryOp};

use super::super::ast::{Expr, ExprKind};
use super::super::lexer::Kind;
use super::{Construct, Parser};
use crate::ir::Constant;
use crate::source::Span;

#[derive(Clone, Copy)]
enum Binary {
    Coalesce,
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Arithmetic),
}

/// The binary operator that a token stands for, and its precedence. A higher level binds more
/// tightly.
fn binary_operator(kind: Kind) -> Option<(Binary, u8)> {
    Some(match kind {
        Kind::Coalesce => (Binary::Coalesce, 0),
        Kind::Or => (Binary::Or, 1),
        Kind::And => (Binary::And, 2),
        Kind::Less => (Binary::Compare(Comparison::Less), 3),
        Kind::LessOrEqual => (Binary::Compare(Comparison::LessOrEqual), 3),
        Kind::Greater => (Binary::Compare(Comparison::Greater), 3),
        Kind::GreaterOrEqual => (Binary::Compare(Comparison::GreaterOrEqual), 3),
        Kind::Equal => (Binary::Compare(Comparison::Equal), 3),
        Kind::NotEqual => (Binary::Compare(Comparison::NotEqual), 3),
        Kind::Bar => (Binary::Arithmetic(Arithmetic::BitOr), 4),
        Kind::Caret => (Binary::Arithmetic(Arithmetic::BitXor), 5),
        Kind::Ampersand => (Binary::Arithmetic(Arithmetic::BitAnd), 6),
        Kind::ShiftLeft => (Binary::Arithmetic(Arithmetic::ShiftLeft), 7),
        Kind::ShiftRight => (Binary::Arithmetic(Arithmetic::ShiftRight), 7),
        Kind::ShiftRightUnsigned => (Binary::Arithmetic(Arithmetic::ShiftRightUnsigned), 7),
        Kind::Plus => (Binary::Arithmetic(Arithmetic::Add), 8),
        Kind::Minus => (Binary::Arithmetic(Arithmetic::Subtract), 8),
        Kind::Star => (Binary::Arithmetic(Arithmetic::Multiply), 9),
        Kind::Slash => (Binary::Arithmetic(Arithmetic::Divide), 9),
        Kind::Percent => (Binary::Arithmetic(Arithmetic::Remainder), 9),
        _ => return None,
    })
}

fn update_operator(kind: Kind) -> Option<Arithmetic> {
    Some(match kind {
        Kind::PlusAssign => Arithmetic::Add,
        Kind::MinusAssign => Arithmetic::Subtract,
        Kind::StarAssign => Arithmetic::Multiply,
        Kind::SlashAssign => Arithmetic::Divide,
        Kind::PercentAssign => Arithmetic::Remainder,
        Kind::AmpersandAssign => Arithmetic::BitAnd,
        Kind::BarAssign => Arithmetic::BitOr,
        Kind::CaretAssign => Arithmetic::BitXor,
        Kind::ShiftLeftAssign => Arithmetic::ShiftLeft,
        Kind::ShiftRightAssign => Arithmetic::ShiftRight,
        Kind::ShiftRightUnsignedAssign => Arithmetic::ShiftRightUnsigned,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Expr {
        self.measured(|parser| {
            let first_token = parser.position;
            let start = parser.span();
            let left = parser.binary(0);
            let kind = if parser.eat(Kind::Question) {
                parser.right_link(|parser| {
                    let then = Box::new(parser.expression());
                    parser.expect(Kind::Colon, "`:`");
                    ExprKind::Conditional {
                        condition: Box::new(left),
                        then,
                        otherwise: Box::new(parser.expression()),
                    }
                })
            } else if parser.eat(Kind::Assign) {
                ExprKind::Assign {
                    target: Box::new(left),
                    value: Box::new(parser.right_link(Self::expression)),
                }
            } else if parser.eat(Kind::CoalesceAssign) {
                ExprKind::AssignIfVoid {
                    target: Box::new(left),
                    value: Box::new(parser.right_link(Self::expression)),
                }
            } else if let Some(op) = update_operator(parser.kind()) {
                parser.advance();
                let operand = Box::new(parser.right_link(Self::expression));
                ExprKind::Update {
                    target: Box::new(left),
                    op,
                    operand,
                    yields_old: false,
                }
            } else {
                return left;
            };
            let construct = match kind {
                ExprKind::Conditional { .. } => Construct::Conditional,
                _ => Construct::Assignment,
            };
            parser.mark(construct, first_token);
            kind.at(parser.span_from(start))
        })
    }

    /// Parses binary operators of at least the given precedence. A run of arithmetic, `&&`, `||`
    /// or `??` becomes one flat node.
    fn binary(&mut self, lowest_level: u8) -> Expr {
        self.measured(|parser| {
            let first_token = parser.position;
            let start = parser.span();
            let mut left = parser.prefix();
            while let Some((operator, level)) = binary_operator(parser.kind())
                && level >= lowest_level
            {
                let symbol = parser.advance();
                // A `let` in the right operand can continue the chain without brackets, so this
                // operator counts as a link while the operand is parsed.
                parser.open_links += 1;
                let right = parser.binary(level + 1);
                parser.open_links -= 1;
                left = parser
                    .combine(left, operator, symbol, right)
                    .at(parser.span_from(start));
                if binary_operator(parser.kind()).is_none_or(|(_, next)| next != level) {
                    parser.mark(Construct::Binary, first_token);
                }
            }
            left
        })
    }

    fn combine(&mut self, left: Expr, operator: Binary, symbol: Span, right: Expr) -> ExprKind {
        let mut kind = match (operator, &left.kind) {
            (Binary::Compare(op), _) => {
                self.link();
                return ExprKind::Compare {
                    op,
                    left: Box::new(left),
                    right: Box::new(right),
                };
            }
            (Binary::Or, ExprKind::Or(_))
            | (Binary::Coalesce, ExprKind::Coalesce(_))
            | (Binary::And, ExprKind::And(_))
            | (Binary::Arithmetic(_), ExprKind::Arithmetic { .. }) => left.kind,
            (Binary::Or, _) => ExprKind::Or(vec![left]),
            (Binary::Coalesce, _) => ExprKind::Coalesce(vec![left]),
            (Binary::And, _) => ExprKind::And(vec![left]),
            (Binary::Arithmetic(_), _) => ExprKind::Arithmetic {
                first: Box::new(left),
                rest: Vec::new(),
            },
        };
        match (&mut kind, operator) {
            (ExprKind::Arithmetic { rest, .. }, Binary::Arithmetic(op)) => {
                rest.push((op, symbol, right))
            }
            (
                ExprKind::Or(operands) | ExprKind::And(operands) | ExprKind::Coalesce(operands),
                _,
            ) => operands.push(right),
            _ => unreachable!("the node was chosen for the operator"),
        }
        kind
    }

    fn prefix(&mut self) -> Expr {
        let operator = self.kind();
        let unary = match operator {
            Kind::Minus => Some(UnaryOp::Negate),
            Kind::Bang => Some(UnaryOp::Not),
            Kind::Tilde => Some(UnaryOp::BitNot),
            Kind::Increment | Kind::Decrement => None,
            _ => return self.postfix(),
        };
        let first_token = self.position;
        let start = self.advance();
        let operand = self.right_link(Self::prefix);
        self.mark(Construct::Prefix, first_token);
        let kind = match unary {
            Some(op) => ExprKind::Unary(op, Box::new(operand)),
            None => step_by_one(operand, operator, start, false),
        };
        kind.at(self.span_from(start))
    }
}

/// Builds the node for `++` or `--`.
pub(super) fn step_by_one(
    target: Expr,
    operator: Kind,
    symbol: Span,
    yields_old: bool,
) -> ExprKind {
    let op = if operator == Kind::Increment {
        Arithmetic::Add
    } else {
        Arithmetic::Subtract
    };
    let operand = Box::new(ExprKind::Constant(Constant::Integer(1)).at(symbol));
    ExprKind::Update {
        target: Box::new(target),
        op,
        operand,
        yields_old,
    }
}
