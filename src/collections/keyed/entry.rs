//! std's entry API, with a [`ValueMut`] for each `&mut V` that outlives the entry.

use super::value_mut::ValueMut;
use super::{Store, clone_both, clone_value};
use crate::TData;
use crate::collections::storage::Item;
use std::fmt;

/// The place of a key in a map, from `entry()`. It is for atomic code, and works as std's does.
///
/// ```
/// use hytm::atomic;
/// use hytm::collections::{THashMap, TMap};
///
/// #[atomic]
/// fn note(word: &str, line: u32, counts: &THashMap<String, u32>, lines: &TMap<String, Vec<u32>>) {
///     *counts.entry(word.to_owned()).or_default() += 1;
///     lines.entry(word.to_owned()).or_default().push(line);
/// }
///
/// let (counts, lines) = (THashMap::new(), TMap::new());
/// note("be", 1, &counts, &lines);
/// note("be", 4, &counts, &lines);
/// assert_eq!((counts.get("be"), lines.get("be")), (Some(2), Some(vec![1, 4])));
/// ```
///
/// # Panics
/// Inserting or removing through an entry panics if its key has meanwhile been inserted, changed or
/// removed in another way, or if no transaction is running.
#[derive(Debug)]
pub enum Entry<'m, K: TData, V: TData> {
    /// The key is present.
    Occupied(OccupiedEntry<'m, K, V>),
    /// The key is absent.
    Vacant(VacantEntry<'m, K, V>),
}

impl<'m, K: TData, V: TData> Entry<'m, K, V> {
    #[track_caller]
    pub(crate) fn new(map: &'m impl Store<K, V>, key: K) -> Self {
        match ValueMut::find(map, &key, "entry") {
            Some(value) => Self::Occupied(OccupiedEntry(value)),
            None => Self::Vacant(VacantEntry { map, key }),
        }
    }

    /// The key.
    #[must_use]
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// The value, which is first set to `value` if the key is absent.
    pub fn or_insert(self, value: V) -> ValueMut<'m, K, V> {
        // Not through `or_insert_with`: a debug build copies a large value in each frame.
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(VacantEntry { map, key }) => {
                ValueMut::insert(map, Item::from_fn(|| key, || value))
            }
        }
    }

    /// The value, which is first set to `make()` if the key is absent.
    pub fn or_insert_with(self, make: impl FnOnce() -> V) -> ValueMut<'m, K, V> {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(VacantEntry { map, key }) => {
                ValueMut::insert(map, Item::from_fn(|| key, make))
            }
        }
    }

    /// The value, which is first set to `make(key)` if the key is absent.
    pub fn or_insert_with_key(self, make: impl FnOnce(&K) -> V) -> ValueMut<'m, K, V> {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(entry) => {
                let value = make(entry.key());
                entry.insert(value)
            }
        }
    }

    /// The value, which is first set to its default if the key is absent.
    pub fn or_default(self) -> ValueMut<'m, K, V>
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Runs `change` on the value if the key is present.
    pub fn and_modify(mut self, change: impl FnOnce(&mut V)) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }
}

/// An [`Entry`] whose key is present. As with a [`ValueMut`], dropping it stores its changes.
#[derive(Debug)]
pub struct OccupiedEntry<'m, K: TData, V: TData>(ValueMut<'m, K, V>);

impl<'m, K: TData, V: TData> OccupiedEntry<'m, K, V> {
    /// The stored key.
    #[must_use]
    pub fn key(&self) -> &K {
        ValueMut::key(&self.0)
    }

    /// The value.
    #[must_use]
    pub fn get(&self) -> &V {
        &self.0
    }

    /// The value, to be changed.
    pub fn get_mut(&mut self) -> &mut V {
        &mut self.0
    }

    /// The value, to be changed after the entry has gone.
    #[must_use]
    pub fn into_mut(self) -> ValueMut<'m, K, V> {
        self.0
    }

    /// Sets the value, and returns the old one.
    pub fn insert(&mut self, value: V) -> V {
        std::mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    pub fn remove(self) -> V {
        ValueMut::remove(self.0, clone_value)
    }

    /// Removes the entry, and returns the stored key and its value.
    pub fn remove_entry(self) -> (K, V) {
        ValueMut::remove(self.0, clone_both)
    }
}

/// An [`Entry`] whose key is absent.
pub struct VacantEntry<'m, K: TData, V: TData> {
    map: &'m dyn Store<K, V>,
    key: K,
}

impl<'m, K: TData, V: TData> VacantEntry<'m, K, V> {
    /// The key.
    #[must_use]
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Gives the key back.
    #[must_use]
    pub fn into_key(self) -> K {
        self.key
    }

    /// Inserts the key with `value`.
    pub fn insert(self, value: V) -> ValueMut<'m, K, V> {
        ValueMut::insert(self.map, Item::from_fn(|| self.key, || value))
    }
}

impl<K: TData + fmt::Debug, V: TData> fmt::Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(&self.key).finish()
    }
}
