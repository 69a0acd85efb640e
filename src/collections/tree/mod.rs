//! An AVL tree, behind the ordered map and set and the priority queue.
//!
//! A search reads one link for each level and nothing else, since keys are immutable. A change
//! reads and writes balances only as far up as a height changes, which is seldom more than a few
//! levels.

mod changes;
mod sorted_runs;
#[cfg(test)]
mod tests;

pub(super) use sorted_runs::SortedRuns;

use super::Element;
use crate::{TCell, TVar, atomic};
use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::{Bound, Not, RangeBounds};

type Link<K, V> = Option<TVar<Node<K, V>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left = -1,
    Right = 1,
}

impl Side {
    /// Where to go on from a node, given how the key sought compares with the node's.
    fn of(ordering: Ordering) -> Option<Self> {
        ordering.is_ne().then_some(if ordering.is_lt() { Self::Left } else { Self::Right })
    }

    /// The index at this end of `slice`, unless it is empty.
    fn end_of<T>(self, slice: &[T]) -> Option<usize> {
        let last = slice.len().checked_sub(1)?;
        Some(if self == Self::Left { 0 } else { last })
    }

    fn sign(self) -> i8 {
        self as i8
    }
}

impl Not for Side {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

#[derive(TVar)]
struct Node<K: Element, V: Element> {
    #[tvar(immutable)]
    key: K,
    left: Link<K, V>,
    right: Link<K, V>,
    #[tvar(boxed)]
    value: V,
    /// The height of the right subtree minus that of the left: -1, 0 or 1.
    balance: i8,
}

impl<K: Element, V: Element> NodeCells<K, V> {
    fn child(&self, side: Side) -> &TCell<Link<K, V>> {
        std::hint::select_unpredictable(side == Side::Left, &self.left, &self.right)
    }
}

/// Whether `key` lies beyond the end of `range` on `side`.
fn is_beyond<Q: ?Sized + Ord>(range: &impl RangeBounds<Q>, side: Side, key: &Q) -> bool {
    match if side == Side::Left { range.start_bound() } else { range.end_bound() } {
        Bound::Included(end) => Side::of(key.cmp(end)) == Some(side),
        Bound::Excluded(end) => Side::of(key.cmp(end)) != Some(!side),
        Bound::Unbounded => false,
    }
}

#[derive(Clone)]
pub(super) struct Tree<K: Element, V: Element> {
    root: TVar<Link<K, V>>,
}

impl<K: Element, V: Element> Default for Tree<K, V> {
    fn default() -> Self {
        Self { root: TVar::new(None) }
    }
}

#[atomic]
impl<K: Element + Ord, V: Element> Tree<K, V> {
    /// Folds over the nodes in `range`, starting from the side `from`, until `step` breaks.
    #[atomic]
    pub(super) fn fold<Q: ?Sized + Ord, A: Clone>(
        &self,
        range: &impl RangeBounds<Q>,
        from: Side,
        initial: A,
        step: &impl Fn(A, &K, &V) -> ControlFlow<A, A>,
    ) -> A
    where
        K: Borrow<Q>,
    {
        let (Break(result) | Continue(result)) =
            Self::fold_below(&self.root, range, from, initial, step);
        result
    }

    #[atomic(helper)]
    fn fold_below<Q: ?Sized + Ord, A>(
        link: &TCell<Link<K, V>>,
        range: &impl RangeBounds<Q>,
        from: Side,
        mut state: A,
        step: &impl Fn(A, &K, &V) -> ControlFlow<A, A>,
    ) -> ControlFlow<A, A>
    where
        K: Borrow<Q>,
    {
        let Some(node) = link.get() else { return Continue(state) };
        let [early, late] = [from, !from].map(|side| is_beyond(range, side, node.key.borrow()));
        if !early {
            state = Self::fold_below(node.child(from), range, from, state, step)?;
        }
        if late {
            return Continue(state);
        }
        if !early {
            state = step(state, &node.key, node.value.get())?;
        }
        Self::fold_below(node.child(!from), range, from, state, step)
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        self.root.get().is_none()
    }

    pub(super) fn clear(&self) {
        self.root.store(None);
    }
}
