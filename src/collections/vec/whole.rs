//! The vector's methods for many elements at once. Each is one transaction.

use super::TVec;
use super::spine::Spine;
use crate::collections::Snapshot;
use crate::collections::common::{collection, from_array, std_conversions};
use crate::collections::keyed::key_item;
use crate::collections::storage::{Access, Item, ItemView, Tx, transact, transact_with};
use crate::{TData, TVar};
use std::cmp::Ordering;
use std::ops::ControlFlow;

impl<T: TData> TVec<T> {
    /// An independent copy, as of one instant.
    #[must_use]
    pub fn duplicate(&self) -> Self {
        Self::of(transact(|tx| self.items(tx).map(|item| item.with(Item::cloning)).collect()))
    }

    /// A snapshot of the elements.
    #[must_use]
    pub fn iter(&self) -> Snapshot<T> {
        Snapshot::new(self.to_vec())
    }

    /// Clones of the elements, as of one instant.
    #[must_use]
    pub fn to_vec(&self) -> Vec<T> {
        transact(|tx| {
            let mut elements = Vec::new();
            self.items(tx).for_each(|item| item.with(|element, ()| elements.push(element.clone())));
            elements
        })
    }

    /// Folds over the elements, and clones none of them.
    pub fn fold<A: Clone>(&self, initial: A, step: impl Fn(A, &T) -> A) -> A {
        transact_with(initial, |tx, initial| {
            self.items(tx)
                .fold(initial, |state, item| item.with(|element, ()| step(state, element)))
        })
    }

    /// As [`fold`](Self::fold), but stops when `step` breaks, and reads no further.
    pub fn try_fold<A: Clone, B>(
        &self,
        initial: A,
        step: impl Fn(A, &T) -> ControlFlow<B, A>,
    ) -> ControlFlow<B, A> {
        transact_with(initial, |tx, initial| {
            let mut items = self.items(tx);
            items.try_fold(initial, |state, item| item.with(|element, ()| step(state, element)))
        })
    }

    /// The index of the first element that `test` accepts.
    pub fn position(&self, test: impl Fn(&T) -> bool) -> Option<usize> {
        transact(|tx| self.items(tx).position(|item| item.with(|element, ()| test(element))))
    }

