//! The hash map and set.

use super::common::{collection, from_array};
use super::hash_table::HashTable;
use super::keyed::prelude::*;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hash, RandomState};

/// The constructors, and `hasher`.
macro_rules! hashing {
    ($name:ident<$($T:ident),*>) => {
        impl<$($T: TData),*> $name<$($T),*> {
            /// Makes an empty one, with std's default hasher.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            /// Makes an empty one that seldom has to grow before it holds `capacity` elements. It
            /// keeps that room until it outgrows it or is cleared.
            ///
            /// # Panics
            /// If `capacity` is more than 2<sup>30</sup>.
            #[must_use]
            #[track_caller]
            pub fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity_and_hasher(capacity, RandomState::new())
            }
        }

        impl<$($T: TData,)* S> $name<$($T,)* S> {
            /// As [`new`](Self::new), with the given hasher.
            #[must_use]
            pub fn with_hasher(hasher: S) -> Self {
                Self::with_capacity_and_hasher(0, hasher)
            }

            /// As [`with_capacity`](Self::with_capacity), with the given hasher.
            #[must_use]
            #[track_caller]
            pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
                Self { entries: HashTable::new(capacity, hasher) }
            }

            /// The hasher.
            #[must_use]
            pub fn hasher(&self) -> &S {
                &self.entries.hasher
            }
        }

        impl<$($T: TData,)* S: Default> Default for $name<$($T,)* S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }
    };
}

/// A hash map. It grows and shrinks a small piece at a time. Iteration is in no particular order.
///
/// A clone is another handle to the same map, so a clone of `S` must hash as the original does.
/// See [the module](super) for what else differs from `HashMap`.
///
/// ```
/// use hytm::collections::THashMap;
///
/// let counts = THashMap::new();
/// std::thread::scope(|scope| {
///     for line in ["to be or", "not to be"] {
///         let count = |word: &str| counts.update_or_insert(word.to_owned(), 0, |n| *n += 1);
///         scope.spawn(move || line.split(' ').for_each(count));
///     }
/// });
/// assert_eq!((counts.get("be"), counts.len()), (Some(2), 4));
/// ```
#[derive(Clone)]
pub struct THashMap<K: TData, V: TData, S = RandomState> {
    entries: HashTable<K, V, S>,
}

hashing!(THashMap<K, V>);

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher> THashMap<K, V, S> {
    map_methods!(Hash + Eq);

    /// An independent copy, as of one instant.
    #[must_use]
    pub fn duplicate(&self) -> Self
    where
        S: Clone,
    {
        Self { entries: self.entries.duplicate() }
    }
}

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher> FromIterator<(K, V)> for THashMap<K, V, S>
where
    Self: Default,
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(items: I) -> Self {
        let items = items.into_iter().map(pair_item);
        Self { entries: HashTable::of(items, Policy::SetValue, Self::default().entries.hasher) }
    }
}

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher + Clone> From<HashMap<K, V, S>>
    for THashMap<K, V, S>
{
    fn from(map: HashMap<K, V, S>) -> Self {
        let hasher = map.hasher().clone();
        Self { entries: HashTable::of(map.into_iter().map(pair_item), Policy::KeepOld, hasher) }
    }
}

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher + Clone> From<THashMap<K, V, S>>
    for HashMap<K, V, S>
{
    fn from(map: THashMap<K, V, S>) -> Self {
        let mut copy = Self::with_hasher(map.hasher().clone());
        copy.extend(map);
        copy
    }
}

impl<K: TData + Hash + Eq, V: TData + PartialEq, S: BuildHasher> PartialEq for THashMap<K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        self.entries.equals(&other.entries)
    }
}

impl<K: TData + Hash + Eq, V: TData + Eq, S: BuildHasher> Eq for THashMap<K, V, S> {}

collection! {
    impl[K: TData + Hash + Eq, V: TData, S: BuildHasher] THashMap<K, V, S>;
    item: (K, V);
    debug: debug_map(K, V);
}
from_array!(impl[K: TData + Hash + Eq, V: TData] THashMap<K, V>, (K, V));

/// A hash set: a [`THashMap`] without values.
///
/// A clone is another handle to the same set.
///
/// ```
/// use hytm::collections::THashSet;
///
/// let seen = THashSet::new();
/// assert!(seen.insert("home".to_owned()));
/// assert!(seen.contains("home"));
/// ```
#[derive(Clone)]
pub struct THashSet<T: TData, S = RandomState> {
    entries: HashTable<T, (), S>,
}

hashing!(THashSet<T>);

impl<T: TData + Hash + Eq, S: BuildHasher> THashSet<T, S> {
    set_methods!(Hash + Eq);

    /// An independent copy, as of one instant.
    #[must_use]
    pub fn duplicate(&self) -> Self
    where
        S: Clone,
    {
        Self { entries: self.entries.duplicate() }
    }

    fn joined([first, second]: [Snapshot<T>; 2]) -> Snapshot<T> {
        Snapshot::new(first.chain(second).collect())
    }
}

impl<T: TData + Hash + Eq, S: BuildHasher> FromIterator<T> for THashSet<T, S>
where
    Self: Default,
{
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter().map(key_item);
        Self { entries: HashTable::of(items, Policy::KeepOld, Self::default().entries.hasher) }
    }
}

impl<T: TData + Hash + Eq, S: BuildHasher + Clone> From<HashSet<T, S>> for THashSet<T, S> {
    fn from(set: HashSet<T, S>) -> Self {
        let hasher = set.hasher().clone();
        Self { entries: HashTable::of(set.into_iter().map(key_item), Policy::KeepOld, hasher) }
    }
}

impl<T: TData + Hash + Eq, S: BuildHasher + Clone> From<THashSet<T, S>> for HashSet<T, S> {
    fn from(set: THashSet<T, S>) -> Self {
        let mut copy = Self::with_hasher(set.hasher().clone());
        copy.extend(set);
        copy
    }
}

impl<T: TData + Hash + Eq, S: BuildHasher> PartialEq for THashSet<T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.entries.equals(&other.entries)
    }
}

impl<T: TData + Hash + Eq, S: BuildHasher> Eq for THashSet<T, S> {}

collection! {
    impl[T: TData + Hash + Eq, S: BuildHasher] THashSet<T, S>;
    item: T;
    debug: debug_set(T);
}
from_array!(impl[T: TData + Hash + Eq] THashSet<T>, T);
