//! Tests of strlang's maps against a simple model. Nothing is collected here, so the heap's size
//! tells how much was copied.

use std::collections::BTreeMap;

use jtemplate_values::Value;

use super::*;
use crate::{Arguments, Builtin, Implementation, Runtime};

fn call(runtime: &mut Runtime, builtin: &Builtin, arguments: &[Value]) -> Value {
    let Implementation::Native(native) = builtin.implementation else {
        unreachable!()
    };
    native(
        runtime,
        Arguments::new(&[&[Value::VOID], arguments].concat()),
    )
    .unwrap()
}

fn number(runtime: &mut Runtime, builtin: &Builtin, arguments: &[Value]) -> i64 {
    call(runtime, builtin, arguments).as_integer().unwrap()
}

/// The keys and values of the map's run, read directly from the handle as lowered code does.
fn run_of(map: Value) -> Vec<(i64, i64)> {
    let field = |position| map.as_array().unwrap().get(position).unwrap();
    let values = field(HANDLE_RUN)
        .as_array()
        .unwrap()
        .iter()
        .map(|value| value.as_integer().unwrap());
    (field(HANDLE_FIRST_KEY).as_integer().unwrap()..)
        .zip(values)
        .filter(|(key, _)| *key <= i32::MAX.into())
        .collect()
}

#[test]
fn copies_that_share_their_pairs_never_see_each_others_changes() {
    let runtime = &mut crate::tests::runtime();
    let mut random = fastrand::Rng::with_seed(5);
    let maps = [(); 4].map(|()| call(runtime, &NEW_MAP, &[]));
    let mut models = [(); 4].map(|()| BTreeMap::<i64, i64>::new());
    for iteration in 1..40_000i64 {
        let this = random.usize(..4);
        let other = random.usize(..4);
        let map = maps[this];
        let size = models[this].len() as i64;
        let keys = [
            size,
            size,
            size - 1,
            random.i64(-20..40),
            i32::MIN.into(),
            i32::MAX.into(),
        ];
        let key = keys[random.usize(..keys.len())];
        match random.u8(..40) {
            0 => {
                let empty = call(runtime, &NEW_MAP, &[]);
                call(runtime, &ASSIGN_MAP, &[map, empty]);
                models[this].clear();
            }
            1..4 => {
                let copy = call(runtime, &COPY_MAP, &[maps[other]]);
                call(runtime, &ASSIGN_MAP, &[map, copy]);
                models[this] = models[other].clone();
            }
            4..6 => {
                let is_equal = call(runtime, &EQUAL_MAPS, &[map, maps[other]]).as_boolean();
                assert_eq!(is_equal, Some(models[this] == models[other]));
            }
            6..8 => {
                let lists = [
                    call(runtime, &KEYS, &[map, key.into()]),
                    call(runtime, &VALUES, &[map]),
                ];
                let [keys, values] =
                    lists.map(|list| run_of(list).into_iter().map(|(_, item)| item));
                assert!(keys.zip(values).eq(models[this].clone()));
            }
            8..14 => {
                let removed = number(runtime, &REMOVE, &[map, key.into(), 0i64.into()]);
                assert_eq!(removed, models[this].remove(&key).unwrap_or(0));
            }
            14..20 => {
                let found = number(runtime, &GET, &[map, key.into(), 0i64.into()]);
                assert_eq!(found, *models[this].entry(key).or_insert(0));
            }
            _ => {
                call(runtime, &PUT, &[map, iteration.into(), key.into()]);
                models[this].insert(key, iteration);
            }
        }
        assert!(
            run_of(maps[other])
                .iter()
                .all(|(key, value)| models[other].get(key) == Some(value))
        );
    }
}

#[test]
fn a_copy_before_every_change_costs_constant_memory() {
    let allocated = |count: i64| {
        let runtime = &mut crate::tests::runtime();
        let map = call(runtime, &NEW_MAP, &[]);
        for key in 0..count {
            let copy = call(runtime, &COPY_MAP, &[map]);
            call(runtime, &PUT, &[copy, key.into(), (key * 7).into()]);
            assert_eq!(number(runtime, &SIZE, &[map]), key);
            call(runtime, &ASSIGN_MAP, &[map, copy]);
        }
        runtime.heap.size()
    };
    assert!(allocated(20_000) < 15 * allocated(2_000));
}
