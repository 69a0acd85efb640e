//! The shape of the table, which the public API does not show.

use super::{FEWEST_BUCKETS, HashTable, MOST_BUCKETS, Segment};
use crate::collections::keyed::IfPresent;
use crate::{Shared, TVar};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hasher};

/// The key itself, with only the bits of `MASK`.
#[derive(Default)]
struct Masked<const MASK: u64>(u64);

impl<const MASK: u64> Hasher for Masked<MASK> {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = u64::from_ne_bytes(bytes.try_into().unwrap());
    }

    fn finish(&self) -> u64 {
        self.0 & MASK
    }
}

fn bucket_lengths(segment: &Shared<Segment<u64, u64>>) -> Vec<usize> {
    assert!(segment.buckets.len() <= MOST_BUCKETS);
    let parts: Vec<TVar<_>> = segment.parts.iter().map(|part| part.load()).collect();
    let own =
        segment.buckets.iter().map(|bucket| bucket.load().map_or(0, |group| group.entries().len()));
    own.chain(parts.iter().flat_map(|part| bucket_lengths(part))).collect()
}

/// Inserts `keys` keys, checks that they are all found, and returns the length of each bucket.
fn fill(hasher: impl BuildHasher, capacity: usize, keys: u64) -> Vec<usize> {
    let table = HashTable::new(capacity, hasher);
    for key in 0..keys {
        assert_eq!(table.insert(table.prepare(key), !key, IfPresent::Keep), None);
    }
    for key in 0..keys {
        assert_eq!(table.read(table.prepare(&key), &|_, value| *value), Some(!key));
    }
    let lengths = bucket_lengths(&table.root.load());
    assert_eq!(lengths.iter().sum::<usize>(), keys as usize);
    lengths
}

#[test]
fn it_grows_with_its_keys_even_if_the_hasher_is_weak() {
    const KEYS: u64 = 20_000;
    let strong = fill(BuildHasherDefault::<DefaultHasher>::new(), 0, KEYS);
    let identity = fill(BuildHasherDefault::<Masked<{ u64::MAX }>>::new(), 0, KEYS);
    for lengths in [strong, identity] {
        assert!((1000..8000).contains(&lengths.len()), "{} buckets", lengths.len());
        assert!(lengths.iter().all(|&length| length < 32));
    }
}

#[test]
fn colliding_hashes_do_not_make_it_grow() {
    assert_eq!(fill(BuildHasherDefault::<Masked<3>>::new(), 0, 400).len(), FEWEST_BUCKETS);
}

#[test]
fn a_capacity_spares_it_growing() {
    let buckets = |keys| fill(BuildHasherDefault::<DefaultHasher>::new(), 5000, keys).len();
    assert_eq!(buckets(5000), buckets(0));
}
