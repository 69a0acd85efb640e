//! Seeded random operations on each collection and its std counterpart, which must agree.

use crate::support::{scaled, take_turn};
use fastrand::Rng;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hasher};
use std::ops::Bound;

const STEPS: usize = 3000;

/// Runs `case` with a generator and a number of keys, from a few to more than it can fill.
fn for_each_seed(case: impl Fn(&mut Rng, u32)) {
    for (seed, keys) in (0..).zip([1, 3, 10, 40, 150, 600, 5000]) {
        println!("seed {seed}, {keys} keys");
        case(&mut Rng::with_seed(seed), keys);
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BinaryHeap::from_iter(items).into_sorted_vec()
}

fn random_range(rng: &mut Rng, keys: u32) -> (Bound<u32>, Bound<u32>) {
    let low = rng.u32(..keys);
    let high = low + rng.u32(1..20);
    let mut bound =
        |key| [Bound::Included(key), Bound::Excluded(key), Bound::Unbounded][rng.usize(..3)];
    (bound(low), bound(high))
}

/// One operation that both kinds of map have.
macro_rules! map_step {
    ($rng:ident, $keys:ident, $ours:ident, $std:ident) => {
        let (key, value) = ($rng.u32(..$keys), $rng.u32(..1000));
        let add = |old: &mut u32| std::mem::replace(old, *old + value);
        match $rng.u32(..1000) {
            0..300 => assert_eq!($ours.insert(key, value), $std.insert(key, value)),
            300..450 => assert_eq!($ours.remove(&key), $std.remove(&key)),
            450..550 => assert_eq!($ours.remove_entry(&key), $std.remove_entry(&key)),
            550..650 => assert_eq!($ours.update(&key, add), $std.get_mut(&key).map(add)),
            650..750 => {
                assert_eq!($ours.update_or_insert(key, 7, add), add($std.entry(key).or_insert(7)))
            }
            750..850 => assert_eq!(
                $ours.get_or_insert_with(key, || value),
                *$std.entry(key).or_insert(value)
            ),
            850..855 => {
                $ours.retain(|key, value| (key + value) % 8 != 0);
                $std.retain(|key, value| (key + *value) % 8 != 0);
            }
            855 => assert_eq!(sorted($ours.drain()), sorted(std::mem::take(&mut $std))),
            856..870 => {
                assert_eq!($ours.len(), $std.len());
                assert_eq!(sorted(&$ours), sorted($std.clone()));
                assert_eq!(sorted($ours.keys()), sorted($std.keys().copied()));
                assert_eq!(sorted($ours.values()), sorted($std.values().copied()));
            }
            _ => assert_eq!($ours.is_empty(), $std.is_empty()),
        }
        assert_eq!($ours.get(&key), $std.get(&key).copied());
        assert_eq!($ours.get_key_value(&key), $std.get_key_value(&key).map(copy_pair));
        assert_eq!($ours.contains_key(&key), $std.contains_key(&key));
    };
}

/// One operation that both kinds of set have.
macro_rules! set_step {
    ($rng:ident, $keys:ident, $ours:ident, $std:ident) => {
        let key = $rng.u32(..$keys);
        match $rng.u32(..100) {
            0..60 => assert_eq!($ours.insert(key), $std.insert(key)),
            60..80 => assert_eq!($ours.remove(&key), $std.remove(&key)),
            80..98 => assert_eq!($ours.take(&key), $std.take(&key)),
            98 => {
                $ours.retain(|other| other % 16 != key % 16);
                $std.retain(|other| other % 16 != key % 16);
            }
            _ => assert_eq!(($ours.len(), sorted(&$ours)), ($std.len(), sorted($std.clone()))),
        }
        assert_eq!($ours.contains(&key), $std.contains(&key));
        assert_eq!($ours.get(&key), $std.get(&key).copied());
    };
}

fn copy_pair((key, value): (&u32, &u32)) -> (u32, u32) {
    (*key, *value)
}

#[test]
fn map_agrees_with_btree_map() {
    let _turn = take_turn();
    for_each_seed(|rng, keys| {
        let (ours, mut std) = (TMap::new(), BTreeMap::new());
        for _ in 0..scaled(STEPS) {
            map_step!(rng, keys, ours, std);
            let range = random_range(rng, keys);
            let mut expected = std.range(range).map(copy_pair);
            match rng.u32(..60) {
                0 => assert_eq!(ours.pop_first(), std.pop_first()),
                1 => assert_eq!(ours.pop_last(), std.pop_last()),
                2 => assert_eq!(ours.first_key_value(), std.first_key_value().map(copy_pair)),
                3 => assert_eq!(ours.last_key_value(), std.last_key_value().map(copy_pair)),
                4..8 => assert_eq!(Vec::from_iter(ours.range(range)), Vec::from_iter(expected)),
                8..30 => assert_eq!(ours.first_in(range), expected.next()),
                _ => assert_eq!(ours.last_in(range), expected.next_back()),
            }
        }
        assert_eq!(Vec::from_iter(ours), Vec::from_iter(std));
    });
}

#[test]
fn set_agrees_with_btree_set() {
    let _turn = take_turn();
    for_each_seed(|rng, keys| {
        let (ours, mut std) = (TSet::new(), BTreeSet::new());
        for _ in 0..scaled(STEPS) {
            set_step!(rng, keys, ours, std);
            let range = random_range(rng, keys);
            match rng.u32(..30) {
                0 => assert_eq!(ours.pop_first(), std.pop_first()),
                1 => assert_eq!(ours.pop_last(), std.pop_last()),
                2 => assert!(ours.range(range).rev().eq(std.range(range).rev().copied())),
                3..15 => assert_eq!(ours.first(), std.first().copied()),
                _ => assert_eq!(ours.last(), std.last().copied()),
            }
        }
        assert_eq!(Vec::from_iter(ours), Vec::from_iter(std));
    });
}

/// Gives all keys one of four hashes.
#[derive(Default)]
struct Colliding(u64);

impl Hasher for Colliding {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().map(|&byte| u64::from(byte)).sum();
    }

    fn finish(&self) -> u64 {
        self.0 % 4
    }
}

