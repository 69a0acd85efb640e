//! An AVL tree, behind the ordered map and set and the priority queue.
//!
//! A search reads one link for each level and nothing else, since keys are immutable. A change
//! reads and writes balances only as far up as a height changes, which is seldom more than a few
//! levels. Nodes are relinked and never copied, so no key or value is cloned on their account.

mod changes;

use super::{Element, Snapshot};
use crate::{Shared, TCell, TVar, atomic};
use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::{Bound, ControlFlow, Not, RangeBounds};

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
    #[atomic(helper)]
    fn find<Q: ?Sized + Ord>(&self, key: &Q) -> Option<&Shared<Node<K, V>>>
    where
        K: Borrow<Q>,
    {
        let mut node = self.root.get()?;
        while let Some(side) = Side::of(key.cmp(node.key.borrow())) {
            node = node.child(side).get()?;
        }
        Some(node)
    }

    #[atomic]
    pub(super) fn contains<Q: ?Sized + Ord>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).is_some()
    }

    #[atomic]
    pub(super) fn read<Q: ?Sized + Ord, R>(&self, key: &Q, pick: &impl Fn(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let node = self.find(key)?;
        Some(pick(&node.key, node.value.get()))
    }

    #[atomic]
    pub(super) fn update<Q: ?Sized + Ord, R>(
        &self,
        key: &Q,
        change: &impl Fn(&mut V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let node = self.find(key)?;
        let mut value = node.value.cloned();
        let result = change(&mut value);
        node.value = value;
        Some(result)
    }

    /// Visits the nodes below `link` that are in `range`, starting from the side `from`.
    #[atomic(helper)]
    fn walk<Q: ?Sized + Ord, R>(
        link: &TCell<Link<K, V>>,
        range: &impl RangeBounds<Q>,
        from: Side,
        visit: &mut impl FnMut(&NodeCells<K, V>) -> ControlFlow<R>,
    ) -> ControlFlow<R>
    where
        K: Borrow<Q>,
    {
        let Some(node) = link.get() else { return ControlFlow::Continue(()) };
        let [early, late] = [from, !from].map(|side| is_beyond(range, side, node.key.borrow()));
        if !early {
            Self::walk(node.child(from), range, from, visit)?;
        }
        if late {
            return ControlFlow::Continue(());
        }
        if !early {
            visit(node)?;
        }
        Self::walk(node.child(!from), range, from, visit)
    }

    /// The entry in `range` that is furthest to `side`.
    #[atomic]
    pub(super) fn end<Q: ?Sized + Ord, R>(
        &self,
        range: &impl RangeBounds<Q>,
        side: Side,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let stop =
            &mut |node: &NodeCells<K, V>| ControlFlow::Break(pick(&node.key, node.value.get()));
        Self::walk(&self.root, range, side, stop).break_value()
    }

    #[atomic]
    pub(super) fn range<Q: ?Sized + Ord, R>(
        &self,
        range: &impl RangeBounds<Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Snapshot<R>
    where
        K: Borrow<Q>,
    {
        let mut picked = Vec::new();
        _ = Self::walk(&self.root, range, Side::Left, &mut |node| {
            picked.push(pick(&node.key, node.value.get()));
            ControlFlow::<()>::Continue(())
        });
        Snapshot::new(picked)
    }

    pub(super) fn snapshot<R>(&self, pick: &impl Fn(&K, &V) -> R) -> Snapshot<R> {
        self.range::<K, R>(&.., pick)
    }

    #[atomic]
    pub(super) fn len(&self) -> usize {
        let mut count = 0;
        _ = Self::walk::<K, ()>(&self.root, &.., Side::Left, &mut |_| {
            count += 1;
            ControlFlow::Continue(())
        });
        count
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        self.root.get().is_none()
    }
}
