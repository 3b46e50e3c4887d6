//! Maps, checked against lists of pairs and against `HashMap`.

use std::collections::HashMap;

use jtemplate_values::{Map, Realm, Str, Value};

use crate::{POOL, Plain, Trial, for_each_trial};

type Model = Vec<(String, Plain)>;

#[test]
fn maps_behave_like_lists_of_pairs() {
    for_each_trial(|trial| {
        let mut pool: [(Map, Model); POOL] =
            std::array::from_fn(|_| (Map::new(&mut trial.realm.heap), Model::new()));
        // A table with this capacity uses the lookup for large tables.
        pool[0].0 = Map::table_with_room(&mut trial.realm, 1 << 17);
        let key_count = trial.random.choice([6, 40, 300]).unwrap();
        for _ in 0..300 {
            let (map, model) = &mut pool[trial.random.usize(..POOL)];
            let operation = trial.random.u8(..12);
            if operation == 0 {
                // A record of the first few entries has a shape again.
                model.truncate(trial.random.usize(..80));
                let entries = Vec::from_iter(map.entries(&trial.realm).take(model.len()));
                *map = Map::from_entries(&mut trial.realm, &entries).unwrap();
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

#[test]
fn a_table_keeps_its_keys_while_it_grows_large_and_shrinks_again() {
    const KEYS: u32 = 600_000;
    let realm = &mut super::new_realm(false);
    let random = &mut fastrand::Rng::with_seed(1);
    let map = Map::new(&mut realm.heap);
    let mut model = HashMap::new();
    let key = |number: u32| Str::short(&number.to_string()).unwrap();
    let remove = |realm: &mut Realm, model: &mut HashMap<u32, i64>, number| {
        assert_eq!(
            map.remove(realm, key(number)).and_then(Value::as_integer),
            model.remove(&number)
        );
    };
    for step in 0..400_000 {
        let number = random.u32(..KEYS);
        assert_eq!(
            map.get(realm, key(number)).and_then(Value::as_integer),
            model.get(&number).copied()
        );
        map.insert(realm, key(number), step.into()).unwrap();
        model.insert(number, step);
        if step % 8 == 0 {
            remove(
                realm,
                &mut model,
                [number, random.u32(..KEYS)][random.usize(..2)],
            );
        }
    }
    assert!(map.len(realm) == model.len() && model.len() > 1 << 17);
    (0..KEYS).for_each(|number| remove(realm, &mut model, number));
    assert_eq!(map.len(realm), 0);
}

fn change(trial: &mut Trial, map: Map, model: &mut Model, operation: u8, key_count: usize) {
    let number = trial.random.usize(..key_count);
    let name = format!("{}{number}", "é".repeat([0, 5, 70][number % 3]));
    let (value, plain) = trial.any_element();
    let realm = &mut trial.realm;
    let key = realm.string(&name).unwrap();
    let position = model.iter().position(|(known, _)| *known == name);
    assert_eq!(
        map.get(realm, key).map(Plain::of).as_ref(),
        position.map(|at| &model[at].1)
    );
    match operation {
        0..6 => map.insert_field(realm, key, value).unwrap(),
        6..9 => map.insert(realm, key, value).unwrap(),
        _ => {
            return assert_eq!(
                map.remove(realm, key).map(Plain::of),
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
    let realm = &mut trial.realm;
    let plain = |(key, value): (Str, Value)| (key.to_string(), Plain::of(value));
    assert_eq!(map.len(realm), model.len());
    assert_eq!(&Model::from_iter(map.entries(realm).map(plain)), model);
    let keys = map.keys(realm).iter().map(|key| key.as_string().unwrap());
    assert_eq!(
        &Model::from_iter(keys.zip(map.values(realm).iter()).map(plain)),
        model
    );
    for (name, want) in model {
        let key = realm.string(name).unwrap();
        assert_eq!(map.get(realm, key).map(Plain::of).as_ref(), Some(want));
    }
}

#[test]
fn copies_and_merges_keep_the_order_of_both_maps() {
    for_each_trial(|trial| {
        let mut pool: [(Map, Model); POOL] =
            std::array::from_fn(|_| (Map::new(&mut trial.realm.heap), Model::new()));
        // With few keys the same shapes meet again, and are then merged by a cached plan.
        let key_count = trial.random.choice([3, 5, 90]).unwrap();
        for _ in 0..600 {
            let [first, second, target] = [(); 3].map(|()| trial.random.usize(..POOL));
            let mut model = pool[first].1.clone();
            let mut map = pool[first]
                .0
                .copy(&mut trial.realm, trial.random.usize(..3));
            if trial.random.u8(..3) == 0 {
                (map, model) = (Map::without_room(&mut trial.realm.heap), Model::new());
            }
            if trial.random.bool() {
                let operation = trial.random.u8(..10);
                change(trial, map, &mut model, operation, key_count);
            }
            trial.may_collect(pool.iter().map(|it| it.0.into()).chain([map.into()]));
            if trial.random.bool() {
                map.insert_all(&mut trial.realm, pool[second].0).unwrap();
                for (name, value) in pool[second].1.clone() {
                    match model.iter_mut().find(|(known, _)| *known == name) {
                        Some(entry) => entry.1 = value,
                        None => model.push((name, value)),
                    }
                }
            }
            pool[target] = (map, model);
            pool.iter()
                .for_each(|(map, model)| compare(trial, *map, model));
        }
    });
}
