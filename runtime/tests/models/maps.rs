use jtemplate_runtime::{Map, Str, Value};

use crate::{POOL, Plain, Trial, for_each_trial};

type Model = Vec<(String, Plain)>;

#[test]
fn maps_behave_like_lists_of_pairs() {
    for_each_trial(|trial| {
        let mut pool: [(Map, Model); POOL] =
            std::array::from_fn(|_| (Map::new(&mut trial.runtime.heap), Model::new()));
        // A table with so much room is searched in another way.
        pool[0].0 = Map::table_with_room(&mut trial.runtime, 1 << 17);
        let key_count = trial.random.choice([6, 40, 300]).unwrap();
        for _ in 0..300 {
            let (map, model) = &mut pool[trial.random.usize(..POOL)];
            let operation = trial.random.u8(..12);
            if operation == 0 {
                // A record of the first few entries has a shape again.
                model.truncate(trial.random.usize(..80));
                let entries = Vec::from_iter(map.entries(&trial.runtime).take(model.len()));
                *map = Map::from_entries(&mut trial.runtime, &entries).unwrap();
            }
            for _ in 0..trial.random.choice([1, 1, 1, 100]).unwrap() {
                change(trial, *map, model, operation, key_count);
            }
            trial.may_collect(pool.iter().map(|(map, _)| (*map).into()));
            let (map, model) = &pool[trial.random.usize(..POOL)];
            compare(trial, *map, model);
        }
    });
}

fn change(trial: &mut Trial, map: Map, model: &mut Model, operation: u8, key_count: usize) {
    let number = trial.random.usize(..key_count);
    let name = format!("{}{number}", "é".repeat([0, 5, 70][number % 3]));
    let (value, plain) = trial.any_element();
    let runtime = &mut trial.runtime;
    let key = runtime.string(&name).unwrap();
    let position = model.iter().position(|(known, _)| *known == name);
    assert_eq!(map.get(runtime, key).map(Plain::of).as_ref(), position.map(|at| &model[at].1));
    match operation {
        0..6 => map.insert_field(runtime, key, value).unwrap(),
        6..9 => map.insert(runtime, key, value).unwrap(),
        _ => {
            return assert_eq!(
                map.remove(runtime, key).map(Plain::of),
                position.map(|at| model.remove(at).1)
            );
        }
    }
    match position {
        Some(at) => model[at].1 = plain,
        None => model.push((name, plain)),
    }
}

fn compare(trial: &mut Trial, map: Map, model: &Model) {
    let runtime = &mut trial.runtime;
    let plain = |(key, value): (Str, Value)| (key.to_string(), Plain::of(value));
    assert_eq!(map.len(runtime), model.len());
    assert_eq!(&Model::from_iter(map.entries(runtime).map(plain)), model);
    let keys = map.keys(runtime).iter().map(|key| key.as_string().unwrap());
    assert_eq!(&Model::from_iter(keys.zip(map.values(runtime).iter()).map(plain)), model);
    for (name, want) in model {
        let key = runtime.string(name).unwrap();
        assert_eq!(map.get(runtime, key).map(Plain::of).as_ref(), Some(want));
    }
}
