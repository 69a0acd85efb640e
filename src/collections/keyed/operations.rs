//! The operations of a map or set, each of which is one transaction.

use super::{Lookup, Policy, Store};
use crate::__private::Argument;
use crate::TData;
use crate::collections::Snapshot;
use crate::collections::storage::{
    Item, ItemView, Tx, collect_over, deliver, transact, transact_with, try_fold_over,
};
use std::ops::ControlFlow::{self, Break, Continue};

pub(crate) trait Operations<K: TData, V: TData>: Store<K, V> + Sized {
    /// What `pick` makes of the item that has `key`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<Q: ?Sized, R>(&self, key: &Q, pick: impl Fn(&K, &V) -> R) -> Option<R>
    where
        Self: Lookup<K, V, Q>,
    {
        let hash = self.hash(key);
        deliver(
            self,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |this, tx| this.find(tx, hash, key),
            pick,
        )
    }

    /// What `pick` makes of the item that had `key`.
    #[inline]
    fn take<Q: ?Sized, R>(&self, key: &Q, pick: impl Fn(&K, &V) -> R) -> Option<R>
    where
        Self: Lookup<K, V, Q>,
    {
        let hash = self.hash(key);
        deliver(self, |this, tx| this.remove(tx, hash, key), pick)
    }

    /// What `pick` makes of the item that had the key.
    #[inline]
    fn insert<R>(&self, item: Item<K, V>, policy: Policy, pick: impl Fn(&K, &V) -> R) -> Option<R> {
        let hash = item.with(|key, _| self.hash(key));
        let mut item = Argument::new(item);
        deliver(self, |this, tx| this.put(tx, hash, item.for_attempt(tx), policy), pick)
    }

    fn insert_all(&self, items: impl Iterator<Item = Item<K, V>>, policy: Policy) {
        let hashed = items.map(|item| (item.with(|key, _| self.hash(key)), item));
        transact_with(Vec::from_iter(hashed), |tx, items| {
            items.into_iter().for_each(|(hash, item)| _ = self.put(tx, hash, item, policy));
        });
    }

    /// Stores what `change` makes of a clone of `old`, if its key is still there.
    #[inline]
    fn edit<R>(
        &self,
        tx: Tx<'_>,
        (hash, old): (u64, ItemView<'_, K, V>),
        change: impl FnOnce(&mut V) -> R,
    ) -> R {
        let mut item = old.with(Item::cloning);
        let result = item.edit(change);
        // A second search, because `change` may have used the map.
        self.put(tx, hash, item, Policy::OnlyReplace);
        result
    }

    fn update<Q: ?Sized, R>(&self, key: &Q, change: impl Fn(&mut V) -> R) -> Option<R>
    where
        Self: Lookup<K, V, Q>,
    {
        let hash = self.hash(key);
        transact(|tx| Some(self.edit(tx, (hash, self.find(tx, hash, key)?), &change)))
    }

    fn update_or_insert<R>(&self, key: &K, initial: &V, change: impl Fn(&mut V) -> R) -> R {
        let hash = self.hash(key);
        transact(|tx| {
            if let Some(old) = self.find(tx, hash, key) {
                return self.edit(tx, (hash, old), &change);
            }
            let mut item = Item::cloning(key, initial);
            let result = item.edit(&change);
            self.put(tx, hash, item, Policy::SetValue);
            result
        })
    }

    /// What `pick` makes of the item that has `key`, whose value is `make()` if there was none.
    fn read_or_insert<R>(
        &self,
        key: &K,
        make: impl Fn() -> V,
        pick: impl Fn(&K, &V) -> R,
    ) -> Option<R> {
        let hash = self.hash(key);
        deliver(
            self,
            |this, tx| {
                this.find(tx, hash, key).or_else(|| {
                    this.put(tx, hash, Item::from_fn(|| key.clone(), &make), Policy::SetValue);
                    this.find(tx, hash, key)
                })
            },
            pick,
        )
    }

    /// The items that `choose` accepts. They are all found before any is changed.
    fn select<'t>(
        &'t self,
        tx: Tx<'t>,
        choose: impl Fn(&K, &V) -> bool,
    ) -> Vec<ItemView<'t, K, V>> {
        collect_over(
            |visit| self.walk(tx, visit),
            |item, chosen| chosen.extend(item.with(&choose).then_some(item)),
        )
    }

    fn retain(&self, keep: impl Fn(&K, &V) -> bool) {
        transact(|tx| {
            for item in self.select(tx, |key, value| !keep(key, value)) {
                item.with(|key, _| self.remove(tx, self.hash(key), key));
            }
        });
    }

    fn update_all(&self, change: impl Fn(&K, &mut V)) {
        transact(|tx| {
            for item in self.select(tx, |_, _| true) {
                item.with(|key, _| {
                    // Afresh, because an earlier call of `change` may have used the map.
                    let hash = self.hash(key);
                    if let Some(old) = self.find(tx, hash, key) {
                        self.edit(tx, (hash, old), |value| change(key, value));
                    }
                });
            }
        });
    }

    /// Moves every item of `other` here. The two may be one collection.
    fn append(&self, other: &Self, policy: Policy) {
        transact(|tx| {
            let items = other.select(tx, |_, _| true);
            other.clear(tx);
            for item in items {
                self.put(tx, item.with(|key, _| self.hash(key)), item.share(), policy);
            }
        });
    }

    fn try_fold<A: Clone, B>(
        &self,
        initial: A,
        step: impl Fn(A, &K, &V) -> ControlFlow<B, A>,
    ) -> ControlFlow<B, A> {
        transact_with(initial, |tx, initial| {
            try_fold_over(|visit| self.walk(tx, visit), initial, &step)
        })
    }

    /// What `pick` makes of each item that `choose` accepts.
    fn snapshot_if<R>(
        &self,
        choose: impl Fn(Tx<'_>, &K) -> bool,
        pick: impl Fn(&K, &V) -> R,
    ) -> Snapshot<R> {
        Snapshot::new(transact(|tx| {
            let add = |item: ItemView<'_, K, V>, picked: &mut Vec<R>| {
                if item.with(|key, _| choose(tx, key)) {
                    picked.push(item.with(&pick));
                }
            };
            collect_over(|visit| self.walk(tx, visit), add)
        }))
    }

    fn snapshot<R>(&self, pick: impl Fn(&K, &V) -> R) -> Snapshot<R> {
        self.snapshot_if(|_, _| true, pick)
    }

    /// Clones of the items, for another collection.
    fn duplicates(&self) -> Snapshot<Item<K, V>> {
        self.snapshot(Item::cloning)
    }

    fn has(&self, tx: Tx<'_>, key: &K) -> bool {
        self.find(tx, self.hash(key), key).is_some()
    }

    fn all(&self, tx: Tx<'_>, test: impl Fn(&K, &V) -> bool) -> bool {
        let check =
            &mut |item: ItemView<'_, K, V>| if item.with(&test) { Continue(()) } else { Break(()) };
        self.walk(tx, check).is_continue()
    }

    fn equals(&self, other: &Self) -> bool
    where
        V: PartialEq,
    {
        transact(|tx| {
            self.len(tx) == other.len(tx)
                && self.all(tx, |key, value| {
                    let theirs = other.find(tx, other.hash(key), key);
                    theirs.is_some_and(|item| item.with(|_, theirs| value == theirs))
                })
        })
    }
}

impl<K: TData, V: TData, S: Store<K, V>> Operations<K, V> for S {}
