//! The B+ tree behind the ordered map and set and the priority queue.
//!
//! All items are in [leaves](leaf), at one depth below the [branches](branch). Most changes write one
//! leaf and their own thread's stripe of the length.

mod bounds;
mod branch;
mod hints;
mod leaf;
mod reshape;
mod search;
#[cfg(test)]
mod tests;
mod walk;

use super::keyed::{Lookup, Policy, Store};
use super::storage::{Access, Counter, Item, ItemView, Tx, Visitor};
use crate::__private::{Either, as_text};
use crate::{Shared, TData, TVar};
use branch::{Branch, Child, Draft};
use leaf::{Leaf, OpenLeaf, SLOTS};
use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::ControlFlow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Least,
    Greatest,
}

#[derive(TVar)]
struct Header<K: TData, V: TData> {
    root: Option<TVar<Branch<K, V>>>,
    /// There is none while the root's children are leaves, whose heads can be added up.
    counter: Option<TVar<Counter>>,
}

#[derive(Clone)]
pub(super) struct Tree<K: TData, V: TData> {
    header: TVar<Header<K, V>>,
}

impl<K: TData, V: TData> Default for Tree<K, V> {
    fn default() -> Self {
        Self { header: TVar::new(Header { root: None, counter: None }) }
    }
}

/// Which child was taken at each level. A tree this deep would have taken centuries to build.
#[derive(Default)]
struct Path {
    indices: [u8; 24],
    len: usize,
}

impl Path {
    fn indices(&self) -> &[u8] {
        &self.indices[..self.len]
    }
}

/// A leaf, and the way to it.
struct Spot<'t, K: TData, V: TData> {
    root: &'t Shared<Branch<K, V>>,
    path: Path,
    leaf: OpenLeaf<'t, K, V>,
}

impl<K: TData, V: TData> Tree<K, V> {
    /// Goes down by the children that `choose` picks. `None` if the tree is empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn descend<'t>(
        &'t self,
        tx: Tx<'t>,
        choose: impl Fn(&Shared<Branch<K, V>>) -> usize,
    ) -> Option<Spot<'t, K, V>> {
        let root = self.header.root.read(tx)?;
        let (mut branch, mut path) = (root, Path::default());
        loop {
            let index = choose(branch);
            path.indices[path.len] = index as u8;
            path.len += 1;
            match branch.child(tx, index) {
                Child::Branch(child) => branch = child,
                Child::Leaf(leaf) => return Some(Spot { root, path, leaf: leaf.open(tx) }),
            }
        }
    }

    /// The leaf for a key, given its text if it has one, and how others compare with it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek<'t>(
        &'t self,
        tx: Tx<'t>,
        text: Option<&str>,
        compare: &impl Fn(&K) -> Ordering,
    ) -> Option<Spot<'t, K, V>> {
        self.descend(tx, |branch| branch.index(text, |bound| compare(bound).is_le()))
    }

    #[inline]
    fn seek_item<'t>(
        &'t self,
        tx: Tx<'t>,
        item: &Item<K, V>,
        compare: &impl Fn(&K) -> Ordering,
    ) -> Option<Spot<'t, K, V>> {
        item.with(|key, _| self.seek(tx, as_text(key), compare))
    }

    /// The leaf at one end, and the rank of the item that is furthest out.
    fn seek_end<'t>(&'t self, tx: Tx<'t>, side: Side) -> Option<(Spot<'t, K, V>, usize)> {
        let spot =
            self.descend(tx, |branch| if side == Side::Least { 0 } else { branch.bounds.len() })?;
        let rank = if side == Side::Least { 0 } else { spot.leaf.len() - 1 };
        Some((spot, rank))
    }

    pub(super) fn end<'t>(&'t self, tx: Tx<'t>, side: Side) -> Option<ItemView<'t, K, V>> {
        let (spot, rank) = self.seek_end(tx, side)?;
        spot.leaf.item(rank)
    }

    /// If the item's key is a bound, the item is alone in its leaf, and the bound goes with that.
    pub(super) fn pop<'t>(&'t self, tx: Tx<'t>, side: Side) -> Option<ItemView<'t, K, V>> {
        let (spot, rank) = self.seek_end(tx, side)?;
        let item = spot.leaf.item(rank)?;
        spot.leaf.read_every_key();
        self.remove_at(tx, &spot, rank);
        Some(item)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count(&self, tx: Tx<'_>, change: isize) {
        if let Some(counter) = self.header.counter.read(tx) {
            counter.add(tx, change);
        }
    }

    fn reset(&self, tx: Tx<'_>) {
        self.header.root.write(tx, None);
        self.header.counter.write(tx, None);
    }
}

pub(super) fn compare_keys<K: TData + Ord, V: TData>(a: &Item<K, V>, b: &Item<K, V>) -> Ordering {
    a.with(|a, _| b.with(|b, _| a.cmp(b)))
}

