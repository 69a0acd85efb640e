//! Keeping a removed key from living on in a branch.
//!
//! A bound is a clone of the least key after it. Any other key that parts the same two children would
//! guide searches as well, but one that owns something, such as a socket, must go with its item.

use super::Tree;
use super::branch::{Branch, Child};
use crate::collections::storage::{Access, ItemView, Tx, is_doomed};
use crate::{Shared, TData};
use std::any::TypeId;

/// Whether anyone could tell that a clone of a `K` has not been dropped.
#[inline]
fn must_not_linger<K: 'static>() -> bool {
    std::mem::needs_drop::<K>() && TypeId::of::<K>() != TypeId::of::<String>()
}

fn least<'t, K: TData, V: TData>(tx: Tx<'t>, child: Child<'t, K, V>) -> Option<ItemView<'t, K, V>> {
    match child {
        Child::Branch(branch) => least(tx, branch.child(tx, 0)),
        Child::Leaf(leaf) => leaf.open(tx).item(0),
    }
}

impl<K: TData + Ord, V: TData> Tree<K, V> {
    /// Follows the removal or replacement of `old`, which had `rank` in its leaf.
    #[inline]
    pub(super) fn forget_key(&self, tx: Tx<'_>, rank: usize, old: ItemView<'_, K, V>) {
        if rank == 0 && must_not_linger::<K>() && !is_doomed() {
            old.with(|key, _| self.renew_bound(tx, key));
        }
    }

    /// Replaces the bound that equals `key`, if there is one.
    #[inline(never)]
    fn renew_bound(&self, tx: Tx<'_>, key: &K) -> Option<()> {
        let mut branch = self.header.root.read(tx)?;
        let mut parent: Option<(&Shared<Branch<K, V>>, usize)> = None;
        let index = loop {
            let index = match branch.bounds.binary_search(key) {
                Ok(index) => break index,
                Err(index) => index,
            };
            let Child::Branch(child) = branch.child(tx, index) else { return None };
            (parent, branch) = (Some((branch, index)), child);
        };
        let mut draft = branch.draft(tx);
        least(tx, branch.child(tx, index + 1))?.with(|key, _| draft.bounds[index].clone_from(key));
        match parent {
            Some((parent, index)) => parent.set_child(tx, index, draft.finish()),
            None => self.header.root.write(tx, Some(draft.finish())),
        }
        Some(())
    }
}
