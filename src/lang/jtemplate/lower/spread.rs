//! Lowers arrays, maps and argument lists, which may hold `...`.

use super::super::ast::{self, Name};
use super::mutation::may_mutate;
use super::{Lowering, call_primitive, read_local, string};
use crate::ir::build::{At, Steps, integer};
use crate::ir::{Check, Expr, ExprKind, Lvalue, Stmt, StoreMode};
use crate::source::Span;

/// How many elements the call that starts an array takes. Each needs a bit of an integer.
const MAX_STARTING: usize = 32;

fn spread_operand(element: &ast::Expr) -> Option<&ast::Expr> {
    match &element.kind {
        ast::ExprKind::Spread(operand) => Some(operand),
        _ => None,
    }
}

impl Lowering<'_> {
    pub(super) fn array(&mut self, elements: &[ast::Expr], span: Span) -> Expr {
        let is_plain = |element: &&ast::Expr| spread_operand(element).is_none();
        let plain = elements.iter().take_while(is_plain).count();
        let (start, rest) = if plain == elements.len() || plain >= MAX_STARTING {
            let (plain, rest) = elements.split_at(plain);
            (At(span).array(self.expressions(plain)), rest)
        } else {
            // A collection is spread before any later element can change it.
            let later = elements[plain + 1..]
                .iter()
                .take_while(|it| !may_mutate(it));
            let (first, rest) = elements.split_at(MAX_STARTING.min(plain + 1 + later.count()));
            (self.start_array(first, rest.len(), span), rest)
        };
        self.filled(start, rest, |lowering, array, element| {
            let (primitive, value) = match spread_operand(element) {
                Some(_) => (
                    "spreadIntoArray",
                    lowering.spread(element, Check::ArraySpread),
                ),
                None => ("push", lowering.expression(element)),
            };
            call_primitive(primitive, vec![array, value], span)
        })
    }

    /// Makes an array of the elements in one call.
    fn start_array(&mut self, elements: &[ast::Expr], room: usize, span: Span) -> Expr {
        let bits = elements
            .iter()
            .rev()
            .map(|it| i64::from(spread_operand(it).is_some()));
        let spreads = bits.fold(0, |spreads, bit| spreads << 1 | bit);
        let mut arguments = vec![integer(spreads), integer(room as i64)];
        arguments.extend(
            elements
                .iter()
                .map(|element| match spread_operand(element) {
                    Some(_) => self.spread(element, Check::ArraySpread),
                    None => self.expression(element),
                }),
        );
        call_primitive("startArray", arguments, span)
    }

    pub(super) fn map(&mut self, members: &[(Option<Name>, ast::Expr)], span: Span) -> Expr {
        let plain = members.iter().map_while(|(key, value)| {
            let key = &key.as_ref()?.text;
            Some((key.clone(), self.named(value, Some(key))))
        });
        let plain = Vec::from_iter(plain);
        let (start, rest) = match &members[plain.len()..] {
            [(_, first), rest @ ..] if plain.is_empty() => {
                let first = self.spread(first, Check::MapSpread);
                let room = integer(rest.len() as i64);
                (call_primitive("startMap", vec![first, room], span), rest)
            }
            rest => (ExprKind::Map(plain).at(span), rest),
        };
        self.filled(start, rest, |lowering, map, (key, value)| {
            let Some(key) = key else {
                let other = lowering.spread(value, Check::MapSpread);
                return call_primitive("spreadIntoMap", vec![map, other], span);
            };
            let store = ExprKind::Store {
                lvalue: Lvalue::Member {
                    object: Box::new(map),
                    key: Box::new(string(key.text.clone(), span)),
                },
                mode: StoreMode::Declare,
                value: Box::new(lowering.named(value, Some(&key.text))),
            };
            store.at(span)
        })
    }

    /// The arguments of a call, and whether the last one is a collection of further arguments.
    pub(super) fn arguments(&mut self, arguments: &[ast::Expr], span: Span) -> (Vec<Expr>, bool) {
        let plain = arguments
            .iter()
            .take_while(|it| spread_operand(it).is_none());
        let mut lowered = Vec::from_iter(plain.map(|argument| self.expression(argument)));
        let rest = match &arguments[lowered.len()..] {
            [] => return (lowered, false),
            [only] => self.spread(only, Check::ArraySpread),
            rest => self.array(rest, span),
        };
        lowered.push(rest);
        (lowered, true)
    }

    fn spread(&mut self, element: &ast::Expr, check: Check) -> Expr {
        self.checked_whole(
            check,
            spread_operand(element).expect("the element is spread"),
        )
    }

    /// Yields the new collection `start`, after `add` has put each of the items in it.
    fn filled<T>(
        &mut self,
        start: Expr,
        items: &[T],
        add: impl Fn(&mut Self, Expr, &T) -> Expr,
    ) -> Expr {
        if items.is_empty() {
            return start;
        }
        let span = start.span;
        let mut steps = Steps::default();
        let collection = self.keep("collection", start, &mut steps);
        for item in items {
            let step = add(self, read_local(collection, span), item);
            steps.body.push(Stmt::Expr(step));
        }
        At(span).after(steps, read_local(collection, span))
    }
}
