//! Visiting the items of a range, from either end.

use super::branch::{Branch, Child};
use super::{Side, Tree};
use crate::collections::storage::{Access, ItemView, Tx, Visitor, collect_over};
use crate::{Shared, TData};
use std::borrow::Borrow;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::{Range, RangeBounds};

type Bounds<'q, Q> = (Bound<&'q Q>, Bound<&'q Q>);

fn from_side(mut range: Range<usize>, side: Side) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || if side == Side::Least { range.next() } else { range.next_back() })
}

impl<K: TData + Ord, V: TData> Tree<K, V> {
    /// Visits the items in `range`, starting from `side`.
    pub(crate) fn walk_range<'t, Q: ?Sized + Ord>(
        &'t self,
        tx: Tx<'t>,
        (range, side): (&impl RangeBounds<Q>, Side),
        visit: &mut Visitor<'_, 't, K, V>,
    ) -> ControlFlow<()>
    where
        K: Borrow<Q>,
    {
        let Some(root) = self.header.root.read(tx) else { return Continue(()) };
        walk(tx, root, ((range.start_bound(), range.end_bound()), side), visit)
    }

    pub(crate) fn items_in<'t, Q: ?Sized + Ord>(
        &'t self,
        tx: Tx<'t>,
        range: &impl RangeBounds<Q>,
    ) -> Vec<ItemView<'t, K, V>>
    where
        K: Borrow<Q>,
    {
        let walk =
            |visit: &mut Visitor<'_, 't, K, V>| self.walk_range(tx, (range, Side::Least), visit);
        collect_over(walk, |item, items| items.push(item))
    }

    /// The item in `range` that is furthest to `side`.
    pub(crate) fn end_in<'t, Q: ?Sized + Ord>(
        &'t self,
        tx: Tx<'t>,
        range: &impl RangeBounds<Q>,
        side: Side,
    ) -> Option<ItemView<'t, K, V>>
    where
        K: Borrow<Q>,
    {
        let mut end = None;
        _ = self.walk_range(tx, (range, side), &mut |item| {
            end = Some(item);
            Break(())
        });
        end
    }
}

fn walk<'t, K: TData + Borrow<Q>, V: TData, Q: ?Sized + Ord>(
    tx: Tx<'t>,
    branch: &'t Shared<Branch<K, V>>,
    ((start, end), side): (Bounds<'_, Q>, Side),
    visit: &mut Visitor<'_, 't, K, V>,
) -> ControlFlow<()> {
    let bounds = &branch.bounds;
    let first = match start {
        Included(key) | Excluded(key) => bounds.partition_point(|bound| bound.borrow() <= key),
        Unbounded => 0,
    };
    let last = match end {
        Included(key) => bounds.partition_point(|bound| bound.borrow() <= key),
        Excluded(key) => bounds.partition_point(|bound| bound.borrow() < key),
        Unbounded => bounds.len(),
    };
    from_side(first..last + 1, side).try_for_each(|index| {
        // Only the outermost children reach beyond the range.
        let start = if index == first { start } else { Unbounded };
        let end = if index == last { end } else { Unbounded };
        let leaf = match branch.child(tx, index) {
            Child::Branch(child) => return walk(tx, child, ((start, end), side), visit),
            Child::Leaf(leaf) => leaf.open(tx),
        };
        let rank = |key: &Q, is_after| match leaf.search(&|other: &K| other.borrow().cmp(key)) {
            Ok((rank, _)) => rank + usize::from(is_after),
            Err(rank) => rank,
        };
        let low = match start {
            Included(key) => rank(key, false),
            Excluded(key) => rank(key, true),
            Unbounded => 0,
        };
        let high = match end {
            Included(key) => rank(key, true),
            Excluded(key) => rank(key, false),
            Unbounded => leaf.len(),
        };
        from_side(low..high, side).filter_map(|rank| leaf.item(rank)).try_for_each(&mut *visit)
    })
}
