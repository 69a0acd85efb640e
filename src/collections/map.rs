//! The ordered map and set.

use super::common::{collection, from_array, std_conversions};
use super::keyed::prelude::*;
use super::storage::{transact_with, try_fold_over};
use super::tree::{Side, Tree};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, RangeBounds};

/// The methods that depend on the order.
///
/// `$pick` makes an `$item` of a key and its value. A closure is shown the `$part`s of those two.
macro_rules! ordered_methods {
    (
        $Key:ident, $item:ty, $pick:expr, $first:ident, $last:ident,
        |$key:pat_param, $value:pat_param| ($($part:ident: $Part:ident),*)
    ) => {
        /// Makes an empty one.
        #[must_use]
        pub fn new() -> Self {
            Self::default()
        }

        /// An independent copy, as of one instant.
        #[must_use]
        pub fn duplicate(&self) -> Self {
            Self { entries: Tree::of_sorted(self.entries.duplicates().collect()) }
        }

        /// A snapshot of what lies in `range`, in order. A backwards range is empty.
        ///
        /// It clones the whole range. To stop early, use [`first_in`](Self::first_in),
        /// [`last_in`](Self::last_in) or [`try_fold_in`](Self::try_fold_in).
        #[must_use]
        pub fn range<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Snapshot<$item>
        where
            $Key: Borrow<Q>,
        {
            Snapshot::new(transact(|tx| {
                let items = self.entries.items_in(tx, &range);
                items.into_iter().map(|item| item.with($pick)).collect()
            }))
        }

        /// As [`try_fold`](Self::try_fold), over `range` from its least element up.
        pub fn try_fold_in<Q: ?Sized + Ord, A: Clone, B>(
            &self,
            range: impl RangeBounds<Q>,
            initial: A,
            step: impl Fn(A, $(&$Part),*) -> ControlFlow<B, A>,
        ) -> ControlFlow<B, A>
        where
            $Key: Borrow<Q>,
        {
            self.try_fold_from((&range, Side::Least), initial, step)
        }

        /// As [`try_fold`](Self::try_fold), over `range` from its greatest element down.
        pub fn try_rfold_in<Q: ?Sized + Ord, A: Clone, B>(
            &self,
            range: impl RangeBounds<Q>,
            initial: A,
            step: impl Fn(A, $(&$Part),*) -> ControlFlow<B, A>,
        ) -> ControlFlow<B, A>
        where
            $Key: Borrow<Q>,
        {
            self.try_fold_from((&range, Side::Greatest), initial, step)
        }

        fn try_fold_from<Q: ?Sized + Ord, A: Clone, B>(
            &self,
            course: (&impl RangeBounds<Q>, Side),
            initial: A,
            step: impl Fn(A, $(&$Part),*) -> ControlFlow<B, A>,
        ) -> ControlFlow<B, A>
        where
            $Key: Borrow<Q>,
        {
            transact_with(initial, |tx, initial| {
                let step = |state, $key: &_, $value: &_| step(state, $($part),*);
                try_fold_over(|visit| self.entries.walk_range(tx, course, visit), initial, step)
            })
        }

        /// A clone of the least element in `range`.
        #[must_use]
        pub fn first_in<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Option<$item>
        where
            $Key: Borrow<Q>,
        {
            deliver(&self.entries, |tree, tx| tree.end_in(tx, &range, Side::Least), $pick)
        }

        /// A clone of the greatest element in `range`.
        #[must_use]
        pub fn last_in<Q: ?Sized + Ord, R: RangeBounds<Q>>(&self, range: R) -> Option<$item>
        where
            $Key: Borrow<Q>,
        {
            deliver(&self.entries, |tree, tx| tree.end_in(tx, &range, Side::Greatest), $pick)
        }

        /// A clone of the least element.
        #[must_use]
        pub fn $first(&self) -> Option<$item> {
            deliver(&self.entries, |tree, tx| tree.end(tx, Side::Least), $pick)
        }

        /// A clone of the greatest element.
        #[must_use]
        pub fn $last(&self) -> Option<$item> {
            deliver(&self.entries, |tree, tx| tree.end(tx, Side::Greatest), $pick)
        }

        /// Removes and returns the least element.
        pub fn pop_first(&self) -> Option<$item> {
            deliver(&self.entries, |tree, tx| tree.pop(tx, Side::Least), $pick)
        }

        /// Removes and returns the greatest element.
        pub fn pop_last(&self) -> Option<$item> {
            deliver(&self.entries, |tree, tx| tree.pop(tx, Side::Greatest), $pick)
        }

        /// Moves everything from `key` on to a new collection, in one transaction.
        #[must_use]
        pub fn split_off<Q: ?Sized + Ord>(&self, key: &Q) -> Self
        where
            $Key: Borrow<Q>,
        {
            transact(|tx| {
                let range = (Bound::Included(key), Bound::Unbounded);
                let items = self.entries.items_in::<Q>(tx, &range);
                items.iter().for_each(|_| _ = self.entries.pop(tx, Side::Greatest));
                Self { entries: Tree::of_sorted(items.iter().map(|item| item.share()).collect()) }
            })
        }
    };
}

