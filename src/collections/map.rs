//! The ordered map and set.

use super::common::{collection, from_array};
use super::keyed::{IfPresent, clone_both, map_methods, set_methods};
use super::tree::{Side, SortedRuns};
use super::{Element, Snapshot};
use std::borrow::Borrow;
use std::ops::RangeBounds;

/// The methods that depend on the order. `$pick` makes an `$item` of a key and its value.
macro_rules! ordered_methods {
    ($Key:ident, $item:ty, $pick:expr, $first:ident, $last:ident) => {
        /// Makes an empty one.
        #[must_use]
        pub fn new() -> Self {
            Self::default()
        }

        /// A snapshot of what lies in `range`, in order. A backwards range is empty.
        ///
        /// It clones the whole range. For one end, use [`first_in`](Self::first_in) or
        /// [`last_in`](Self::last_in).
        #[must_use]
        pub fn range<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Snapshot<$item>
        where
            $Key: Borrow<Q>,
        {
            self.entries.range(&range, &$pick)
        }

        /// A clone of the least element in `range`.
        #[must_use]
        pub fn first_in<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Option<$item>
        where
            $Key: Borrow<Q>,
        {
            self.entries.end(&range, Side::Left, &$pick)
        }

        /// A clone of the greatest element in `range`.
        #[must_use]
        pub fn last_in<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Option<$item>
        where
            $Key: Borrow<Q>,
        {
            self.entries.end(&range, Side::Right, &$pick)
        }

        /// A clone of the least element.
        #[must_use]
        pub fn $first(&self) -> Option<$item> {
            self.first_in::<$Key, _>(..)
        }

        /// A clone of the greatest element.
        #[must_use]
        pub fn $last(&self) -> Option<$item> {
            self.last_in::<$Key, _>(..)
        }

        /// Removes and returns the least element.
        pub fn pop_first(&self) -> Option<$item> {
            self.entries.pop(Side::Left, &$pick)
        }

        /// Removes and returns the greatest element.
        pub fn pop_last(&self) -> Option<$item> {
            self.entries.pop(Side::Right, &$pick)
        }
    };
}

/// An ordered map: a balanced tree. Iteration is in key order.
///
/// A clone is another handle to the same map. See [the module](super) for what else differs from
/// `BTreeMap`.
///
/// ```
/// use hytm::collections::TMap;
///
/// let stock = TMap::from([("apple", 3), ("fig", 0), ("pear", 5)]);
/// stock.update("fig", |count| *count += 2);
/// assert_eq!(Vec::from_iter(stock.range("b"..)), [("fig", 2), ("pear", 5)]);
/// assert_eq!(stock.pop_first(), Some(("apple", 3)));
/// ```
#[derive(Clone)]
pub struct TMap<K: Element, V: Element> {
    entries: SortedRuns<K, V>,
}

impl<K: Element + Ord, V: Element> TMap<K, V> {
    ordered_methods!(K, (K, V), clone_both, first_key_value, last_key_value);
    map_methods!(Ord);
}

impl<K: Element, V: Element> Default for TMap<K, V> {
    fn default() -> Self {
        Self { entries: SortedRuns::default() }
    }
}

collection! {
    impl[K: Element + Ord, V: Element] TMap<K, V>;
    item: (K, V);
    add: |map, (key, value)| map.insert(key, value);
    debug: debug_map(K, V);
}
from_array!(impl[K: Element + Ord, V: Element] TMap<K, V>, (K, V));

/// An ordered set: a [`TMap`] without values.
///
/// A clone is another handle to the same set.
///
/// ```
/// use hytm::collections::TSet;
///
/// let free_seats = TSet::from([3, 14, 15]);
/// assert_eq!(free_seats.first_in(10..), Some(14));
/// assert!(free_seats.remove(&14));
/// ```
#[derive(Clone)]
pub struct TSet<T: Element> {
    entries: SortedRuns<T, ()>,
}

impl<T: Element + Ord> TSet<T> {
    ordered_methods!(T, T, |element: &T, _: &()| element.clone(), first, last);
    set_methods!(Ord);
}

impl<T: Element> Default for TSet<T> {
    fn default() -> Self {
        Self { entries: SortedRuns::default() }
    }
}

collection! {
    impl[T: Element + Ord] TSet<T>;
    item: T;
    add: Self::insert;
    debug: debug_set(T);
}
from_array!(impl[T: Element + Ord] TSet<T>, T);