fn check_hash_map<S: BuildHasher + Default>(rng: &mut Rng, keys: u32) {
    let (ours, mut std) = (THashMap::with_hasher(S::default()), HashMap::new());
    for _ in 0..scaled(STEPS) {
        map_step!(rng, keys, ours, std);
    }
    assert_eq!(sorted(ours), sorted(std));
}

#[test]
fn hash_map_agrees_with_hash_map() {
    let _turn = take_turn();
    for_each_seed(check_hash_map::<BuildHasherDefault<DefaultHasher>>);
}

#[test]
fn hash_map_agrees_when_hashes_collide() {
    let _turn = take_turn();
    check_hash_map::<BuildHasherDefault<Colliding>>(&mut Rng::with_seed(0), 100);
}

#[test]
fn hash_set_agrees_with_hash_set() {
    let _turn = take_turn();
    for_each_seed(|rng, keys| {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let ours = THashSet::with_capacity_and_hasher(keys as usize, hasher);
        let mut std = HashSet::new();
        for _ in 0..scaled(STEPS) {
            set_step!(rng, keys, ours, std);
        }
        assert_eq!(sorted(ours), sorted(std));
    });
}

fn check_queue<T>(rng: &mut Rng, capacity: Option<usize>, item: fn(usize) -> T)
where
    T: hytm::collections::Element + PartialEq + std::fmt::Debug,
{
    let (ours, mut std) = (capacity.map_or_else(TQueue::new, TQueue::bounded), VecDeque::new());
    for step in 0..scaled(STEPS) {
        // It fills and empties by turns.
        let pushes = if step / 300 % 2 == 0 { 150 } else { 40 };
        match rng.u32(..200) {
            0 => assert_eq!(VecDeque::from_iter(ours.drain()), std::mem::take(&mut std)),
            1..6 => assert_eq!(VecDeque::from_iter(&ours), std),
            roll if roll > pushes => assert_eq!(ours.try_pop(), std.pop_front()),
            _ if capacity == Some(std.len()) => {
                assert_eq!(ours.try_push(item(step)), Err(item(step)))
            }
            _ => {
                assert_eq!(ours.try_push(item(step)), Ok(()));
                std.push_back(item(step));
            }
        }
        assert_eq!((ours.len(), ours.is_empty()), (std.len(), std.is_empty()));
        assert_eq!(ours.peek().as_ref(), std.front());
    }
}