/// An ordered map: a B-tree. Iteration is in key order.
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
pub struct TMap<K: TData, V: TData> {
    entries: Tree<K, V>,
}

impl<K: TData + Ord, V: TData> TMap<K, V> {
    ordered_methods!(K, (K, V), clone_both, first_key_value, last_key_value, |key, value| (key: K, value: V));
    map_methods!(Ord);
}

impl<K: TData, V: TData> Default for TMap<K, V> {
    fn default() -> Self {
        Self { entries: Tree::default() }
    }
}

impl<K: TData + Ord, V: TData> FromIterator<(K, V)> for TMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(items: I) -> Self {
        Self { entries: Tree::of(items.into_iter().map(pair_item), Policy::SetValue) }
    }
}

impl<K: TData + Ord, V: TData + PartialEq> PartialEq for TMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.entries.equals(&other.entries)
    }
}

impl<K: TData + Ord, V: TData + Eq> Eq for TMap<K, V> {}

collection! {
    impl[K: TData + Ord, V: TData] TMap<K, V>;
    item: (K, V);
    debug: debug_map(K, V);
}
from_array!(impl[K: TData + Ord, V: TData] TMap<K, V>, (K, V));
std_conversions!(impl[K: TData + Ord, V: TData] TMap<K, V>, BTreeMap<K, V>);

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
pub struct TSet<T: TData> {
    entries: Tree<T, ()>,
}

impl<T: TData + Ord> TSet<T> {
    ordered_methods!(T, T, clone_key, first, last, |element, _| (element: T));
    set_methods!(Ord);

    fn joined([first, second]: [Snapshot<T>; 2]) -> Snapshot<T> {
        let mut elements = Vec::from_iter(first.chain(second));
        elements.sort();
        Snapshot::new(elements)
    }
}

impl<T: TData> Default for TSet<T> {
    fn default() -> Self {
        Self { entries: Tree::default() }
    }
}

impl<T: TData + Ord> FromIterator<T> for TSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self { entries: Tree::of(items.into_iter().map(key_item), Policy::KeepOld) }
    }
}

impl<T: TData + Ord> PartialEq for TSet<T> {
    fn eq(&self, other: &Self) -> bool {
        self.entries.equals(&other.entries)
    }
}

impl<T: TData + Ord> Eq for TSet<T> {}

collection! {
    impl[T: TData + Ord] TSet<T>;
    item: T;
    debug: debug_set(T);
}
from_array!(impl[T: TData + Ord] TSet<T>, T);
std_conversions!(impl[T: TData + Ord] TSet<T>, BTreeSet<T>);
