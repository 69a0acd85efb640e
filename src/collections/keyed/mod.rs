//! What the two maps share, and what the two sets share.
//!
//! Each has `self.entries`, a tree or a hash table, and reaches it through the traits here. A key is
//! hashed before the transaction, so that hashing neither lengthens that nor repeats with it.

pub(super) mod entry;
mod map_methods;
mod operations;
mod set_methods;
pub(super) mod value_mut;

pub(crate) use map_methods::map_methods;
pub(crate) use operations::Operations;
pub(crate) use set_methods::set_methods;

use super::storage::{Item, ItemView, Tx, Visitor};
use crate::TData;
use std::ops::ControlFlow;

/// What [`Store::put`] does if the key is present, and if it is absent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Policy {
    /// Sets the value and keeps the old key, or adds the item.
    SetValue,
    /// Changes nothing, or adds the item.
    KeepOld,
    /// Replaces the key too, or adds the item.
    ReplaceOld,
    /// Replaces the key too, or changes nothing.
    OnlyReplace,
}

impl Policy {
    pub(crate) fn adds(self) -> bool {
        self != Self::OnlyReplace
    }

    /// What takes the place of `old`, if anything does.
    #[inline]
    pub(crate) fn replacement<K: TData, V: TData>(
        self,
        old: ItemView<'_, K, V>,
        new: Item<K, V>,
    ) -> Option<Item<K, V>> {
        match self {
            Self::SetValue => Some(new.with_key_of(old)),
            Self::KeepOld => None,
            Self::ReplaceOld | Self::OnlyReplace => Some(new),
        }
    }

    pub(crate) fn merge<K: TData, V: TData>(self, old: &mut Item<K, V>, new: Item<K, V>) {
        if let Some(new) = self.replacement(old.view(), new) {
            *old = new;
        }
    }
}

/// Finding an item by a borrowed form of its key.
pub(crate) trait Lookup<K: TData, V: TData, Q: ?Sized> {
    /// What the other methods take with `key`.
    fn hash(&self, key: &Q) -> u64;

    fn find<'t>(&'t self, tx: Tx<'t>, hash: u64, key: &Q) -> Option<ItemView<'t, K, V>>;

    fn remove<'t>(&'t self, tx: Tx<'t>, hash: u64, key: &Q) -> Option<ItemView<'t, K, V>>;
}

pub(crate) trait Store<K: TData, V: TData>: Lookup<K, V, K> {
    /// Returns the item that had the key.
    fn put<'t>(
        &'t self,
        tx: Tx<'t>,
        hash: u64,
        item: Item<K, V>,
        policy: Policy,
    ) -> Option<ItemView<'t, K, V>>;

    fn walk<'t>(&'t self, tx: Tx<'t>, visit: &mut Visitor<'_, 't, K, V>) -> ControlFlow<()>;

    fn len(&self, tx: Tx<'_>) -> usize;

    fn is_empty(&self, tx: Tx<'_>) -> bool;

    fn clear(&self, tx: Tx<'_>);
}

pub(crate) fn clone_both<K: Clone, V: Clone>(key: &K, value: &V) -> (K, V) {
    (key.clone(), value.clone())
}

pub(crate) fn clone_key<K: Clone, V>(key: &K, _: &V) -> K {
    key.clone()
}

pub(crate) fn clone_value<K, V: Clone>(_: &K, value: &V) -> V {
    value.clone()
}

pub(crate) fn pair_item<K: TData, V: TData>((key, value): (K, V)) -> Item<K, V> {
    Item::from_fn(|| key, || value)
}

pub(crate) fn key_item<K: TData>(key: K) -> Item<K, ()> {
    Item::from_fn(|| key, || ())
}

/// `len`, `is_empty` and `clear`.
macro_rules! size_methods {
    () => {
        /// The number of elements. It takes constant time, but conflicts with every insertion and
        /// removal.
        #[must_use]
        pub fn len(&self) -> usize {
            transact(|tx| self.entries.len(tx))
        }

        /// Whether there are no elements.
        #[must_use]
        pub fn is_empty(&self) -> bool {
            transact(|tx| self.entries.is_empty(tx))
        }

        /// Removes everything in constant time, and gives up the memory.
        pub fn clear(&self) {
            transact(|tx| self.entries.clear(tx));
        }
    };
}
pub(crate) use size_methods;

/// What the macros here expect to find in scope.
pub(super) mod prelude {
    pub(crate) use super::{
        Operations, Policy, Store, clone_both, clone_key, clone_value, key_item, map_methods,
        pair_item, set_methods, size_methods,
    };
    pub(crate) use crate::TData;
    pub(crate) use crate::collections::storage::{Item, deliver, transact};
    pub(crate) use crate::collections::{Entry, Snapshot, ValueMut};
    pub(crate) use std::borrow::Borrow;
    pub(crate) use std::ops::ControlFlow;
}
