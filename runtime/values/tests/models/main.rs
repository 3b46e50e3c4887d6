//! Model-based tests: random operations run on strings, arrays, maps and sets and also on simple
//! models of them, with garbage collections in between.

mod arrays;
mod maps;
mod sets;
mod strings;

use fastrand::Rng;
use jtemplate_values::heap::{ChunkReuse, NativeStack, Roots};
use jtemplate_values::{Realm, Settings, Unpacked, Value};

/// How many values a trial keeps at a time.
const POOL: usize = 6;

struct Trial {
    realm: Realm,
    random: Rng,
}

/// The model of an element or a member.
#[derive(Clone, Debug, PartialEq)]
enum Plain {
    Void,
    Integer(i64),
    Float(f64),
    Text(String),
}

impl Plain {
    fn of(value: Value) -> Plain {
        match value.unpack() {
            Unpacked::Void => Plain::Void,
            Unpacked::Integer(integer) => Plain::Integer(integer),
            Unpacked::Float(float) => Plain::Float(float),
            Unpacked::String(string) => Plain::Text(string.to_string()),
            other => panic!("{other:?} was never stored"),
        }
    }
}

#[allow(unsafe_code)]
fn new_realm(stress: bool) -> Realm {
    // SAFETY: each trial has one realm, and drops its handles with it.
    unsafe {
        Realm::new(
            &Settings {
                stress,
                ..Settings::default()
            },
            Default::default(),
            0,
        )
    }
}

/// Runs one trial per seed; `MODEL_SEEDS` sets the number of seeds. The heap is in stress mode, so
/// freed cells are poisoned and every sixteenth collection is major. Each heap starts on the memory
/// that an earlier one has left.
fn for_each_trial(run: impl Fn(&mut Trial)) {
    let _reuse = ChunkReuse::start();
    for seed in 0..std::env::var("MODEL_SEEDS").map_or(20, |count| count.parse().unwrap()) {
        println!("seed {seed}");
        let realm = new_realm(true);
        let trial = &mut Trial {
            realm,
            random: Rng::with_seed(seed),
        };
        run(trial);
        assert!(trial.realm.heap.stats().major > 0);
        assert!(trial.realm.heap.stats().promotions > 0);
    }
}

impl Trial {
    /// Collects garbage or promotes all young objects at random, with `live` as the only roots.
    #[allow(unsafe_code)]
    fn may_collect(&mut self, live: impl Iterator<Item = Value> + Clone) {
        if self.random.u8(..8) == 0 {
            if self.random.u8(..4) == 0 {
                let everything = self.realm.heap.size();
                self.realm.heap.expect_survival(everything);
            }
            let values = |visit: &mut dyn FnMut(Value)| live.clone().for_each(visit);
            let roots = Roots {
                values: &values,
                registers: &[],
                native_stack: NativeStack::default(),
            };
            // SAFETY: between two steps, a trial holds no other handle.
            unsafe { self.realm.collect(&roots) };
        }
    }

    /// A new value of the given kind, of which there are four.
    fn element(&mut self, kind: u8) -> (Value, Plain) {
        let number = self.random.i64(0..1000);
        match kind {
            0 => {
                let text = number
                    .to_string()
                    .repeat(self.random.choice([1, 4, 60]).unwrap());
                (self.realm.string(&text).unwrap().into(), Plain::Text(text))
            }
            1 => (number.into(), Plain::Integer(number)),
            2 => ((number as f64).into(), Plain::Float(number as f64)),
            _ => (Value::VOID, Plain::Void),
        }
    }

    fn any_element(&mut self) -> (Value, Plain) {
        let kind = self.random.u8(..4);
        self.element(kind)
    }
}