#[test]
fn queue_agrees_with_vec_deque_also_after_a_drain() {
    let _turn = take_turn();
    let rng = &mut Rng::with_seed(0);
    for capacity in [None, Some(1), Some(5), Some(32), Some(70), Some(usize::MAX)] {
        check_queue(rng, capacity, |step| step);
        check_queue(rng, capacity, |step| step.to_string());
    }
}

/// Ordered by its first field alone.
#[derive(Clone, Debug, Eq)]
struct Job(u32, usize);

impl Ord for Job {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Job {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Job {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

#[test]
fn priority_queue_agrees_with_binary_heap_and_keeps_ties_in_order() {
    let _turn = take_turn();
    let ranked = |Job(priority, step)| (priority, Reverse(step));
    for_each_seed(|rng, keys| {
        let (ours, mut std) = (TPriorityQueue::new(), BinaryHeap::new());
        for step in 0..scaled(STEPS) {
            match rng.u32(..200) {
                0 => assert!(ours.iter().map(ranked).rev().eq(sorted(std.clone()))),
                1 => assert_eq!(ours.len(), std.len()),
                2..90 => assert_eq!(ours.try_pop().map(ranked), std.pop()),
                _ => {
                    let job = Job(rng.u32(..keys), step);
                    ours.push(job.clone());
                    std.push(ranked(job));
                }
            }
            assert_eq!(ours.peek().map(ranked), std.peek().copied());
        }
    });
}

#[test]
fn vec_agrees_with_vec() {
    let _turn = take_turn();
    for_each_seed(|rng, _| {
        let (ours, mut std) = (TVec::new(), Vec::new());
        for step in 0..scaled(STEPS / 2) {
            let (at, other) = (rng.usize(..=std.len()), rng.usize(..=std.len()));
            let double = |old: &mut usize| std::mem::replace(old, old.wrapping_mul(2));
            match rng.u32(..500) {
                0 => assert_eq!(Vec::from_iter(ours.drain()), std::mem::take(&mut std)),
                1..5 => (_, _) = (ours.truncate(at + other), std.truncate(at + other)),
                5..20 => assert_eq!(Vec::from_iter(&ours), std),
                20..40 => (_, _) = (ours.insert(at, step), std.insert(at, step)),
                40..100 => assert_eq!(ours.pop(), std.pop()),
                100..150 => assert_eq!(ours.update(at, double), std.get_mut(at).map(double)),
                roll if roll >= 300 || at.max(other) == std.len() => {
                    assert_eq!(ours.push(step), std.len());
                    std.push(step);
                }
                150..170 => assert_eq!(ours.remove(at), std.remove(at)),
                170..220 => assert_eq!(ours.swap_remove(at), std.swap_remove(at)),
                220..260 => (_, _) = (ours.swap(at, other), std.swap(at, other)),
                _ => assert_eq!(ours.set(at, step), std::mem::replace(&mut std[at], step)),
            }
            assert_eq!((ours.len(), ours.is_empty()), (std.len(), std.is_empty()));
            assert_eq!((ours.get(at), ours.last()), (std.get(at).copied(), std.last().copied()));
        }
    });
}
