//! Compares random templates with a naive model that searches each line for placeholders as it is
//! output.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{Folder, MODES, check_all, difference};

/// Values hold placeholders too, which must not be replaced again.
const TEXTS: [&str; 12] = [
    "",
    " ",
    "\t",
    "AA",
    "%b%",
    "Ü",
    "x",
    "#",
    "é€",
    "//",
    "$1",
    "a longer piece of text",
];
const VALUES: [&str; 9] = [
    "",
    "v",
    "AA%b%Ü",
    "\n",
    "one\n",
    "one\ntwo",
    "one\n\n  three\n",
    "€€€€",
    " ",
];
const PLACEHOLDERS: [&str; 3] = ["AA", "%b%", "Ü"];

struct Block {
    label: usize,
    /// The number of iterations, or `None` for `once`. With a filter, only the even iterations are
    /// rendered.
    iterations: Option<usize>,
    is_filtered: bool,
    separator: &'static str,
    /// For each placeholder: the index of its first value, and whether it is inserted with `:=`.
    values: [(usize, bool); 3],
    items: Vec<Item>,
}

enum Item {
    Own(String),
    Unlabelled(String),
    Inner(Block),
}

impl Block {
    fn random(random: &mut Rng, labels: &mut usize, depth: usize) -> Block {
        let line = |random: &mut Rng| {
            (0..random.u8(..5))
                .map(|_| random.choice(TEXTS).unwrap())
                .collect()
        };
        let mut items = vec![Item::Own(line(random))];
        for _ in 0..random.u8(..3) {
            match random.u8(..3) {
                0 => items.push(Item::Unlabelled(line(random))),
                _ if depth < 3 => items.push(Item::Inner(Block::random(random, labels, depth + 1))),
                _ => {}
            }
            items.push(Item::Own(line(random)));
        }
        *labels += 1;
        let iterations = random
            .choice([None, Some(0), Some(1), Some(2), Some(3), Some(4)])
            .unwrap();
        Block {
            label: *labels,
            iterations,
            is_filtered: random.bool(),
            separator: if iterations.is_some() {
                random.choice(["", ",", " Ü"]).unwrap()
            } else {
                ""
            },
            values: [(); 3].map(|()| (random.usize(..VALUES.len()), random.u8(..3) == 0)),
            items,
        }
    }

    fn write(&self, template: &mut String, instructions: &mut String) {
        let Block {
            label, separator, ..
        } = self;
        let mut condition = self.iterations.map_or("once".into(), |iterations| {
            format!("foreach (i in Array.range(0, {iterations}))")
        });
        if self.iterations.is_some() && self.is_filtered {
            condition += " when (i % 2 == 0)";
        }
        if !separator.is_empty() {
            write!(condition, " separator('{separator}')").unwrap();
        }
        let iteration = if self.iterations.is_some() { "i" } else { "0" };
        let replacements = PLACEHOLDERS
            .iter()
            .zip(self.values)
            .map(|(name, (first, is_block))| {
                let sign = if is_block { ":=" } else { "=" };
                format!(
                    "'{name}' {sign} values[({first} + {iteration}) % {}]",
                    VALUES.len()
                )
            });
        writeln!(
            instructions,
            "b{label} {condition}: {};",
            Vec::from_iter(replacements).join(", ")
        )
        .unwrap();
        for item in &self.items {
            match item {
                Item::Own(text) => writeln!(template, "b{label} #{text}").unwrap(),
                Item::Unlabelled(text) => writeln!(template, "#{text}").unwrap(),
                Item::Inner(block) => block.write(template, instructions),
            }
        }
    }

    fn render(&self) -> String {
        let iterations = (0..self.iterations.unwrap_or(1))
            .filter(|iteration| !self.is_filtered || iteration % 2 == 0);
        let render_iteration = |iteration| {
            String::from_iter(self.items.iter().map(|item| match item {
                Item::Own(text) => self.replace(text, iteration),
                Item::Unlabelled(text) => format!("{text}\n"),
                Item::Inner(block) => block.render(),
            }))
        };
        let texts = Vec::from_iter(iterations.map(render_iteration));
        let bodies = Vec::from_iter(texts.iter().filter_map(|text| text.strip_suffix('\n')));
        if bodies.is_empty() {
            String::new()
        } else {
            bodies.join(&format!("{}\n", self.separator)) + "\n"
        }
    }

    fn replace(&self, line: &str, iteration: usize) -> String {
        let indentation = &line[..line.len() - line.trim_start().len()];
        let mut rest = line;
        let mut result = String::new();
        let mut has_block = false;
        let mut has_content = false;
        while let Some(character) = rest.chars().next() {
            let Some(found) = PLACEHOLDERS.iter().position(|name| rest.starts_with(name)) else {
                result.push(character);
                has_content |= !character.is_whitespace();
                rest = &rest[character.len_utf8()..];
                continue;
            };
            rest = &rest[PLACEHOLDERS[found].len()..];
            let (first, is_block) = self.values[found];
            let value = VALUES[(first + iteration) % VALUES.len()];
            let inserted = if is_block {
                indented(value, indentation)
            } else {
                value.into()
            };
            has_block |= is_block;
            has_content |= !is_block || !inserted.is_empty();
            result += &inserted;
        }
        if has_block && !has_content {
            String::new()
        } else {
            result + "\n"
        }
    }
}

fn indented(value: &str, indentation: &str) -> String {
    let lines = value
        .strip_suffix('\n')
        .unwrap_or(value)
        .split('\n')
        .enumerate();
    let lines = lines.map(|(index, line)| {
        if index > 0 && !line.is_empty() {
            format!("{indentation}{line}")
        } else {
            line.to_owned()
        }
    });
    Vec::from_iter(lines).join("\n")
}

#[test]
fn templates_yield_what_searching_each_line_would() {
    check_all(&Vec::from_iter(0..10), |&seed| {
        let random = &mut Rng::with_seed(seed);
        let mut script = format!("let values = {VALUES:?};\n");
        let mut want = String::new();
        for number in 0..12 {
            let block = Block::random(random, &mut 0, 1);
            let mut template = String::new();
            let mut instructions = String::new();
            block.write(&mut template, &mut instructions);
            writeln!(script, "template t{number} {{\n{template}}}").unwrap();
            writeln!(script, "instructions for t{number}() {{\n{instructions}}}").unwrap();
            writeln!(
                script,
                "for (let n = 0; n < 4; ++n) print('t{number}:', t{number}());"
            )
            .unwrap();
            want += &format!("t{number}:{}", block.render()).repeat(4);
        }
        let folder = Folder::with(&[("main.jtp", &script)]);
        MODES.into_iter().try_for_each(|mode| {
            let run = folder.run("jtemplate -q main.jtp", mode, "");
            match difference("stdout", &want, &run.stdout) + &run.stderr {
                faults if faults.is_empty() => Ok(()),
                faults => Err(format!(
                    "seed {seed} in mode {}\n{faults}\n{script}",
                    mode.name
                )),
            }
        })
    });
}
