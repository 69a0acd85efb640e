//! Building a tree, and splitting and merging its nodes.

use super::branch::{Branch, Child, Draft, Halves, MOST_CHILDREN, Node};
use super::leaf::{Leaf, OpenLeaf, SLOTS};
use super::{Header, Spot, Tree};
use crate::__private::Either;
use crate::collections::storage::{Access, Counter, Item, Tx, is_doomed};
use crate::{Shared, TData, TVar};

/// What becomes of a leaf.
enum Change<K: TData, V: TData> {
    Split(Halves<K, V>),
    Discard,
    MergeIfSmall,
}

/// A node with no more than this merges with a neighbour, if the two are no more than filled.
const fn sparse(capacity: usize) -> usize {
    capacity / 4
}

/// What a node is built with, which leaves it room to grow.
const fn filled(capacity: usize) -> usize {
    capacity - sparse(capacity)
}

fn key_of<K: TData, V: TData>(item: &Item<K, V>) -> Box<K> {
    item.with(|key, _| Box::new(key.clone()))
}

/// The sizes of the fewest nearly equal parts of `total` that are no larger than `most`.
fn parts(total: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = total.div_ceil(most);
    (0..count).map(move |index| total / count + usize::from(index < total % count))
}

/// The first of the child at `index` and a neighbour, and that neighbour.
fn pair_with_neighbour(index: usize, children: usize) -> Option<(usize, usize)> {
    let neighbour = if index > 0 { index - 1 } else { 1 };
    (children > 1).then_some((index.min(neighbour), neighbour))
}

impl<K: TData, V: TData> Tree<K, V> {
    /// `items` are in order. It runs no transaction.
    pub(crate) fn of_sorted(items: Vec<Item<K, V>>) -> Self {
        Self { header: TVar::new(Header::of_sorted(items)) }
    }

    /// Replaces the contents by `items`, which are in order.
    pub(crate) fn refill(&self, tx: Tx<'_>, items: Vec<Item<K, V>>) {
        let Header { root, counter } = Header::of_sorted(items);
        self.header.root.write(tx, root);
        self.header.counter.write(tx, counter);
    }

    /// Replaces the full leaf at `spot` by two, which have `item` too.
    #[cold]
    pub(super) fn split(&self, tx: Tx<'_>, spot: &Spot<'_, K, V>, rank: usize, item: Item<K, V>) {
        let mut items: Vec<_> = spot.leaf.share_all().collect();
        items.insert(rank, item);
        // Keys that come in order leave the leaves behind them nearly full.
        let cut = match rank {
            0 => sparse(SLOTS),
            SLOTS => items.len() - sparse(SLOTS),
            _ => items.len() / 2,
        };
        let bound = key_of(&items[cut]);
        let right = Either::Right(Leaf::new(items.drain(cut..)));
        let halves = (Either::Right(Leaf::new(items.into_iter())), bound, right);
        self.reshape(tx, spot, Change::Split(halves));
    }

    /// Removes the item at `rank` of the leaf at `spot`.
    #[inline]
    pub(super) fn remove_at(&self, tx: Tx<'_>, spot: &Spot<'_, K, V>, rank: usize) {
        self.count(tx, -1);
        spot.leaf.remove(rank);
        let left = spot.leaf.len() - 1;
        if left == 0 {
            self.reshape(tx, spot, Change::Discard);
        } else if left <= sparse(SLOTS) && !is_doomed() {
            self.reshape(tx, spot, Change::MergeIfSmall);
        }
    }

    /// Applies `change` to the leaf at `spot`, and mends the branches above it.
    #[inline(never)]
    fn reshape(&self, tx: Tx<'_>, spot: &Spot<'_, K, V>, change: Change<K, V>) {
        let Some(draft) = redraft(tx, spot.root, spot.path.indices(), change) else { return };
        let mut root = match draft.len() {
            0 => return self.reset(tx),
            1..=MOST_CHILDREN => draft.finish(),
            _ => Draft::of_halves(draft.halves()).finish(),
        };
        while root.len() == 1
            && let Child::Branch(only) = root.child(tx, 0)
        {
            root = only.to_owned();
        }
        match (root.has_leaves(), spot.root.has_leaves()) {
            (false, true) => self.header.counter.write(tx, Some(Counter::new(root.count(tx)))),
            (true, false) => self.header.counter.write(tx, None),
            _ => {}
        }
        self.header.root.write(tx, Some(root));
    }
}

