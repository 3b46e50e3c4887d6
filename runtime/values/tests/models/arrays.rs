//! Arrays and their copies, checked against vectors.

use std::collections::VecDeque;

use jtemplate_values::Array;

use crate::{POOL, Plain, for_each_trial};

#[test]
fn arrays_and_their_copies_behave_like_vectors() {
    for_each_trial(|trial| {
        let mut pool: [(Array, Vec<Plain>); POOL] =
            std::array::from_fn(|_| (Array::new(&mut trial.realm.heap), Vec::new()));
        let usual_kind = trial.random.u8(..2);
        for _ in 0..600 {
            let at = trial.random.usize(..POOL);
            let other = trial.random.usize(..POOL);
            let (value, plain) = if trial.random.u8(..10) == 0 {
                trial.any_element()
            } else {
                trial.element(usual_kind)
            };
            let heap = &mut trial.realm.heap;
            let (array, model) = &mut pool[at];
            let index = trial.random.usize(..=model.len());
            // Many pushes or pops in a row cross the sizes at which the storage and the write
            // barrier change.
            let count = trial.random.choice([1, 1, 1, 1, 3, 70]).unwrap();
            match trial.random.u8(..21) {
                0..3 => (0..count).for_each(|_| {
                    array.push(heap, value).unwrap();
                    model.push(plain.clone());
                }),
                3..5 => {
                    (0..count).for_each(|_| assert_eq!(array.pop().map(Plain::of), model.pop()))
                }
                5..7 => {
                    array.set(heap, index, value);
                    model
                        .get_mut(index)
                        .into_iter()
                        .for_each(|element| *element = plain.clone());
                }
                7 if array.try_assign(heap, index, value) => model[index] = plain,
                8 => pool[other] = (array.snapshot(heap), model.clone()),
                9 => pool[other] = (array.successor(heap), model.clone()),
                10 => {
                    pool[other] = (
                        Array::collect(heap, array.iter().take(index)),
                        model[..index].into(),
                    )
                }
                11 => array.unshare(heap),
                12..14 => (0..count).for_each(|_| {
                    let first = (!model.is_empty()).then(|| model.remove(0));
                    assert_eq!(array.shift(heap).map(Plain::of), first);
                }),
                14 => {
                    array.insert(heap, index, value).unwrap();
                    model.insert(index, plain);
                }
                15 => {
                    let removed = (index < model.len()).then(|| model.remove(index));
                    assert_eq!(array.remove(heap, index).map(Plain::of), removed);
                }
                16 => {
                    let start = trial.random.usize(..=index);
                    pool[other] = (array.slice(heap, start..index), model[start..index].into());
                }
                17..19 if model.len() < 200 => {
                    let (source, added) = pool[other].clone();
                    pool[at].0.extend(heap, source).unwrap();
                    pool[at].1.extend(added);
                }
                // Imitates a `foreach` that ends early, and whose body may change or copy the
                // array.
                _ => {
                    let array = *array;
                    let snapshot = array.snapshot(heap);
                    match trial.random.u8(..8) {
                        0 => assert_eq!(array.pop().map(Plain::of), model.pop()),
                        1 => pool[other] = (array.snapshot(heap), model.clone()),
                        2 => pool[other] = (array.successor(heap), model.clone()),
                        3 => {
                            array.unshare(heap);
                            pool[other] = (array.snapshot(heap), model.clone());
                        }
                        4 if !model.is_empty() => {
                            assert_eq!(array.shift(heap).map(Plain::of), Some(model.remove(0)))
                        }
                        _ => {}
                    }
                    // SAFETY: the snapshot is this array's.
                    #[allow(unsafe_code)]
                    unsafe {
                        array.take_back(snapshot)
                    };
                }
            }
            trial.may_collect(pool.iter().map(|(array, _)| (*array).into()));
            for (array, model) in &pool {
                assert_eq!(&Vec::from_iter(array.iter().map(Plain::of)), model);
                assert!(array.get(model.len()).is_none());
            }
        }
    });
}

#[test]
fn a_queue_keeps_its_elements_while_its_storage_shrinks_to_fit_a_cell() {
    for_each_trial(|trial| {
        let queue = Array::new(&mut trial.realm.heap);
        let mut model = VecDeque::new();
        let kinds = trial.random.choice([1, 4]).unwrap();
        for (steps, pushes_in_ten) in [(1500, 9), (1000, 5), (2000, 1)] {
            for _ in 0..steps {
                if trial.random.u8(..10) < pushes_in_ten {
                    let kind = trial.random.u8(..kinds);
                    let (value, plain) = trial.element(kind);
                    queue.push(&mut trial.realm.heap, value).unwrap();
                    model.push_back(plain);
                } else {
                    let first = queue.shift(&mut trial.realm.heap);
                    assert_eq!(first.map(Plain::of), model.pop_front());
                }
                trial.may_collect([queue.into()].into_iter());
            }
        }
    });
}
