//! The template program in MiniJinja. The model is dynamic objects, which may be cyclic and need no map look-up.

use std::error::Error;
use std::io::{BufWriter, Write};
use std::sync::{Arc, OnceLock};

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Object;
use minijinja::{Environment, Value, context};

const WORDS: &str = "account address amount batch cache code count customer date entry group id index invoice item key \
    label limit line name order owner price product rate region size status tax total user value";

fn main() -> Result<(), Box<dyn Error>> {
    let versions: u32 = std::env::args().nth(1).ok_or("give the number of versions")?.parse()?;
    let mut environment = Environment::new();
    environment.set_syntax(SyntaxConfig::builder().trim_blocks(true).keep_trailing_newline(true).build()?);
    let template = environment.template_from_str(include_str!("class.jinja"))?;
    let classes = build_model();
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    for version in 1..=versions {
        for class in &classes {
            out.write_all(template.render(context!(c => class.clone(), version))?.as_bytes())?;
        }
    }
    Ok(out.flush()?)
}

/// Every class, in the order of their packages.
fn build_model() -> Vec<Value> {
    let mut sample = Sample(1);
    let words: Vec<&str> = WORDS.split(' ').collect();
    let primitives = [("int", 4), ("long", 8), ("char", 2), ("byte", 1)]
        .map(|(name, size)| Type::new(name.to_owned(), size, Value::UNDEFINED));
    let mut classes = Vec::new();
    for p in 0..40 {
        let package = context!(name => format!("{}{p}", sample.pick(&words)));
        for _ in 0..50 {
            let name = format!("{}{}", first_upper(sample.pick(&words)), classes.len());
            classes.push(Type::new(name, 8, package.clone()));
        }
    }
    for class in &classes {
        class.base.get_or_init(|| Value::from_dyn_object(sample.pick(&classes)));
        let fields = (0..6 + sample.random(12)).map(|slot| {
            let name = format!("{}{slot}", sample.pick(&words));
            let is_link = sample.random(4) == 0;
            let target = sample.pick(if is_link { &classes } else { &primitives });
            Value::from_object(Field {
                title: first_upper(&name).into(),
                name: name.into(),
                slot,
                target: Value::from_dyn_object(target),
                is_link,
                mutable: sample.random(3) > 0,
                owner: Value::from_dyn_object(class.clone()),
            })
        });
        class.fields.get_or_init(|| fields.collect::<Vec<Value>>().into());
    }
    classes.into_iter().map(Value::from_dyn_object).collect()
}

fn first_upper(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

/// Draws the sequence of `support/sample.jtp`.
struct Sample(u64);

impl Sample {
    fn random(&mut self, n: usize) -> usize {
        self.0 = self.0 * 48271 % 2147483647;
        self.0 as usize % n
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random(items.len())].clone()
    }
}

#[derive(Debug)]
struct Type {
    name: Value,
    size: i64,
    package: Value,
    base: OnceLock<Value>,
    fields: OnceLock<Value>,
}

impl Type {
    fn new(name: String, size: i64, package: Value) -> Arc<Self> {
        Arc::new(Self { name: name.into(), size, package, base: OnceLock::new(), fields: OnceLock::new() })
    }
}

impl Object for Type {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Value> {
        match key {
            "name" => Some(self.name.clone()),
            "size" => Some(self.size.into()),
            "package" => Some(self.package.clone()),
            "base" => self.base.get().cloned(),
            "fields" => self.fields.get().cloned(),
            _ => None,
        }
    }
}

#[derive(Debug)]
struct Field {
    name: Value,
    title: Value,
    slot: usize,
    target: Value,
    is_link: bool,
    mutable: bool,
    owner: Value,
}

impl Object for Field {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        self.get_value_by_str(key.as_str()?)
    }

    fn get_value_by_str(self: &Arc<Self>, key: &str) -> Option<Value> {
        Some(match key {
            "name" => self.name.clone(),
            "title" => self.title.clone(),
            "slot" => self.slot.into(),
            "type" => self.target.clone(),
            "is_link" => self.is_link.into(),
            "mutable" => self.mutable.into(),
            "owner" => self.owner.clone(),
            _ => return None,
        })
    }
}
