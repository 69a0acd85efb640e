//! The shape of the table, which the public API does not show.

use super::HashTable;
use super::directory::MOST_BUCKETS;
use crate::collections::keyed::{Operations, Policy, Store, clone_value, pair_item};
use crate::collections::storage::{Access, transact};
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

type Strong = BuildHasherDefault<DefaultHasher>;

/// Inserts `keys` keys, and checks that they are all found.
fn filled<S: BuildHasher + Default>(capacity: usize, keys: u64) -> HashTable<u64, u64, S> {
    let table = HashTable::new(capacity, S::default());
    for key in 0..keys {
        assert_eq!(table.insert(pair_item((key, !key)), Policy::KeepOld, clone_value), None);
    }
    (0..keys).for_each(|key| assert_eq!(table.read(&key, clone_value), Some(!key)));
    assert_eq!(transact(|tx| table.len(tx)), keys as usize);
    table
}

/// The number of cells in the directory, and of buckets in each segment.
fn shape<S>(table: &HashTable<u64, u64, S>) -> (usize, Vec<usize>) {
    transact(|tx| {
        let Some(directory) = table.root.read(tx) else { return (0, Vec::new()) };
        (directory.segments.len(), directory.each_segment(tx).map(|part| part.size()).collect())
    })
}

fn buckets<S>(table: &HashTable<u64, u64, S>) -> usize {
    shape(table).1.iter().sum()
}

#[test]
fn it_grows_with_its_keys_even_if_the_hasher_is_weak() {
    const KEYS: u64 = 14_000;
    let identity = filled::<BuildHasherDefault<Masked<{ u64::MAX }>>>(0, KEYS);
    for (cells, sizes) in [shape(&filled::<Strong>(0, KEYS)), shape(&identity)] {
        assert!((2000..=4096).contains(&sizes.iter().sum::<usize>()), "{sizes:?}");
        assert!(cells <= 16 && sizes.iter().all(|&size| size <= MOST_BUCKETS), "{sizes:?}");
    }
}

#[test]
fn only_a_small_table_counts_its_buckets_for_its_length() {
    for keys in [1, 100, 200, 3000] {
        let table = filled::<Strong>(0, keys);
        let has_counter = transact(|tx| table.root.read(tx).unwrap().counter.is_some());
        assert_eq!(has_counter, buckets(&table) > 32, "{keys} keys");
    }
}

#[test]
fn colliding_hashes_cost_no_more_memory_than_others() {
    let table = filled::<BuildHasherDefault<Masked<0>>>(0, 1900);
    assert!(shape(&table).0 <= 4 && buckets(&table) <= 520, "{:?}", shape(&table));
}

#[test]
fn it_shrinks_as_its_keys_go() {
    let table = filled::<Strong>(0, 14_000);
    for key in (0..14_000).rev() {
        assert_eq!(table.take(&key, clone_value), Some(!key));
        if key % 100 == 0 {
            assert!(buckets(&table) as u64 <= 2 * key, "{:?} for {key} keys", shape(&table));
        }
    }
}

#[test]
fn a_capacity_spares_it_growing_and_shrinking() {
    let reserved = shape(&filled::<Strong>(4096, 0));
    let table = filled::<Strong>(4096, 4096);
    assert_eq!(shape(&table), reserved);
    table.retain(|_, _| false);
    assert_eq!(shape(&table), reserved);
}