    /// Whether some element equals `value`.
    #[must_use]
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        self.position(|element| element == value).is_some()
    }

    /// Finds `value` in a sorted vector.
    ///
    /// # Errors
    /// Gives the index where it would belong, if it is absent.
    pub fn binary_search(&self, value: &T) -> Result<usize, usize>
    where
        T: Ord,
    {
        self.binary_search_by(|element| element.cmp(value))
    }

    /// As [`binary_search`](Self::binary_search), given how an element compares with the one sought.
    ///
    /// # Errors
    /// Gives the index where that would belong, if it is absent.
    pub fn binary_search_by(&self, compare: impl Fn(&T) -> Ordering) -> Result<usize, usize> {
        transact(|tx| {
            let (mut low, mut high) = (0, self.length(tx));
            while low < high {
                let middle = low.midpoint(high);
                match self.occupied(tx, middle).1.with(|element, ()| compare(element)) {
                    Ordering::Equal => return Ok(middle),
                    Ordering::Less => low = middle + 1,
                    Ordering::Greater => high = middle,
                }
            }
            Err(low)
        })
    }

    /// Adds all of `items` at the end. The iterator runs once, beforehand.
    pub fn extend(&self, items: impl IntoIterator<Item = T>) {
        transact_with(Vec::from_iter(items.into_iter().map(key_item)), |tx, items| {
            items.into_iter().for_each(|item| _ = self.push_item(tx, item));
        });
    }

    /// Adds clones of `items` at the end.
    pub fn extend_from_slice(&self, items: &[T]) {
        self.extend(items.iter().cloned());
    }

    /// Moves all the elements of `other` to the end.
    pub fn append(&self, other: &Self) {
        transact(|tx| {
            let items = Vec::from_iter(other.items(tx));
            other.spine.write(tx, None);
            items.into_iter().for_each(|item| _ = self.push_item(tx, item.share()));
        });
    }

    /// Moves the elements from index `at` on to a new vector.
    ///
    /// # Panics
    /// If `at` is more than the length.
    #[must_use]
    pub fn split_off(&self, at: usize) -> Self {
        transact(|tx| {
            let len = self.length(tx);
            assert!(at <= len, "cannot split at index {at} of a TVec of length {len}");
            let tail = (at..len).map(|index| self.occupied(tx, index).1.share()).collect();
            self.shorten(tx, at);
            Self::of(tail)
        })
    }

    /// Removes the elements from index `len` on.
    pub fn truncate(&self, len: usize) {
        transact(|tx| self.shorten(tx, len));
    }

    /// Truncates to `len`, or fills up to it with clones of `value`.
    pub fn resize(&self, len: usize, value: T) {
        transact(|tx| {
            self.shorten(tx, len);
            (self.length(tx)..len).for_each(|_| _ = self.push_item(tx, Item::cloning(&value, &())));
        });
    }

    /// Removes everything in constant time, and gives up the memory.
    pub fn clear(&self) {
        transact(|tx| self.spine.write(tx, None));
    }

    /// Removes the elements for which `keep` is false.
    pub fn retain(&self, keep: impl Fn(&T) -> bool) {
        self.rearrange(|items| items.retain(|item| item.with(|element, ()| keep(element))));
    }

    /// Reverses the order of the elements.
    pub fn reverse(&self) {
        self.rearrange(|items| items.reverse());
    }

    /// Sorts the elements. Equal ones keep their order.
    pub fn sort(&self)
    where
        T: Ord,
    {
        self.sort_by(T::cmp);
    }

    /// As [`sort`](Self::sort), by `compare`.
    pub fn sort_by(&self, compare: impl Fn(&T, &T) -> Ordering) {
        self.rearrange(|items| items.sort_by(|a, b| a.with(|a, ()| b.with(|b, ()| compare(a, b)))));
    }

    /// As [`sort`](Self::sort), by what `key` makes of each element.
    pub fn sort_by_key<K: Ord>(&self, key: impl Fn(&T) -> K) {
        self.sort_by(|a, b| key(a).cmp(&key(b)));
    }

    /// Runs `change` on a `Vec` of clones of the elements, stores that, and returns the result. It
    /// stands for `iter_mut()`, `dedup()` and whatever else only `Vec` has.
    pub fn modify<R>(&self, change: impl Fn(&mut Vec<T>) -> R) -> R {
        transact(|tx| {
            let mut elements = self.to_vec();
            let result = change(&mut elements);
            self.refill(tx, elements.into_iter().map(key_item).collect());
            result
        })
    }

    fn of(items: Vec<Item<T, ()>>) -> Self {
        Self { spine: TVar::new(Spine::new(0, items)) }
    }

    fn items<'t>(&'t self, tx: Tx<'t>) -> impl Iterator<Item = ItemView<'t, T, ()>> {
        let spine = self.spine.read(tx);
        (0..).map_while(move |index| spine?.slot(index)?.item(tx))
    }

    fn shorten(&self, tx: Tx<'_>, len: usize) {
        (len..self.length(tx)).for_each(|_| _ = self.pop_item(tx));
    }

    fn rearrange(&self, change: impl Fn(&mut Vec<ItemView<'_, T, ()>>)) {
        transact(|tx| {
            let mut items = self.items(tx).collect();
            change(&mut items);
            self.refill(tx, items.into_iter().map(ItemView::share).collect());
        });
    }

    fn refill(&self, tx: Tx<'_>, items: Vec<Item<T, ()>>) {
        let reserved = self.spine.read(tx).map_or(0, |spine| spine.reserved());
        self.spine.write(tx, Spine::new(reserved, items));
    }
}

impl<T: TData> FromIterator<T> for TVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::of(items.into_iter().map(key_item).collect())
    }
}

impl<T: TData + PartialEq> PartialEq for TVec<T> {
    fn eq(&self, other: &Self) -> bool {
        transact(|tx| {
            self.length(tx) == other.length(tx)
                && (self.items(tx).zip(other.items(tx)))
                    .all(|(a, b)| a.with(|a, ()| b.with(|b, ()| a == b)))
        })
    }
}

impl<T: TData + Eq> Eq for TVec<T> {}

collection! {
    impl[T: TData] TVec<T>;
    item: T;
    debug: debug_list(T);
}
from_array!(impl[T: TData] TVec<T>, T);
std_conversions!(impl[T: TData] TVec<T>, Vec<T>);