impl<K: TData + Ord, V: TData> Tree<K, V> {
    /// What adding `items` in order under `policy` would give. It runs no transaction.
    pub(super) fn of(items: impl Iterator<Item = Item<K, V>>, policy: Policy) -> Self {
        let mut sorted: Vec<_> = items.collect();
        sorted.sort_by(compare_keys);
        let mut distinct = Vec::with_capacity(sorted.len());
        for item in sorted {
            match distinct.last_mut().filter(|last| compare_keys(last, &item).is_eq()) {
                Some(old) => policy.merge(old, item),
                None => distinct.push(item),
            }
        }
        Self::of_sorted(distinct)
    }

    #[inline]
    fn insert_at(&self, tx: Tx<'_>, spot: &Spot<'_, K, V>, rank: usize, item: Item<K, V>) {
        spot.leaf.read_every_key();
        self.count(tx, 1);
        if spot.leaf.len() < SLOTS {
            return spot.leaf.insert(rank, item);
        }
        self.split(tx, spot, rank, item.clone());
        self.rehearse_removal(tx, &item);
    }

    #[cold]
    fn insert_first(&self, tx: Tx<'_>, item: Item<K, V>) {
        let leaf = Either::Right(Leaf::new([item.clone()].into_iter()));
        self.header.root.write(tx, Some(Draft::of(leaf).finish()));
        self.rehearse_removal(tx, &item);
    }

    /// Reads the new cells on the way to an item. Under the paper's algorithms, a scope guard that removes
    /// it while the attempt is being undone can only rely on cells that the attempt has read.
    #[cold]
    fn rehearse_removal(&self, tx: Tx<'_>, item: &Item<K, V>) {
        let compare = |other: &K| item.with(|key, _| other.cmp(key));
        if let Some(spot) = self.seek_item(tx, item, &compare) {
            spot.leaf.read_every_key();
            _ = spot.leaf.search(&compare);
        }
        self.count(tx, 0);
    }

    /// Adds `item` before any whose keys are equal. Such a tree cannot be searched by key.
    pub(super) fn insert_before_equals(&self, tx: Tx<'_>, item: Item<K, V>) {
        let compare = |other: &K| item.with(|key, _| other.cmp(key).then(Ordering::Greater));
        let Some(spot) = self.seek_item(tx, &item, &compare) else {
            return self.insert_first(tx, item);
        };
        let (Ok((rank, _)) | Err(rank)) = spot.leaf.search(&compare);
        self.insert_at(tx, &spot, rank, item);
    }
}

impl<K: TData + Ord + Borrow<Q>, V: TData, Q: ?Sized + Ord> Lookup<K, V, Q> for Tree<K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hash(&self, _: &Q) -> u64 {
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find<'t>(&'t self, tx: Tx<'t>, _: u64, key: &Q) -> Option<ItemView<'t, K, V>> {
        let compare = |other: &K| other.borrow().cmp(key);
        Some(self.seek(tx, as_text(key), &compare)?.leaf.search(&compare).ok()?.1)
    }

    #[inline]
    fn remove<'t>(&'t self, tx: Tx<'t>, _: u64, key: &Q) -> Option<ItemView<'t, K, V>> {
        let compare = |other: &K| other.borrow().cmp(key);
        let spot = self.seek(tx, as_text(key), &compare)?;
        let (rank, item) = spot.leaf.search(&compare).ok()?;
        spot.leaf.read_every_key();
        self.remove_at(tx, &spot, rank);
        self.forget_key(tx, rank, item);
        Some(item)
    }
}

impl<K: TData + Ord, V: TData> Store<K, V> for Tree<K, V> {
    #[inline]
    fn put<'t>(
        &'t self,
        tx: Tx<'t>,
        _: u64,
        item: Item<K, V>,
        policy: Policy,
    ) -> Option<ItemView<'t, K, V>> {
        let compare = |other: &K| item.with(|key, _| other.cmp(key));
        let Some(spot) = self.seek_item(tx, &item, &compare) else {
            if policy.adds() {
                self.insert_first(tx, item);
            }
            return None;
        };
        match spot.leaf.search(&compare) {
            Ok((rank, old)) => {
                if let Some(item) = policy.replacement(old, item) {
                    spot.leaf.replace(rank, item);
                }
                if policy == Policy::ReplaceOld {
                    self.forget_key(tx, rank, old);
                }
                return Some(old);
            }
            Err(rank) if policy.adds() => self.insert_at(tx, &spot, rank, item),
            Err(_) => {}
        }
        None
    }

    fn walk<'t>(&'t self, tx: Tx<'t>, visit: &mut Visitor<'_, 't, K, V>) -> ControlFlow<()> {
        self.walk_range::<K>(tx, (&.., Side::Least), visit)
    }

    fn len(&self, tx: Tx<'_>) -> usize {
        match self.header.counter.read(tx) {
            Some(counter) => counter.sum(tx),
            None => self.header.root.read(tx).map_or(0, |root| root.count(tx)),
        }
    }

    fn is_empty(&self, tx: Tx<'_>) -> bool {
        self.header.root.read(tx).is_none()
    }

    fn clear(&self, tx: Tx<'_>) {
        self.reset(tx);
    }
}
