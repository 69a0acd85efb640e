//! The priority queue. It is a search tree and not a heap, whose pushes would all conflict.

use super::blocking::blocking_pops;
use super::common::{collection, from_array};
use super::tree::{Side, Tree};
use super::{Element, Snapshot};
use std::ops::ControlFlow::{Break, Continue};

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
pub struct TPriorityQueue<T: Element> {
    entries: Tree<T, ()>,
}

impl<T: Element + Ord> TPriorityQueue<T> {
    /// Makes an empty queue.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts the elements, in linear time: a counter would make all pushes conflict.
    #[must_use]
    pub fn len(&self) -> usize {
        self.entries.fold::<T, _>(&.., Side::Left, 0, &|count, _, ()| Continue(count + 1))
    }

    /// Whether there are no elements.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Removes everything.
    pub fn clear(&self) {
        self.entries.clear();
    }

    /// Adds `value`.
    pub fn push(&self, value: T) {
        self.entries.insert(value, ());
    }

    /// A clone of the greatest element.
    #[must_use]
    pub fn peek(&self) -> Option<T> {
        self.entries
            .fold::<T, _>(&.., Side::Right, None, &|_, element, ()| Break(Some(element.clone())))
    }

    /// Removes and returns the greatest element.
    pub fn try_pop(&self) -> Option<T> {
        self.entries.pop(Side::Right)
    }

    blocking_pops!();

    /// A snapshot of the elements, in the order in which they would be popped.
    #[must_use]
    pub fn iter(&self) -> Snapshot<T> {
        Snapshot::new(self.entries.fold::<T, _>(
            &..,
            Side::Right,
            Vec::new(),
            &|mut all, element, ()| {
                all.push(element.clone());
                Continue(all)
            },
        ))
    }
}

impl<T: Element> Default for TPriorityQueue<T> {
    fn default() -> Self {
        Self { entries: Tree::default() }
    }
}

collection! {
    impl[T: Element + Ord] TPriorityQueue<T>;
    item: T;
    add: Self::push;
    debug: debug_list(T);
}
from_array!(impl[T: Element + Ord] TPriorityQueue<T>, T);
