//! The priority queue. It is a search tree and not a heap, whose pushes would all conflict.

use super::Snapshot;
use super::blocking::blocking_pops;
use super::common::{collection, from_array, std_conversions};
use super::keyed::{Operations, Store, clone_key, key_item, size_methods};
use super::storage::{Item, ItemView, deliver, transact, transact_with};
use super::tree::{Side, Tree, compare_keys};
use crate::TData;
use std::collections::BinaryHeap;

/// A queue that gives its greatest element first, and of equal ones the oldest. For the least
/// first, wrap them in [`Reverse`](std::cmp::Reverse).
///
/// Pops conflict with each other; pushes of unrelated priorities rarely conflict with anything. A
/// clone is another handle to the same queue. Its methods are named as [`TQueue`](super::TQueue)'s
/// are, so `pop` waits; `BinaryHeap::pop` is [`try_pop`](Self::try_pop).
///
/// ```
/// use hytm::collections::TPriorityQueue;
///
/// let jobs = TPriorityQueue::from([(1, "sweep"), (9, "put out the fire")]);
/// assert_eq!(jobs.try_pop(), Some((9, "put out the fire")));
/// ```
#[derive(Clone)]
pub struct TPriorityQueue<T: TData> {
    entries: Tree<T, ()>,
}

impl<T: TData + Ord> TPriorityQueue<T> {
    /// Makes an empty queue.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// An independent copy, as of one instant.
    #[must_use]
    pub fn duplicate(&self) -> Self {
        Self { entries: Tree::of_sorted(self.entries.duplicates().collect()) }
    }

    size_methods!();

    /// Adds `value`.
    pub fn push(&self, value: T) {
        let item = Item::from_fn(|| value, || ());
        transact_with(item, |tx, item| self.entries.insert_before_equals(tx, item));
    }

    /// Adds all of `items` in one transaction. The iterator runs once, beforehand.
    pub fn extend(&self, items: impl IntoIterator<Item = T>) {
        transact_with(Vec::from_iter(items.into_iter().map(key_item)), |tx, items| {
            items.into_iter().for_each(|item| self.entries.insert_before_equals(tx, item));
        });
    }

    /// A clone of the greatest element.
    #[must_use]
    pub fn peek(&self) -> Option<T> {
        deliver(&self.entries, |tree, tx| tree.end(tx, Side::Greatest), clone_key)
    }

    /// Removes and returns the greatest element.
    pub fn try_pop(&self) -> Option<T> {
        deliver(&self.entries, |tree, tx| tree.pop(tx, Side::Greatest), clone_key)
    }

    blocking_pops!();

    /// Removes, in one transaction, the elements for which `keep` is false.
    pub fn retain(&self, keep: impl Fn(&T) -> bool) {
        transact(|tx| {
            let kept = self.entries.select(tx, |element, ()| keep(element));
            self.entries.refill(tx, kept.into_iter().map(ItemView::share).collect());
        });
    }

    /// A snapshot of the elements, in the order in which they would be popped.
    #[must_use]
    pub fn iter(&self) -> Snapshot<T> {
        Snapshot::new(self.entries.snapshot(clone_key).rev().collect())
    }
}

impl<T: TData + Ord> FromIterator<T> for TPriorityQueue<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items = Vec::from_iter(items.into_iter().map(key_item));
        // Of equal elements, the oldest is the furthest to the right.
        items.reverse();
        items.sort_by(compare_keys);
        Self { entries: Tree::of_sorted(items) }
    }
}

impl<T: TData> Default for TPriorityQueue<T> {
    fn default() -> Self {
        Self { entries: Tree::default() }
    }
}

collection! {
    impl[T: TData + Ord] TPriorityQueue<T>;
    item: T;
    debug: debug_list(T);
}
from_array!(impl[T: TData + Ord] TPriorityQueue<T>, T);
std_conversions!(impl[T: TData + Ord] TPriorityQueue<T>, BinaryHeap<T>);
