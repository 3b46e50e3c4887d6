//! A seed to a program.

use fastrand::Rng;

use super::grammar::{Kind, Piece, Production, RULES};
use super::tree::Node;

const MAX_EXPRESSION_DEPTH: usize = 3;
const MAX_BLOCK_DEPTH: usize = 3;
/// Once a program has this many parts, it nests as little as it can.
const ENOUGH_PARTS: usize = 90;
/// Using a variable of these types may run any function, which a leaf must not.
const CALLING_TYPES: [&str; 4] = ["Callback", "Generic", "Template", "Object"];

pub fn program(start: &str, seed: u64) -> Node {
    let mut random = Rng::with_seed(seed);
    let turns = if random.u8(..16) == 0 {
        random.usize(40..=200)
    } else {
        random.usize(5..=20)
    };
    let mut generator = Generator {
        random,
        turns,
        variables: Vec::new(),
        names: 0,
        parts: 0,
    };
    generator.expand(
        RULES.iter().position(|rule| rule.name == start).unwrap(),
        Nesting::default(),
    )
}

struct Generator {
    random: Rng,
    turns: usize,
    /// Those in scope, innermost last.
    variables: Vec<Variable>,
    names: usize,
    parts: usize,
}

struct Variable {
    name: usize,
    of_type: &'static str,
    is_fixed: bool,
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    expression_depth: usize,
    block_depth: usize,
    in_loop: bool,
    in_function: bool,
    in_leaf: bool,
}

impl Generator {
    fn expand(&mut self, rule: usize, mut place: Nesting) -> Node {
        let kind = RULES[rule].kind;
        match kind {
            Kind::Expression => place.expression_depth += 1,
            Kind::Block => (place.block_depth, place.expression_depth) = (place.block_depth + 1, 0),
            Kind::Plain | Kind::Declares => {}
        }
        self.parts += 1;
        let outer_variables = self.variables.len();
        let production = self.choose(rule, place);
        let parts = self.fill(production, place);
        if kind != Kind::Declares {
            self.variables.truncate(outer_variables);
        }
        Node::Choice {
            rule: RULES[rule].name,
            simplest: RULES[rule].simplest(),
            parts,
        }
    }

    fn choose(&mut self, rule: usize, place: Nesting) -> &'static Production {
        let productions = &RULES[rule].productions;
        let total: usize = productions.iter().map(|it| it.weight).sum();
        for _ in 0..50 {
            let mut ticket = self.random.usize(..total);
            let is_drawn = |it: &&Production| {
                ticket
                    .checked_sub(it.weight)
                    .map(|left| ticket = left)
                    .is_none()
            };
            let production = productions.iter().find(is_drawn).unwrap();
            if production
                .pieces
                .iter()
                .all(|&piece| self.fits(piece, place))
            {
                return production;
            }
        }
        &productions[0]
    }

    fn fits(&self, piece: Piece, place: Nesting) -> bool {
        let spent = usize::from(self.parts > ENOUGH_PARTS);
        match piece {
            Piece::Rule(rule) => match RULES[rule].kind {
                Kind::Expression => place.expression_depth + spent < MAX_EXPRESSION_DEPTH,
                Kind::Block => place.block_depth + spent < MAX_BLOCK_DEPTH,
                Kind::Plain | Kind::Declares => true,
            },
            Piece::Variable {
                of_type,
                is_assigned,
            } => self.usable(of_type, is_assigned, place).next().is_some(),
            Piece::Needs(of_type) => self.usable(of_type, false, place).next().is_some(),
            Piece::InLoop => place.in_loop,
            Piece::InFunction => place.in_function,
            _ => true,
        }
    }

    fn usable(
        &self,
        of_type: &str,
        is_assigned: bool,
        place: Nesting,
    ) -> impl Iterator<Item = usize> {
        let is_usable = move |it: &&Variable| {
            it.of_type.eq_ignore_ascii_case(of_type)
                && !(is_assigned && it.is_fixed)
                && !(place.in_leaf && CALLING_TYPES.contains(&it.of_type))
        };
        self.variables.iter().filter(is_usable).map(|it| it.name)
    }

    fn fill(&mut self, production: &Production, mut place: Nesting) -> Vec<Node> {
        let (mut names, mut parts, outer_variables) = ([None; 5], Vec::new(), self.variables.len());
        for &piece in &production.pieces {
            match piece {
                Piece::Text(text) => parts.push(Node::Text(text.to_owned())),
                Piece::Rule(rule) => parts.push(self.expand(rule, place)),
                Piece::Variable {
                    of_type,
                    is_assigned,
                } => {
                    let usable: Vec<usize> = self.usable(of_type, is_assigned, place).collect();
                    parts.push(Node::Text(format!(
                        "v{}",
                        usable[self.random.usize(..usable.len())]
                    )));
                }
                Piece::Name(index) => {
                    parts.push(Node::Text(format!("v{}", self.name(&mut names[index]))))
                }
                Piece::Bind {
                    name,
                    of_type,
                    is_fixed,
                } => {
                    let name = self.name(&mut names[name]);
                    self.variables.push(Variable {
                        name,
                        of_type,
                        is_fixed,
                    });
                }
                Piece::End => self.variables.truncate(outer_variables),
                Piece::Loop => place.in_loop = true,
                Piece::Function => (place.in_function, place.in_loop) = (true, false),
                Piece::Leaf => {
                    (place.in_leaf, place.in_function, place.in_loop) = (true, true, false)
                }
                Piece::Turns => parts.push(Node::Text(self.turns.to_string())),
                Piece::Late => parts.push(Node::Text(
                    self.random.usize(self.turns / 2..self.turns).to_string(),
                )),
                Piece::State => parts.extend(self.variables.iter().filter_map(shown)),
                Piece::Needs(_) | Piece::InLoop | Piece::InFunction => {}
            }
        }
        parts
    }

    fn name(&mut self, slot: &mut Option<usize>) -> usize {
        *slot.get_or_insert_with(|| {
            self.names += 1;
            self.names
        })
    }
}

/// A further argument of `println`, unless the variable holds a function.
fn shown(variable: &Variable) -> Option<Node> {
    let parts = vec![Node::Text(format!(", ' ', v{}", variable.name))];
    let is_data = !matches!(variable.of_type, "Callback" | "Generic" | "Template");
    is_data.then_some(Node::Choice {
        rule: "state",
        simplest: Some(""),
        parts,
    })
}
