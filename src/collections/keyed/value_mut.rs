//! The guard that stands for `&mut V` in a map.

use super::{Lookup, Policy, Store};
use crate::__private::in_transaction;
use crate::TData;
use crate::collections::storage::{Item, ItemView, Pointer, is_doomed, transact};
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::thread::panicking;

/// A value in a map, which atomic code reads and changes as through a `&mut V`.
///
/// The first change clones the value, and dropping the guard stores the clone. Until then the map
/// still has the old value.
///
/// ```
/// use hytm::atomically;
/// use hytm::collections::TMap;
///
/// let routes = TMap::from([("home", vec![1])]);
/// atomically! {
///     if let Some(mut stops) = routes.get_mut("home") {
///         stops.push(2);
///         stops.push(3);
///     }
/// }
/// assert_eq!(routes.get("home").unwrap(), [1, 2, 3]);
/// ```
///
/// # Panics
/// Dropping a guard that has been changed panics if a write would otherwise be lost: if its entry has
/// meanwhile been changed or removed in another way, or if its transaction has ended.
pub struct ValueMut<'m, K: TData, V: TData> {
    map: &'m dyn Store<K, V>,
    hash: u64,
    /// What the map has.
    stored: Item<K, V>,
    current: Pointer<K, V>,
    is_changed: bool,
    /// Made by a destructor during an unwind, and so not itself interrupted by that.
    is_cleaning_up: bool,
}

#[track_caller]
fn require_transaction(method: &str) {
    assert!(
        in_transaction(),
        "{method}() was called outside a transaction, where another thread could come between its \
         read and its write; put it in atomically! {{ … }}, or use update() or update_or_insert()"
    );
}

/// A destructor of an undone attempt may see two states, and a panic there could end the process.
fn require_current_entry(is_current: bool) {
    assert!(
        is_current || is_doomed() || panicking(),
        "a map's key was inserted, changed or removed after entry() had looked it up, so using that \
         entry would lose a write; call entry() again after the other change"
    );
}

impl<'m, K: TData, V: TData> ValueMut<'m, K, V> {
    fn new(map: &'m dyn Store<K, V>, hash: u64, item: ItemView<'_, K, V>) -> Self {
        let (stored, current) = (item.share(), item.to_pointer());
        Self { map, hash, stored, current, is_changed: false, is_cleaning_up: panicking() }
    }

    #[track_caller]
    pub(crate) fn find<Q: ?Sized, M>(map: &'m M, key: &Q, method: &str) -> Option<Self>
    where
        M: Store<K, V> + Lookup<K, V, Q>,
    {
        require_transaction(method);
        let hash = map.hash(key);
        transact(|tx| Some(Self::new(map, hash, map.find(tx, hash, key)?)))
    }

    pub(super) fn insert(map: &'m dyn Store<K, V>, item: Item<K, V>) -> Self {
        require_transaction("VacantEntry::insert");
        let hash = item.with(|key, _| map.hash(key));
        transact(|tx| {
            require_current_entry(map.put(tx, hash, item.clone(), Policy::ReplaceOld).is_none());
        });
        Self::new(map, hash, item.view())
    }

    pub(super) fn key(this: &Self) -> &K {
        &this.current.0
    }

    /// Removes the entry, and returns what `pick` makes of it as the guard has it.
    pub(super) fn remove<R>(mut this: Self, pick: impl FnOnce(&K, &V) -> R) -> R {
        this.is_changed = false;
        require_transaction("OccupiedEntry::remove");
        let (key, value) = &*this.current;
        let picked = pick(key, value);
        transact(|tx| {
            let old = this.map.remove(tx, this.hash, key);
            require_current_entry(old.is_some_and(|old| old.is_same(this.stored.view())));
        });
        picked
    }
}

impl<K: TData, V: TData> Deref for ValueMut<'_, K, V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.current.1
    }
}

impl<K: TData, V: TData> DerefMut for ValueMut<'_, K, V> {
    fn deref_mut(&mut self) -> &mut V {
        if self.current.get_mut().is_none() {
            let (key, value) = &*self.current;
            self.current = Pointer::pair(|| key.clone(), || value.clone());
        }
        self.is_changed = true;
        &mut self.current.get_mut().expect("a new pair is not shared").1
    }
}

impl<K: TData, V: TData> Drop for ValueMut<'_, K, V> {
    fn drop(&mut self) {
        // A change that an unwind interrupts may be half made, and a panic leaves a map as it was.
        if !self.is_changed || panicking() && !self.is_cleaning_up {
            return;
        }
        assert!(
            in_transaction(),
            "a map's value was changed through a guard that has outlived its transaction; \
             change it inside the atomic code, and return a clone"
        );
        transact(|tx| {
            let item = Item::from_pointer(&self.current);
            let old = self.map.put(tx, self.hash, item, Policy::OnlyReplace);
            assert!(
                old.is_some_and(|old| old.is_same(self.stored.view())) || self.is_cleaning_up,
                "a map's entry was changed or removed while a guard from entry() or get_mut() held \
                 a change to it, so one of the two would be lost; drop the guard first"
            );
        });
    }
}

impl<K: TData, V: TData + fmt::Debug> fmt::Debug for ValueMut<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        V::fmt(self, f)
    }
}

impl<K: TData, V: TData + fmt::Display> fmt::Display for ValueMut<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        V::fmt(self, f)
    }
}
