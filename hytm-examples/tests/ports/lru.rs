use crate::{assert_freed, assert_replays, on_threads};
use fastrand::Rng;
use hytm_examples::lru::{Snapshot, sequential, transactional};
use std::sync::Arc;

/// A key, with a value to put it and without one to get it.
fn draw(rng: &mut Rng) -> (u8, Option<u32>) {
    (rng.u8(..24), rng.bool().then(|| rng.u32(..)))
}

macro_rules! apply {
    ($cache:ident, $step:expr) => {
        match $step {
            (key, Some(value)) => $cache.put(key, value),
            (key, None) => $cache.get(&key).map(|value| (key, value)),
        }
    };
}

#[test]
fn the_least_recently_used_entry_goes() {
    let cache = transactional::Lru::new(2);
    assert_eq!((cache.put('a', 1), cache.put('b', 2)), (None, None));
    assert_eq!(cache.get(&'a'), Some(1));
    assert_eq!(cache.put('c', 3), Some(('b', 2)));
    assert_eq!(cache.put('a', 4), None);
    assert_eq!(cache.put('d', 5), Some(('c', 3)));
    assert_eq!((cache.get(&'a'), cache.get(&'b')), (Some(4), None));
}

#[test]
fn the_port_matches_the_original_at_every_capacity() {
    for capacity in [0, 1, 2, 9, 30] {
        let mut rng = Rng::with_seed(capacity as u64);
        let (mut original, port) =
            (sequential::Lru::new(capacity), transactional::Lru::new(capacity));
        for step in (0..500).map(|_| draw(&mut rng)) {
            assert_eq!(apply!(port, step), apply!(original, step), "capacity {capacity}: {step:?}");
            assert_eq!(port.snapshot(), original.snapshot());
            original.snapshot().verify(capacity).unwrap();
        }
    }
}

#[test]
fn a_concurrent_history_replays_on_the_original() {
    let (mut original, port) = (sequential::Lru::new(9), transactional::Lru::new(9));
    assert_replays(draw, |&step| apply!(port, step), |&step| apply!(original, step));
    assert_eq!(port.snapshot(), original.snapshot());
}

#[test]
fn the_list_is_whole_at_every_moment() {
    let port = transactional::Lru::new(9);
    on_threads(|seed| {
        let mut rng = Rng::with_seed(seed);
        for _ in 0..1500 {
            apply!(port, draw(&mut rng));
            port.snapshot().verify(9).unwrap();
        }
    });
}

#[test]
fn evicted_entries_and_a_dropped_cache_are_freed() {
    let (value, port) = (Arc::new(()), transactional::Lru::new(10));
    (0..100).for_each(|key| _ = port.put(key, value.clone()));
    drop(port);
    assert_freed(&value);
}

#[test]
fn verification_finds_each_kind_of_damage() {
    let mut cache = sequential::Lru::new(3);
    (0..2).for_each(|key| _ = cache.put(key, ()));
    let fault = |damage: fn(&mut Snapshot<i32, ()>)| {
        let mut snapshot = cache.snapshot();
        damage(&mut snapshot);
        snapshot.verify(3).unwrap_err()
    };
    assert!(fault(|cache| cache.oldest_first.reverse()).contains("two directions"));
    assert!(fault(|cache| cache.indexed.clear()).contains("different keys"));
    assert!(fault(|cache| cache.room = 0).contains("do not make 3"));
}
