//! The hash map and set.

use super::common::{collection, from_array};
use super::hash_table::HashTable;
use super::keyed::{IfPresent, clone_both, map_methods, set_methods};
use super::{Element, Snapshot};
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, RandomState};

/// The constructors, and `hasher`.
macro_rules! hashing {
    ($name:ident<$($T:ident),*>) => {
        impl<$($T: Element),*> $name<$($T),*> {
            /// Makes an empty one, with std's default hasher.
            #[must_use]
            pub fn new() -> Self {
                Self::default()
            }

            /// Makes an empty one that seldom has to grow before it holds `capacity` elements.
            ///
            /// # Panics
            /// If `capacity` is more than 2<sup>30</sup>.
            #[must_use]
            pub fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity_and_hasher(capacity, RandomState::new())
            }
        }

        impl<$($T: Element,)* S> $name<$($T,)* S> {
            /// As [`new`](Self::new), with the given hasher.
            #[must_use]
            pub fn with_hasher(hasher: S) -> Self {
                Self::with_capacity_and_hasher(0, hasher)
            }

            /// As [`with_capacity`](Self::with_capacity), with the given hasher.
            #[must_use]
            pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
                Self { entries: HashTable::new(capacity, hasher) }
            }

            /// The hasher.
            #[must_use]
            pub fn hasher(&self) -> &S {
                &self.entries.hasher
            }
        }

        impl<$($T: Element,)* S: Default> Default for $name<$($T,)* S> {
            fn default() -> Self {
                Self::with_hasher(S::default())
            }
        }
    };
}

/// A hash map. It grows a small piece at a time, and only
/// [`clear`](Self::clear) shrinks it. Iteration is in no particular order.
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
pub struct THashMap<K: Element, V: Element, S = RandomState> {
    entries: HashTable<K, V, S>,
}

hashing!(THashMap<K, V>);

impl<K: Element + Hash + Eq, V: Element, S: BuildHasher> THashMap<K, V, S> {
    map_methods!(Hash + Eq);
}

collection! {
    impl[K: Element + Hash + Eq, V: Element, S: BuildHasher] THashMap<K, V, S>;
    item: (K, V);
    add: |map, (key, value)| map.insert(key, value);
    debug: debug_map(K, V);
}
from_array!(impl[K: Element + Hash + Eq, V: Element] THashMap<K, V>, (K, V));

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
pub struct THashSet<T: Element, S = RandomState> {
    entries: HashTable<T, (), S>,
}

hashing!(THashSet<T>);

impl<T: Element + Hash + Eq, S: BuildHasher> THashSet<T, S> {
    set_methods!(Hash + Eq);
}

collection! {
    impl[T: Element + Hash + Eq, S: BuildHasher] THashSet<T, S>;
    item: T;
    add: Self::insert;
    debug: debug_set(T);
}
from_array!(impl[T: Element + Hash + Eq] THashSet<T>, T);
