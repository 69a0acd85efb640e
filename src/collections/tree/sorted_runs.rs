//! The ordered map: a tree with a sorted run of entries in each node.
//!
//! A node's key is where its run's territory starts; that ends at the next node's key. No run is
//! empty. Most writes replace one run and leave the tree as it is.

use super::{Node, Side, Tree, is_beyond};
use crate::collections::keyed::IfPresent;
use crate::collections::run::{Run, affordable, spliced, with_value};
use crate::collections::{Element, Snapshot};
use crate::{Shared, atomic};
use std::borrow::Borrow;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::{Bound, RangeBounds};

pub(super) const LONGEST_RUN: usize = 32;
/// Down to this depth a run has one entry, so that the keys of a small map do not conflict. With
/// each further level it may double.
const SHALLOW: u32 = 6;

/// Where a key is, or would be.
struct Position<'t, K: Element, V: Element> {
    node: &'t Shared<Node<K, Run<K, V>>>,
    run: &'t [(K, V)],
    /// As `binary_search` returns it.
    index: Result<usize, usize>,
    /// How far down the search went, which tells roughly how many nodes there are.
    depth: u32,
}

#[derive(Clone)]
pub(crate) struct SortedRuns<K: Element, V: Element> {
    pub(super) tree: Tree<K, Run<K, V>>,
}

impl<K: Element, V: Element> Default for SortedRuns<K, V> {
    fn default() -> Self {
        Self { tree: Tree::default() }
    }
}

/// The part of `run` that is in `range`.
fn within<'r, K: Borrow<Q>, V, Q: ?Sized + Ord>(
    run: &'r [(K, V)],
    range: &impl RangeBounds<Q>,
) -> &'r [(K, V)] {
    let run = &run[run.partition_point(|(key, _)| is_beyond(range, Side::Left, key.borrow()))..];
    &run[..run.partition_point(|(key, _)| !is_beyond(range, Side::Right, key.borrow()))]
}

fn search<K: Borrow<Q>, V, Q: ?Sized + Ord>(run: &[(K, V)], key: &Q) -> Result<usize, usize> {
    run.binary_search_by(|(other, _)| other.borrow().cmp(key))
}

#[atomic]
impl<K: Element + Ord, V: Element> SortedRuns<K, V> {
    pub(crate) fn prepare<Q>(&self, key: Q) -> Q {
        key
    }

