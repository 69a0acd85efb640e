//! The maps and sets.

use super::{Number, STEPS, for_each_seed, sorted};
use crate::support::{scaled, take_turn};
use fastrand::Rng;
use hytm::atomically;
use hytm::collections::{THashMap, THashSet, TMap, TSet};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hasher};
use std::ops::Bound;
use std::ops::ControlFlow::{self, Break, Continue};

type Seeded = BuildHasherDefault<DefaultHasher>;

fn random_range<N: Number>(rng: &mut Rng, keys: u32) -> (Bound<N>, Bound<N>) {
    let low = rng.u32(..keys);
    let high = low + rng.u32(1..60);
    let mut bound =
        |key| [Bound::Included(key), Bound::Excluded(key), Bound::Unbounded][rng.usize(..3)];
    (bound(low.into()), bound(high.into()))
}

fn copy_pair<N: Copy>((key, value): (&N, &N)) -> (N, N) {
    (*key, *value)
}

/// A step of a fold that collects five items at most.
fn up_to_five<T>(mut seen: Vec<T>, item: T) -> ControlFlow<Vec<T>, Vec<T>> {
    seen.push(item);
    if seen.len() == 5 { Break(seen) } else { Continue(seen) }
}

fn either<T>(flow: ControlFlow<T, T>) -> T {
    let (Break(result) | Continue(result)) = flow;
    result
}

/// One operation that both kinds of map have.
macro_rules! map_step {
    ($rng:ident, $keys:ident, $ours:ident, $std:ident) => {
        let (key, value) = (N::from($rng.u32(..$keys)), N::from($rng.u32(..1000)));
        let add = |old: &mut N| std::mem::replace(old, *old + value);
        let seven = N::from(7);
        match $rng.u32(..1000) {
            0..250 => assert_eq!($ours.insert(key, value), $std.insert(key, value)),
            250..400 => assert_eq!($ours.remove(&key), $std.remove(&key)),
            400..500 => assert_eq!($ours.remove_entry(&key), $std.remove_entry(&key)),
            500..550 => assert_eq!($ours.update(&key, add), $std.get_mut(&key).map(add)),
            550..600 => assert_eq!(
                atomically! { $ours.get_mut(&key).map(|mut old| add(&mut old)) },
                $std.get_mut(&key).map(add)
            ),
            600..675 => assert_eq!(
                $ours.update_or_insert(key, seven, add),
                add($std.entry(key).or_insert(seven))
            ),
            675..750 => assert_eq!(
                atomically! { add(&mut $ours.entry(key).and_modify(|old| _ = add(old)).or_default()) },
                add($std.entry(key).and_modify(|old| _ = add(old)).or_default())
            ),
            750..830 => assert_eq!(
                $ours.get_or_insert_with(key, || value),
                *$std.entry(key).or_insert(value)
            ),
            830..833 => {
                $ours.retain(|&key, &value| !N::divides(8, key + value));
                $std.retain(|&key, &mut value| !N::divides(8, key + value));
            }
            833 => {
                $ours.update_all(|&key, value| *value = *value + key);
                $std.iter_mut().for_each(|(&key, value)| *value = *value + key);
            }
            834..838 => {
                let pair = || (N::from($rng.u32(..$keys)), N::from($rng.u32(..1000)));
                let more = Vec::from_iter(std::iter::repeat_with(pair).take(40));
                match $rng.u32(..3) {
                    0 => $ours.extend(more.clone()),
                    1 => $ours.append(&more.iter().copied().collect()),
                    _ => $ours = $ours.iter().chain(more.clone()).collect(),
                }
                $std.extend(more);
            }
            838..841 => {
                let copy = $ours.duplicate();
                assert!(copy == $ours);
                copy.update_or_insert(key, seven, |value| *value = *value + seven);
                assert!(copy != $ours);
            }
            841 if $rng.bool() => assert_eq!(sorted($ours.drain()), sorted(std::mem::take(&mut $std))),
            842..848 => {
                assert_eq!(sorted(&$ours), sorted($std.clone()));
                assert_eq!(sorted($ours.keys()), sorted($std.keys().copied()));
                assert_eq!(sorted($ours.values()), sorted($std.values().copied()));
                let sum = |sum: N, key: &N, value: &N| sum + *key + *value;
                assert_eq!($ours.fold(seven, sum), $std.iter().fold(seven, |a, (k, v)| sum(a, k, v)));
                let some = $ours.try_fold(Vec::new(), |seen, &key, _| up_to_five(seen, key));
                assert!($ours.keys().take(5).eq(either(some)));
            }
            _ => assert_eq!(($ours.len(), $ours.is_empty()), ($std.len(), $std.is_empty())),
        }
        assert_eq!($ours.get(&key), $std.get(&key).copied());
        assert_eq!($ours.get_key_value(&key), $std.get_key_value(&key).map(copy_pair));
        assert_eq!($ours.contains_key(&key), $std.contains_key(&key));
    };
}

