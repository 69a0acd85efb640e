//! A branch: keys that never change, and a cell for each child between them.
//!
//! A search therefore reads one cell for each level. A branch that gains or loses a child is
//! replaced, by way of a [`Draft`].

use super::hints::Hints;
use super::leaf::Leaf;
use super::search::stride_while;
use crate::__private::Either;
use crate::collections::storage::{Access, Tx};
use crate::{Shared, TData, TVar};

pub(super) const MOST_CHILDREN: usize = 32;

pub(super) type Node<K, V> = Either<TVar<Branch<K, V>>, TVar<Leaf<K, V>>>;

pub(super) enum Child<'t, K: TData, V: TData> {
    Branch(&'t Shared<Branch<K, V>>),
    Leaf(&'t Shared<Leaf<K, V>>),
}

#[derive(TVar)]
pub(super) struct Branch<K: TData, V: TData> {
    /// One fewer than the children. No key is less than the bound before its child, or greater than
    /// the one after it; only the priority queue's can equal that.
    #[tvar(immutable)]
    pub(super) bounds: Box<[K]>,
    #[tvar(immutable)]
    hints: Option<Box<Hints>>,
    #[tvar(each)]
    #[allow(clippy::type_complexity, reason = "the derive takes its bounds from the spelling")]
    children: Either<Box<[TVar<Branch<K, V>>]>, Box<[TVar<Leaf<K, V>>]>>,
}

impl<K: TData, V: TData> BranchCells<K, V> {
    pub(super) fn len(&self) -> usize {
        self.bounds.len() + 1
    }

    /// The index of the child after the bounds that `is_before` accepts. `text` is the key that it
    /// compares them with, if that is a string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn index(&self, text: Option<&str>, is_before: impl Fn(&K) -> bool) -> usize {
        if !std::mem::needs_drop::<K>() {
            return self.bounds.partition_point(is_before);
        }
        let range = match (text, &self.hints) {
            (Some(text), Some(hints)) => hints.undecided(text),
            _ => 0..self.bounds.len(),
        };
        range.start
            + stride_while(range.len(), |index| is_before(&self.bounds[range.start + index]))
    }

    pub(super) fn has_leaves(&self) -> bool {
        matches!(self.children, Either::Right(_))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn child<'t>(&'t self, tx: Tx<'t>, index: usize) -> Child<'t, K, V> {
        match &self.children {
            Either::Left(branches) => Child::Branch(branches[index].read(tx)),
            Either::Right(leaves) => Child::Leaf(leaves[index].read(tx)),
        }
    }

    pub(super) fn set_child(&self, tx: Tx<'_>, index: usize, child: TVar<Branch<K, V>>) {
        let Either::Left(branches) = &self.children else { unreachable!("it is above a branch") };
        branches[index].write(tx, child);
    }

    /// Counts the items below, leaf by leaf.
    pub(super) fn count(&self, tx: Tx<'_>) -> usize {
        let count = |index| match self.child(tx, index) {
            Child::Branch(branch) => branch.count(tx),
            Child::Leaf(leaf) => leaf.open(tx).len(),
        };
        (0..self.len()).map(count).sum()
    }

    pub(super) fn draft(&self, tx: Tx<'_>) -> Draft<K, V> {
        let share = |index| match self.child(tx, index) {
            Child::Branch(branch) => Either::Left(branch.to_owned()),
            Child::Leaf(leaf) => Either::Right(leaf.to_owned()),
        };
        Draft { bounds: self.bounds.to_vec(), children: (0..self.len()).map(share).collect() }
    }
}

/// A branch that is being made. It may have no children, or too many.
pub(super) struct Draft<K: TData, V: TData> {
    pub(super) bounds: Vec<K>,
    pub(super) children: Vec<Node<K, V>>,
}

/// Two neighbours, and the bound between them. That is boxed since it may be large, and a debug build
/// copies it in each frame.
pub(super) type Halves<K, V> = (Node<K, V>, Box<K>, Node<K, V>);

impl<K: TData, V: TData> Draft<K, V> {
    pub(super) fn of(child: Node<K, V>) -> Self {
        Self { bounds: Vec::new(), children: vec![child] }
    }

    pub(super) fn of_halves((left, bound, right): Halves<K, V>) -> Self {
        Self { bounds: vec![*bound], children: vec![left, right] }
    }

    pub(super) fn len(&self) -> usize {
        self.children.len()
    }

    pub(super) fn with_split(mut self, index: usize, (left, bound, right): Halves<K, V>) -> Self {
        self.children[index] = left;
        self.children.insert(index + 1, right);
        self.bounds.insert(index, *bound);
        self
    }

    /// Puts `merged` in place of the child at `index` and the next.
    pub(super) fn with_merge(mut self, index: usize, merged: Node<K, V>) -> Self {
        self.children[index] = merged;
        self.without(index + 1)
    }

    pub(super) fn without(mut self, index: usize) -> Self {
        self.children.remove(index);
        if !self.bounds.is_empty() {
            self.bounds.remove(index.saturating_sub(1));
        }
        self
    }

    pub(super) fn joined(mut self, bound: &K, right: Self) -> Self {
        self.bounds.push(bound.clone());
        self.bounds.extend(right.bounds);
        self.children.extend(right.children);
        self
    }

    pub(super) fn halves(mut self) -> Halves<K, V> {
        let cut = self.len() / 2;
        let right =
            Self { bounds: self.bounds.split_off(cut), children: self.children.split_off(cut) };
        let bound = Box::new(self.bounds.pop().expect("both halves have children"));
        (Either::Left(self.finish()), bound, Either::Left(right.finish()))
    }

    pub(super) fn finish(self) -> TVar<Branch<K, V>> {
        let (mut branches, mut leaves) = (Vec::new(), Vec::new());
        match self.children[0] {
            Either::Left(_) => branches.reserve_exact(self.len()),
            Either::Right(_) => leaves.reserve_exact(self.len()),
        }
        for child in self.children {
            match child {
                Either::Left(branch) => branches.push(branch),
                Either::Right(leaf) => leaves.push(leaf),
            }
        }
        let children = if leaves.is_empty() {
            Either::Left(branches.into())
        } else {
            Either::Right(leaves.into())
        };
        TVar::new(Branch { hints: Hints::of(&self.bounds), bounds: self.bounds.into(), children })
    }
}
