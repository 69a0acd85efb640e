//! Which operations get in each other's way.

use crate::support::interleave::{Attempts, Rival};
use crate::support::{skip_if, take_turn};
use hytm::collections::{THashMap, TMap, TPriorityQueue, TQueue, TVec};
use hytm::{Algorithm, TVar, atomically};
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::ops::ControlFlow::Break;

/// The others take two cells for one if they share a cache line, or run one transaction at a time.
fn skip_unless_auto() -> bool {
    skip_if(hytm::algorithm() != Algorithm::Auto, "only auto finds conflicts cell by cell")
}

/// Whether `ours` must run again if `theirs` commits before it does.
fn conflict<A, B>(ours: impl Fn() -> A, theirs: impl FnOnce() -> B + Send) -> bool {
    let (attempts, rival, written) =
        (Attempts::default(), Rival::new(|| drop(theirs())), TVar::new(0u8));
    atomically! {
        attempts.note();
        ours();
        *written = 1;
        rival.cut_in();
    }
    attempts.count() > 1
}

/// Out of 200 pairs of an insertion and a removal, of unrelated keys below `keys`.
fn conflicts<A, B>(
    keys: u32,
    insert: impl Fn(u32) -> A,
    remove: impl Fn(u32) -> B + Sync,
) -> usize {
    let mut rng = fastrand::Rng::with_seed(0);
    (0..keys).for_each(|_| drop(insert(rng.u32(..keys))));
    insert(keys);
    assert!(conflict(|| insert(keys), || remove(keys)), "the same key must conflict");
    let pairs = std::iter::repeat_with(|| (rng.u32(..keys), rng.u32(..keys))).take(200);
    pairs.filter(|&(new, old)| conflict(|| insert(new), || remove(old))).count()
}

#[test]
fn unrelated_keys_rarely_conflict() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    for (keys, most) in [(200, 20), (5000, 4)] {
        let (ordered, hashed) =
            (TMap::new(), THashMap::with_hasher(BuildHasherDefault::<DefaultHasher>::new()));
        let counts = [
            conflicts(keys, |key| ordered.insert(key, key), |key| ordered.remove(&key)),
            conflicts(keys, |key| hashed.insert(key, key), |key| hashed.remove(&key)),
        ];
        assert!(counts.iter().all(|&count| count <= most), "{counts:?} with {keys} keys");
    }
}

#[test]
fn the_ends_of_a_queue_do_not_conflict() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    for queue in [TQueue::new(), TQueue::bounded(1000)] {
        // The pop takes over a batch, which lasts through the loop.
        queue.extend(vec![String::new(); 400]);
        queue.pop();
        for _ in 0..40 {
            assert!(!conflict(|| queue.push(String::new()), || queue.pop()));
            assert!(!conflict(|| queue.pop(), || queue.push(String::new())));
        }
        assert!(conflict(|| queue.try_pop(), || queue.try_pop()));
    }
}

#[test]
fn a_push_of_low_priority_does_not_conflict_with_a_pop() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    let queue = TPriorityQueue::from_iter(0..500);
    let conflicts = (0..50).filter(|n| conflict(|| queue.push(n * 4), || queue.pop())).count();
    assert!(conflicts <= 3, "{conflicts}");
}

#[test]
fn the_elements_of_a_vector_conflict_separately() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    let vector = TVec::from([0; 3]);
    assert!(!conflict(|| vector.set(0, 1), || vector.set(1, 1)));
    assert!(!conflict(|| vector.set(0, 2), || vector.push(2)));
    assert!(conflict(|| vector.get(0), || vector.set(0, 3)));
}

macro_rules! check_reads {
    ($map:ty) => {
        // The smaller has no counter.
        for keys in [20, 5000] {
            let map = <$map>::from_iter((0..keys).map(|key| (key, key)));
            let (first, last) = (map.keys().next().unwrap(), map.keys().next_back().unwrap());
            let stops_at_once = || map.try_fold((), |(), _, _| Break::<_, ()>(()));
            assert!(conflict(|| map.len(), || map.remove(&last)));
            assert!(conflict(|| map.len(), || map.insert(last, 0)));
            assert!(!conflict(|| map.len(), || map.insert(first, 1)));
            assert!(!conflict(|| map.is_empty(), || map.remove(&last)));
            assert!(!conflict(stops_at_once, || map.insert(last, 0)));
            assert!(conflict(|| map.fold((), |(), _, _| ()), || map.insert(last, 1)));
        }
    };
}

#[test]
fn a_read_conflicts_with_what_could_change_its_answer() {
    let _turn = take_turn();
    if skip_unless_auto() {
        return;
    }
    check_reads!(TMap<u32, u32>);
    check_reads!(THashMap<u32, u32, BuildHasherDefault<DefaultHasher>>);
}
