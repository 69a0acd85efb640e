//! The hash table behind the hash map and set: a [directory] of [segments](segment) of [buckets](bucket).
//!
//! A look-up reads the root, a cell of the directory, and then one bucket as a rule. A change writes
//! that bucket and its own thread's stripe of the length.

mod bucket;
mod directory;
mod resize;
mod segment;
#[cfg(test)]
mod tests;

use super::keyed::{Lookup, Operations, Policy, Store};
use super::storage::{Access, Item, ItemView, Tx, Visitor, check_capacity};
use crate::{TData, TVar};
use directory::Directory;
use segment::Hashed;
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow::{self, Continue};

#[derive(Clone)]
pub(super) struct HashTable<K: TData, V: TData, S> {
    root: TVar<Option<TVar<Directory<K, V>>>>,
    pub(super) hasher: S,
}

impl<K: TData, V: TData, S> HashTable<K, V, S> {
    #[track_caller]
    pub(super) fn new(capacity: usize, hasher: S) -> Self {
        check_capacity(capacity);
        Self { root: TVar::new(Directory::new(capacity, Vec::new())), hasher }
    }
}

/// Every bit of a hash is used for something, and a weak hasher leaves many the same for all keys.
#[cfg_attr(not(debug_assertions), inline(always))]
fn hash_with(hasher: &impl BuildHasher, key: impl Hash) -> u64 {
    let product = u128::from(hasher.hash_one(key)) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher> HashTable<K, V, S> {
    /// What adding `items` in order under `policy` would give. It runs no transaction.
    pub(super) fn of(items: impl Iterator<Item = Item<K, V>>, policy: Policy, hasher: S) -> Self {
        let hashed = items.map(|item| (item.with(|key, _| hash_with(&hasher, key)), item));
        let mut sorted: Vec<_> = hashed.collect();
        sorted.sort_by_key(|&(hash, _)| hash);
        let mut distinct: Vec<Hashed<K, V>> = Vec::with_capacity(sorted.len());
        for (hash, item) in sorted {
            let mut rivals = distinct.iter_mut().rev().take_while(|other| other.0 == hash);
            match rivals.find(|other| other.1.with(|a, _| item.with(|b, _| a == b))) {
                Some((_, old)) => policy.merge(old, item),
                None => distinct.push((hash, item)),
            }
        }
        Self { root: TVar::new(Directory::new(0, distinct)), hasher }
    }

    pub(super) fn duplicate(&self) -> Self
    where
        S: Clone,
    {
        Self::of(self.duplicates(), Policy::KeepOld, self.hasher.clone())
    }
}

impl<K, V, S, Q> Lookup<K, V, Q> for HashTable<K, V, S>
where
    K: TData + Hash + Eq + Borrow<Q>,
    V: TData,
    S: BuildHasher,
    Q: ?Sized + Hash + Eq,
{
    #[inline]
    fn hash(&self, key: &Q) -> u64 {
        hash_with(&self.hasher, key)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find<'t>(&'t self, tx: Tx<'t>, hash: u64, key: &Q) -> Option<ItemView<'t, K, V>> {
        let segment = self.root.read(tx)?.segment(tx, hash);
        Some(segment.find(tx, hash, |other| other.borrow() == key)?.item)
    }

    #[inline]
    fn remove<'t>(&'t self, tx: Tx<'t>, hash: u64, key: &Q) -> Option<ItemView<'t, K, V>> {
        let directory = self.root.read(tx)?;
        let segment = directory.segment(tx, hash);
        let found = segment.find(tx, hash, |other| other.borrow() == key)?;
        directory.count(tx, -1);
        if segment.remove(tx, hash, &found) {
            self.shrink(tx, directory, hash);
        }
        Some(found.item)
    }
}

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher> Store<K, V> for HashTable<K, V, S> {
    #[inline]
    fn put<'t>(
        &'t self,
        tx: Tx<'t>,
        hash: u64,
        item: Item<K, V>,
        policy: Policy,
    ) -> Option<ItemView<'t, K, V>> {
        let Some(directory) = self.root.read(tx) else {
            if policy.adds() {
                self.insert_first(tx, (hash, item));
            }
            return None;
        };
        let segment = directory.segment(tx, hash);
        if let Some(found) = segment.find(tx, hash, |other| item.with(|key, _| key == other)) {
            if let Some(item) = policy.replacement(found.item, item) {
                found.bucket.replace(tx, found.slot, item);
            }
            return Some(found.item);
        }
        if policy.adds() {
            directory.count(tx, 1);
            if let Err(item) = segment.add(tx, hash, item) {
                self.grow(tx, directory, (hash, item));
            }
        }
        None
    }

    fn walk<'t>(&'t self, tx: Tx<'t>, visit: &mut Visitor<'_, 't, K, V>) -> ControlFlow<()> {
        let Some(directory) = self.root.read(tx) else { return Continue(()) };
        directory.each_segment(tx).try_for_each(|segment| segment.walk(tx, visit))
    }

    fn len(&self, tx: Tx<'_>) -> usize {
        self.root.read(tx).map_or(0, |directory| directory.len(tx))
    }

    fn is_empty(&self, tx: Tx<'_>) -> bool {
        // The length conflicts with every change, so it is the last resort.
        self.root.read(tx).is_none_or(|directory| {
            !directory.segment(tx, 0).is_plainly_in_use(tx) && directory.len(tx) == 0
        })
    }

    fn clear(&self, tx: Tx<'_>) {
        self.root.write(tx, None);
    }
}