    /// `None` if `key` comes before every node.
    #[atomic(helper)]
    fn seek<Q: ?Sized + Ord>(&self, key: &Q) -> Option<Position<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        let (mut next, mut floor, mut depth) = (self.tree.root.get(), None, 0);
        while let Some(node) = next {
            let side = if key < node.key.borrow() { Side::Left } else { Side::Right };
            floor = std::hint::select_unpredictable(side == Side::Right, next, floor);
            next = node.child(side).get();
            depth += 1;
        }
        let node = floor?;
        let run = node.value.get();
        Some(Position { node, run, index: search(run, key), depth })
    }

    #[atomic]
    pub(crate) fn read<Q: ?Sized + Ord, R>(&self, key: &Q, pick: &impl Fn(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let Position { run, index, .. } = self.seek(key)?;
        let (key, value) = &run[index.ok()?];
        Some(pick(key, value))
    }

    #[atomic]
    pub(crate) fn update<Q: ?Sized + Ord, R>(
        &self,
        key: &Q,
        change: &impl Fn(&mut V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let Position { run, index, .. } = self.seek(key)?;
        let mut value = run[index.ok()?].1.clone();
        let result = change(&mut value);
        // Again, because `change` may have used the map.
        if let Some(Position { node, run, index: Ok(index), .. }) = self.seek(key) {
            node.value = with_value(run, index, value);
        }
        Some(result)
    }

    /// Returns the value that `key` had.
    #[atomic]
    pub(crate) fn insert(&self, key: K, value: V, if_present: IfPresent) -> Option<V> {
        let Some(Position { node, run, index, depth }) = self.seek(&key) else {
            self.add_run(Box::new([(key, value)]));
            return None;
        };
        let longest = affordable::<K, V>(LONGEST_RUN)
            .min(2usize.saturating_pow(depth.saturating_sub(SHALLOW)));
        match index {
            Ok(index) => {
                if if_present == IfPresent::Replace {
                    node.value = with_value(run, index, value);
                }
                return Some(run[index].1.clone());
            }
            Err(index) if run.len() < longest => {
                node.value = spliced(run, index, 0, Some((key, value)))
            }
            // The run stays whole, so ascending keys leave full runs behind them.
            Err(index) if index == run.len() => self.add_run(Box::new([(key, value)])),
            Err(index) => {
                let mut lower = spliced(run, index, 0, Some((key, value))).into_vec();
                self.add_run(lower.split_off(lower.len() / 2).into());
                node.value = lower.into();
            }
        }
        None
    }

    fn add_run(&self, run: Run<K, V>) {
        self.tree.insert(run[0].0.clone(), run);
    }

    #[atomic]
    pub(crate) fn remove<Q: ?Sized + Ord, R>(
        &self,
        key: &Q,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let Position { node, run, index, .. } = self.seek(key)?;
        Some(self.remove_at(node, run, index.ok()?, pick))
    }

    /// Removes the entry that is furthest to `side`.
    #[atomic]
    pub(crate) fn pop<R>(&self, side: Side, pick: &impl Fn(&K, &V) -> R) -> Option<R> {
        let mut node = self.tree.root.get()?;
        while let Some(further) = node.child(side).get() {
            node = further;
        }
        let run = node.value.get();
        Some(self.remove_at(node, run, side.end_of(run)?, pick))
    }

    #[atomic(helper)]
    fn remove_at<R>(
        &self,
        node: &Shared<Node<K, Run<K, V>>>,
        run: &[(K, V)],
        index: usize,
        pick: &impl Fn(&K, &V) -> R,
    ) -> R {
        if run.len() == 1 {
            self.tree.remove(&node.key);
        } else {
            node.value = spliced(run, index, 1, None);
        }
        pick(&run[index].0, &run[index].1)
    }

    /// Folds over the parts of the runs that are in `range`, some of which may be empty.
    #[atomic]
    fn fold<Q: ?Sized + Ord, A: Clone>(
        &self,
        range: &impl RangeBounds<Q>,
        from: Side,
        initial: A,
        step: &impl Fn(A, &[(K, V)]) -> ControlFlow<A, A>,
    ) -> A
    where
        K: Borrow<Q>,
    {
        let mut start = range.start_bound();
        if let Bound::Included(key) | Bound::Excluded(key) = start
            && let Some(Position { node, .. }) = self.seek(key)
        {
            start = Bound::Included(node.key.borrow());
        }
        let nodes = (start, range.end_bound());
        self.tree
            .fold::<Q, A>(&nodes, from, initial, &|state, _, run| step(state, within(run, range)))
    }

    /// The entry in `range` that is furthest to `side`.
    pub(crate) fn end<Q: ?Sized + Ord, R: Clone>(
        &self,
        range: &impl RangeBounds<Q>,
        side: Side,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        self.fold(range, side, None, &|_, part| {
            let Some(index) = side.end_of(part) else { return Continue(None) };
            Break(Some(pick(&part[index].0, &part[index].1)))
        })
    }

    pub(crate) fn range<Q: ?Sized + Ord, R: Clone>(
        &self,
        range: &impl RangeBounds<Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Snapshot<R>
    where
        K: Borrow<Q>,
    {
        Snapshot::new(self.fold(range, Side::Left, Vec::new(), &|mut picked, part| {
            picked.extend(part.iter().map(|(key, value)| pick(key, value)));
            Continue(picked)
        }))
    }

    pub(crate) fn snapshot<R: Clone>(&self, pick: &impl Fn(&K, &V) -> R) -> Snapshot<R> {
        self.range::<K, R>(&.., pick)
    }

    pub(crate) fn len(&self) -> usize {
        self.fold::<K, _>(&.., Side::Left, 0, &|count, run| Continue(count + run.len()))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.tree.is_empty()
    }

    pub(crate) fn clear(&self) {
        self.tree.clear();
    }
}
