use crate::{THREADS, assert_freed, assert_replays, on_threads};
use fastrand::Rng;
use hytm_examples::rbtree::{Color, Entry, sequential, transactional, verify};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Get,
    Insert(u32),
    Remove,
}

fn draw(rng: &mut Rng) -> (u64, Operation) {
    let operations = [Operation::Get, Operation::Insert(rng.u32(..)), Operation::Remove];
    (rng.u64(..96), operations[rng.usize(..3)])
}

macro_rules! apply {
    ($map:ident, $step:expr) => {
        match $step {
            (key, Operation::Get) => $map.get(&key).map(|value| value.to_string()),
            (key, Operation::Insert(value)) => $map.insert(key, value.to_string()),
            (key, Operation::Remove) => $map.remove(&key),
        }
    };
}

#[test]
fn both_trees_answer_as_a_btree_map_and_keep_one_balanced_shape() {
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed);
        let mut model = BTreeMap::<_, String>::new();
        let mut original = sequential::RbTree::<_, String>::default();
        let port = transactional::RbTree::<_, String>::default();
        let drain = (0..96).map(|key| (key * 37 % 96, Operation::Remove));
        for step in (0..1000).map(|_| draw(&mut rng)).chain(drain) {
            let expected = apply!(model, step);
            assert_eq!(apply!(original, step), expected, "seed {seed}: {step:?}");
            assert_eq!(apply!(port, step), expected, "seed {seed}: {step:?}");
            let shape = original.snapshot();
            verify(&shape).unwrap();
            assert_eq!(port.snapshot(), shape, "seed {seed}: {step:?}");
        }
        assert_eq!(port.snapshot(), []);
    }
}

#[test]
fn a_concurrent_history_replays_on_the_original() {
    let mut original = sequential::RbTree::<_, String>::default();
    let port = transactional::RbTree::<_, String>::default();
    assert_replays(draw, |&step| apply!(port, step), |&step| apply!(original, step));
    assert_eq!(port.snapshot(), original.snapshot());
}

#[test]
fn rotations_never_disturb_the_keys_of_other_threads() {
    let port = transactional::RbTree::<_, String>::default();
    on_threads(|thread| {
        let (mut rng, mut original) =
            (Rng::with_seed(thread), sequential::RbTree::<_, String>::default());
        for count in 0..5000 {
            let (key, operation) = draw(&mut rng);
            let step = (key - key % THREADS + thread, operation);
            assert_eq!(apply!(port, step), apply!(original, step));
            if count % 100 == 0 {
                verify(&port.snapshot()).unwrap();
            }
        }
    });
}

#[test]
fn a_dropped_tree_frees_its_nodes_despite_the_parent_links() {
    let (value, port) = (Arc::new(()), transactional::RbTree::default());
    (0..100).for_each(|key| _ = port.insert(key, value.clone()));
    (0..50).for_each(|key| _ = port.remove(&(2 * key)));
    drop(port);
    assert_freed(&value);
}

#[test]
fn verification_finds_each_kind_of_damage() {
    let mut tree = sequential::RbTree::default();
    (1..=3).for_each(|key| _ = tree.insert(key, ()));
    let fault = |damage: fn(&mut [Entry<i32, ()>])| {
        let mut entries = tree.snapshot();
        damage(&mut entries);
        verify(&entries).unwrap_err()
    };
    assert!(fault(|entries| entries.swap(0, 2)).contains("out of order"));
    assert!(fault(|entries| entries[0].parent = Some(3)).contains("parent link"));
    assert!(fault(|entries| entries[1].color = Color::Red).contains("no black parent"));
    assert!(fault(|entries| entries[0].color = Color::Black).contains("black height"));
}
