//! Generates a random program from a seed.

use fastrand::Rng;

use super::grammar::{Kind, Piece, Production, RULES};
use super::tree::Node;

const MAX_EXPRESSION_DEPTH: usize = 3;
const MAX_BLOCK_DEPTH: usize = 3;
/// Once a program has this many parts, it nests as little as it can.
const ENOUGH_PARTS: usize = 90;
/// Using a variable of these types may call any function, which a leaf function must not do.
const CALLING_TYPES: [&str; 4] = ["Callback", "Generic", "Template", "Object"];

pub fn program(start: &str, seed: u64) -> Node {
    let mut random = Rng::with_seed(seed);
    let iterations = if random.u8(..16) == 0 {
        random.usize(40..=200)
    } else {
        random.usize(5..=20)
    };
    let mut generator = Generator {
        random,
        iterations,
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
    iterations: usize,
    /// The variables in scope, innermost last.
    variables: Vec<Variable>,
    names: usize,
    parts: usize,
}

struct Variable {
    name: usize,
    of_type: &'static str,
    is_fixed: bool,
}

/// How deeply the piece being generated is nested, and inside what.
#[derive(Clone, Copy, Default)]
struct Nesting {
    expression_depth: usize,
    block_depth: usize,
    in_loop: bool,
    in_function: bool,
    in_leaf: bool,
}

impl Generator {
    fn expand(&mut self, rule: usize, mut nesting: Nesting) -> Node {
        let kind = RULES[rule].kind;
        match kind {
            Kind::Expression => nesting.expression_depth += 1,
            Kind::Block => {
                nesting.block_depth += 1;
                nesting.expression_depth = 0;
            }
            Kind::Plain | Kind::Declares => {}
        }
        self.parts += 1;
        let outer_variables = self.variables.len();
        let production = self.choose(rule, nesting);
        let parts = self.fill(production, nesting);
        if kind != Kind::Declares {
            self.variables.truncate(outer_variables);
        }
        Node::Choice {
            rule: RULES[rule].name,
            simplest: RULES[rule].simplest(),
            parts,
        }
    }

    fn choose(&mut self, rule: usize, nesting: Nesting) -> &'static Production {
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
                .all(|&piece| self.fits(piece, nesting))
            {
                return production;
            }
        }
        &productions[0]
    }

    fn fits(&self, piece: Piece, nesting: Nesting) -> bool {
        let spent = usize::from(self.parts > ENOUGH_PARTS);
        match piece {
            Piece::Rule(rule) => match RULES[rule].kind {
                Kind::Expression => nesting.expression_depth + spent < MAX_EXPRESSION_DEPTH,
                Kind::Block => nesting.block_depth + spent < MAX_BLOCK_DEPTH,
                Kind::Plain | Kind::Declares => true,
            },
            Piece::Variable {
                of_type,
                is_assigned,
            } => self.usable(of_type, is_assigned, nesting).next().is_some(),
            Piece::Needs(of_type) => self.usable(of_type, false, nesting).next().is_some(),
            Piece::InLoop => nesting.in_loop,
            Piece::InFunction => nesting.in_function,
            _ => true,
        }
    }

    fn usable(
        &self,
        of_type: &str,
        is_assigned: bool,
        nesting: Nesting,
    ) -> impl Iterator<Item = usize> {
        let is_usable = move |it: &&Variable| {
            it.of_type.eq_ignore_ascii_case(of_type)
                && !(is_assigned && it.is_fixed)
                && !(nesting.in_leaf && CALLING_TYPES.contains(&it.of_type))
        };
        self.variables.iter().filter(is_usable).map(|it| it.name)
    }

    fn fill(&mut self, production: &Production, mut nesting: Nesting) -> Vec<Node> {
        let mut names = [None; 5];
        let mut parts = Vec::new();
        let outer_variables = self.variables.len();
        for &piece in &production.pieces {
            match piece {
                Piece::Text(text) => parts.push(Node::Text(text.to_owned())),
                Piece::Rule(rule) => parts.push(self.expand(rule, nesting)),
                Piece::Variable {
                    of_type,
                    is_assigned,
                } => {
                    let usable: Vec<usize> = self.usable(of_type, is_assigned, nesting).collect();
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
                Piece::Loop => nesting.in_loop = true,
                Piece::Function => {
                    nesting.in_function = true;
                    nesting.in_loop = false;
                }
                Piece::Leaf => {
                    nesting.in_leaf = true;
                    nesting.in_function = true;
                    nesting.in_loop = false;
                }
                Piece::Iterations => parts.push(Node::Text(self.iterations.to_string())),
                Piece::Late => parts.push(Node::Text(
                    self.random
                        .usize(self.iterations / 2..self.iterations)
                        .to_string(),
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

/// Makes the variable a further argument of `println`, unless the variable holds a function.
fn shown(variable: &Variable) -> Option<Node> {
    let parts = vec![Node::Text(format!(", ' ', v{}", variable.name))];
    let is_data = !matches!(variable.of_type, "Callback" | "Generic" | "Template");
    is_data.then_some(Node::Choice {
        rule: "state",
        simplest: Some(""),
        parts,
    })
}