/// One operation that both kinds of set have. `$order` puts an iterator in the order to compare.
macro_rules! set_step {
    ($rng:ident, $keys:ident, $ours:ident, $std:ident, $order:path) => {
        let key = $rng.u32(..$keys);
        match $rng.u32(..300) {
            0..150 => assert_eq!($ours.insert(key), $std.insert(key)),
            150..180 => assert_eq!($ours.replace(key), $std.replace(key)),
            180..240 => assert_eq!($ours.remove(&key), $std.remove(&key)),
            240..296 => assert_eq!($ours.take(&key), $std.take(&key)),
            296 => {
                $ours.retain(|other| other % 16 != key % 16);
                $std.retain(|other| other % 16 != key % 16);
            }
            297 => {
                let few = Vec::from_iter((0..$rng.u32(..6)).map(|_| $rng.u32(..$keys)));
                let (a, b) = (few.iter().copied().collect(), few.iter().copied().collect());
                assert_eq!($order($ours.union(&a)), $order($std.union(&b).copied()));
                assert_eq!($order($ours.intersection(&a)), $order($std.intersection(&b).copied()));
                assert_eq!($order($ours.difference(&a)), $order($std.difference(&b).copied()));
                let either_one = $std.symmetric_difference(&b).copied();
                assert_eq!($order($ours.symmetric_difference(&a)), $order(either_one));
                assert_eq!(
                    [$ours.is_subset(&a), $ours.is_superset(&a), $ours.is_disjoint(&a), $ours == a],
                    [$std.is_subset(&b), $std.is_superset(&b), $std.is_disjoint(&b), $std == b]
                );
                $ours.append(&a);
                $std.extend(b);
                assert!(a.is_empty());
            }
            _ => {
                assert_eq!(($ours.len(), sorted(&$ours)), ($std.len(), sorted($std.clone())));
                assert_eq!($ours.fold(0, |sum, key| sum + key), $std.iter().sum::<u32>());
            }
        }
        assert_eq!($ours.contains(&key), $std.contains(&key));
        assert_eq!($ours.get(&key), $std.get(&key).copied());
    };
}

fn check_map<N: Number>(rng: &mut Rng, keys: u32) {
    let (mut ours, mut std) = (TMap::<N, N>::new(), BTreeMap::new());
    for _ in 0..scaled(STEPS / 2) {
        map_step!(rng, keys, ours, std);
        let range = random_range::<N>(rng, keys);
        let mut expected = std.range(range).map(copy_pair);
        let step = |seen, key: &N, value: &N| up_to_five(seen, (*key, *value));
        match rng.u32(..200) {
            0..4 => assert_eq!(ours.pop_first(), std.pop_first()),
            4..8 => assert_eq!(ours.pop_last(), std.pop_last()),
            8..12 => assert_eq!(ours.first_key_value(), std.first_key_value().map(copy_pair)),
            12..16 => assert_eq!(ours.last_key_value(), std.last_key_value().map(copy_pair)),
            16 => {
                let key = N::from(keys - rng.u32(..=keys / 4));
                assert_eq!(BTreeMap::from(ours.split_off(&key)), std.split_off(&key));
            }
            17..25 => assert_eq!(Vec::from_iter(ours.range(range)), Vec::from_iter(expected)),
            25..50 => assert!(expected.take(5).eq(either(ours.try_fold_in(range, vec![], step)))),
            50..75 => {
                assert!(expected.rev().take(5).eq(either(ours.try_rfold_in(range, vec![], step))))
            }
            75..140 => assert_eq!(ours.first_in(range), expected.next()),
            _ => assert_eq!(ours.last_in(range), expected.next_back()),
        }
    }
    assert_eq!(Vec::from_iter(ours), Vec::from_iter(std));
}

