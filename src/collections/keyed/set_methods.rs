//! The methods of both sets.

/// The argument is what a borrowed element must implement.
macro_rules! set_methods {
    ($($Lookup:tt)*) => {
        size_methods!();

        /// Whether `value` is present.
        #[must_use]
        pub fn contains<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> bool
        where
            T: Borrow<Q>,
        {
            self.entries.read(value, |_, ()| ()).is_some()
        }

        /// A clone of the element that equals `value`.
        #[must_use]
        pub fn get<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> Option<T>
        where
            T: Borrow<Q>,
        {
            self.entries.read(value, clone_key)
        }

        /// Adds `value`, and returns whether it is new. If it is not, nothing is written.
        pub fn insert(&self, value: T) -> bool {
            let item = Item::from_fn(|| value, || ());
            self.entries.insert(item, Policy::KeepOld, |_, ()| ()).is_none()
        }

        /// Adds `value` in place of the element that equals it, if any, and returns that.
        pub fn replace(&self, value: T) -> Option<T> {
            self.entries.insert(Item::from_fn(|| value, || ()), Policy::ReplaceOld, clone_key)
        }

        /// Removes `value`, and returns whether it was present.
        pub fn remove<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> bool
        where
            T: Borrow<Q>,
        {
            self.entries.take(value, |_, ()| ()).is_some()
        }

        /// Removes and returns the element that equals `value`.
        pub fn take<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> Option<T>
        where
            T: Borrow<Q>,
        {
            self.entries.take(value, clone_key)
        }

        /// Removes, in one transaction, the elements for which `keep` is false.
        pub fn retain(&self, keep: impl Fn(&T) -> bool) {
            self.entries.retain(|element, ()| keep(element));
        }

        /// Adds all of `items` in one transaction. The iterator runs once, beforehand.
        pub fn extend(&self, items: impl IntoIterator<Item = T>) {
            self.entries.insert_all(items.into_iter().map(key_item), Policy::KeepOld);
        }

        /// Moves all the elements of `other` here, in one transaction.
        pub fn append(&self, other: &Self) {
            self.entries.append(&other.entries, Policy::KeepOld);
        }

        /// A snapshot of the elements.
        #[must_use]
        pub fn iter(&self) -> Snapshot<T> {
            self.entries.snapshot(clone_key)
        }

        /// Folds over the elements in one transaction, and clones none of them.
        pub fn fold<A: Clone>(&self, initial: A, step: impl Fn(A, &T) -> A) -> A {
            let step = |state, element: &T| ControlFlow::Continue(step(state, element));
            let ControlFlow::Continue(result) =
                self.try_fold::<A, std::convert::Infallible>(initial, step);
            result
        }

        /// As [`fold`](Self::fold), but stops when `step` breaks, and reads no further.
        pub fn try_fold<A: Clone, B>(
            &self,
            initial: A,
            step: impl Fn(A, &T) -> ControlFlow<B, A>,
        ) -> ControlFlow<B, A> {
            self.entries.try_fold(initial, |state, element, ()| step(state, element))
        }

        /// A snapshot of the elements that are also in `other`.
        #[must_use]
        pub fn intersection(&self, other: &Self) -> Snapshot<T> {
            self.entries.snapshot_if(|tx, element| other.entries.has(tx, element), clone_key)
        }

        /// A snapshot of the elements that are not in `other`.
        #[must_use]
        pub fn difference(&self, other: &Self) -> Snapshot<T> {
            self.entries.snapshot_if(|tx, element| !other.entries.has(tx, element), clone_key)
        }

        /// A snapshot of the elements that are in either set.
        #[must_use]
        pub fn union(&self, other: &Self) -> Snapshot<T> {
            Self::joined(transact(|_| [self.iter(), other.difference(self)]))
        }

        /// A snapshot of the elements that are in exactly one of the sets.
        #[must_use]
        pub fn symmetric_difference(&self, other: &Self) -> Snapshot<T> {
            Self::joined(transact(|_| [self.difference(other), other.difference(self)]))
        }

        /// Whether every element is also in `other`.
        #[must_use]
        pub fn is_subset(&self, other: &Self) -> bool {
            transact(|tx| self.entries.all(tx, |element, ()| other.entries.has(tx, element)))
        }

        /// Whether every element of `other` is also here.
        #[must_use]
        pub fn is_superset(&self, other: &Self) -> bool {
            other.is_subset(self)
        }

        /// Whether no element is also in `other`.
        #[must_use]
        pub fn is_disjoint(&self, other: &Self) -> bool {
            transact(|tx| self.entries.all(tx, |element, ()| !other.entries.has(tx, element)))
        }
    };
}
pub(crate) use set_methods;