impl<K: TData, V: TData> Header<K, V> {
    fn of_sorted(items: Vec<Item<K, V>>) -> Self {
        let len = items.len();
        let root = build(items);
        let counter = root.as_ref().filter(|root| !root.has_leaves()).map(|_| Counter::new(len));
        Self { root, counter }
    }
}

fn build<K: TData, V: TData>(items: Vec<Item<K, V>>) -> Option<TVar<Branch<K, V>>> {
    let (sizes, mut items) = (parts(items.len(), filled(SLOTS)), items.into_iter());
    let leaf =
        |size| (key_of(&items.as_slice()[0]), Either::Right(Leaf::new(items.by_ref().take(size))));
    // Each node comes with its least key.
    let mut level: Vec<(Box<K>, Node<K, V>)> = sizes.map(leaf).collect();
    loop {
        let (sizes, mut nodes) = (parts(level.len(), filled(MOST_CHILDREN)), level.into_iter());
        let mut branches = sizes
            .map(|size| {
                let (mut keys, children): (Vec<_>, _) = nodes.by_ref().take(size).unzip();
                let least = keys.remove(0);
                let bounds = keys.into_iter().map(|key: Box<K>| *key).collect();
                (least, Draft { bounds, children }.finish())
            })
            .collect::<Vec<_>>();
        if branches.len() <= 1 {
            return branches.pop().map(|(_, root)| root);
        }
        level = branches.into_iter().map(|(least, branch)| (least, Either::Left(branch))).collect();
    }
}

fn merge_leaves<K: TData, V: TData>(
    tx: Tx<'_>,
    parent: &Shared<Branch<K, V>>,
    index: usize,
) -> Option<Draft<K, V>> {
    let (first, _) = pair_with_neighbour(index, parent.len())?;
    let [left, right] = [first, first + 1].map(|index| match parent.child(tx, index) {
        Child::Leaf(leaf) => leaf.open(tx),
        Child::Branch(_) => unreachable!("a leaf's neighbour is a leaf"),
    });
    (left.len() + right.len() < filled(SLOTS)).then(|| {
        let items: Vec<_> = [&left, &right].into_iter().flat_map(OpenLeaf::share_all).collect();
        parent.draft(tx).with_merge(first, Either::Right(Leaf::new(items.into_iter())))
    })
}

/// Applies `change` at the end of `path`. Returns what is to replace `branch`, if anything must.
fn redraft<K: TData, V: TData>(
    tx: Tx<'_>,
    branch: &Shared<Branch<K, V>>,
    path: &[u8],
    change: Change<K, V>,
) -> Option<Draft<K, V>> {
    let index = path[0].into();
    let Child::Branch(child) = branch.child(tx, index) else {
        return match change {
            Change::Split(halves) => Some(branch.draft(tx).with_split(index, halves)),
            Change::Discard => Some(branch.draft(tx).without(index)),
            Change::MergeIfSmall => merge_leaves(tx, branch, index),
        };
    };
    let draft = redraft(tx, child, &path[1..], change)?;
    if draft.len() == 0 {
        return Some(branch.draft(tx).without(index));
    }
    if draft.len() > MOST_CHILDREN {
        return Some(branch.draft(tx).with_split(index, draft.halves()));
    }
    if draft.len() <= sparse(MOST_CHILDREN)
        && !is_doomed()
        && let Some((first, neighbour)) = pair_with_neighbour(index, branch.len())
        && let Child::Branch(neighbour) = branch.child(tx, neighbour)
        && draft.len() + neighbour.len() <= filled(MOST_CHILDREN)
    {
        let (bound, neighbour) = (&branch.bounds[first], neighbour.draft(tx));
        let (left, right) = if first == index { (draft, neighbour) } else { (neighbour, draft) };
        let merged = Either::Left(left.joined(bound, right).finish());
        return Some(branch.draft(tx).with_merge(first, merged));
    }
    branch.set_child(tx, index, draft.finish());
    None
}