#[test]
fn map_agrees_with_btree_map() {
    let _turn = take_turn();
    for_each_seed(check_map::<u32>);
    for_each_seed(check_map::<u64>);
    for_each_seed(check_map::<u128>);
}

#[test]
fn set_agrees_with_btree_set() {
    let _turn = take_turn();
    for_each_seed(|rng, keys| {
        let (ours, mut std) = (TSet::new(), BTreeSet::new());
        for _ in 0..scaled(STEPS) {
            set_step!(rng, keys, ours, std, Vec::from_iter);
            let range = random_range::<u32>(rng, keys);
            match rng.u32(..100) {
                0..3 => assert_eq!(ours.pop_first(), std.pop_first()),
                3..6 => assert_eq!(ours.pop_last(), std.pop_last()),
                6 => assert!(ours.range(range).rev().eq(std.range(range).rev().copied())),
                7..50 => assert_eq!(ours.first(), std.first().copied()),
                _ => assert_eq!(ours.last(), std.last().copied()),
            }
        }
        assert_eq!(Vec::from_iter(ours), Vec::from_iter(std));
    });
}

#[test]
fn strings_are_found_whatever_they_share() {
    let _turn = take_turn();
    let mut rng = Rng::with_seed(0);
    // Prefixes of each other, zeros that look like padding, and ties in the first bytes that differ.
    let parts = ["\0", "a", "b", "aaaa", "/usr/share/doc/", "\u{10ffff}"];
    let (ours, mut std) = (TMap::new(), BTreeMap::new());
    for step in 0..scaled(2 * STEPS) {
        let key = String::from_iter((0..rng.u32(..7)).map(|_| parts[rng.usize(..parts.len())]));
        assert_eq!(ours.get(&key), std.get(&key).copied());
        if rng.u32(..4) == 0 {
            assert_eq!(ours.remove(key.as_str()), std.remove(&key));
        } else {
            assert_eq!(ours.insert(key.clone(), step), std.insert(key, step));
        }
    }
    assert!(ours.iter().eq(std));
}

/// Gives all keys one of four hashes.
#[derive(Clone, Default)]
struct Colliding(u64);

impl Hasher for Colliding {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().map(|&byte| u64::from(byte)).sum();
    }

    fn finish(&self) -> u64 {
        self.0 % 4
    }
}

fn check_hash_map<N: Number, S: BuildHasher + Clone + Default>(rng: &mut Rng, keys: u32) {
    let (mut ours, mut std) = (THashMap::<N, N, S>::default(), HashMap::new());
    for _ in 0..scaled(STEPS / 2) {
        map_step!(rng, keys, ours, std);
    }
    assert_eq!(sorted(ours), sorted(std));
}

#[test]
fn hash_map_agrees_with_hash_map() {
    let _turn = take_turn();
    for_each_seed(check_hash_map::<u32, Seeded>);
    for_each_seed(check_hash_map::<u64, Seeded>);
    for_each_seed(check_hash_map::<u128, Seeded>);
}

#[test]
fn hash_map_agrees_when_hashes_collide() {
    let _turn = take_turn();
    check_hash_map::<u64, BuildHasherDefault<Colliding>>(&mut Rng::with_seed(0), 100);
}

#[test]
fn hash_set_agrees_with_hash_set() {
    let _turn = take_turn();
    for_each_seed(|rng, keys| {
        let ours = THashSet::with_capacity_and_hasher(keys as usize / 2, Seeded::new());
        let mut std = HashSet::<u32>::new();
        for _ in 0..scaled(STEPS) {
            set_step!(rng, keys, ours, std, sorted);
        }
        assert_eq!(sorted(ours), sorted(std));
    });
}
