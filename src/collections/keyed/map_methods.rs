//! The methods of both maps.

/// The argument is what a borrowed key must implement.
macro_rules! map_methods {
    ($($Lookup:tt)*) => {
        size_methods!();

        /// Whether `key` is present.
        #[must_use]
        pub fn contains_key<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> bool
        where
            K: Borrow<Q>,
        {
            self.entries.read(key, |_, _| ()).is_some()
        }

        /// A clone of the value of `key`.
        #[must_use]
        pub fn get<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<V>
        where
            K: Borrow<Q>,
        {
            self.entries.read(key, clone_value)
        }

        /// What `look` makes of the value of `key`, which is not cloned.
        pub fn get_with<Q: ?Sized + $($Lookup)*, R>(
            &self,
            key: &Q,
            look: impl Fn(&V) -> R,
        ) -> Option<R>
        where
            K: Borrow<Q>,
        {
            self.entries.read(key, |_, value| look(value))
        }

        /// Clones of the stored key and its value.
        #[must_use]
        pub fn get_key_value<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<(K, V)>
        where
            K: Borrow<Q>,
        {
            self.entries.read(key, clone_both)
        }

        /// In atomic code: the value of `key`, to be changed as through a `&mut V`.
        ///
        /// # Panics
        /// Outside a transaction. Use [`update`](Self::update) there.
        #[must_use]
        #[track_caller]
        pub fn get_mut<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<ValueMut<'_, K, V>>
        where
            K: Borrow<Q>,
        {
            ValueMut::find(&self.entries, key, "get_mut")
        }

        /// In atomic code: the place of `key`, as in std. See [`Entry`].
        ///
        /// # Panics
        /// Outside a transaction. Use [`update_or_insert`](Self::update_or_insert) there.
        #[track_caller]
        pub fn entry(&self, key: K) -> Entry<'_, K, V> {
            Entry::new(&self.entries, key)
        }

        /// Sets the value of `key`, and returns the old one. A key that was present is kept.
        pub fn insert(&self, key: K, value: V) -> Option<V> {
            self.entries.insert(Item::from_fn(|| key, || value), Policy::SetValue, clone_value)
        }

        /// A clone of the value of `key`, which is first set to `make()` if it is absent.
        ///
        /// Changing the clone does not change the map. For that, use [`entry`](Self::entry).
        pub fn get_or_insert_with(&self, key: K, make: impl Fn() -> V) -> V {
            // Only a key that does not equal itself is not found once it has been inserted.
            self.entries.read_or_insert(&key, &make, clone_value).unwrap_or_else(make)
        }

        /// Runs `change` on a clone of the value of `key`, stores that, and returns the result.
        /// If `key` is absent, it does nothing and returns `None`.
        pub fn update<Q: ?Sized + $($Lookup)*, R>(
            &self,
            key: &Q,
            change: impl Fn(&mut V) -> R,
        ) -> Option<R>
        where
            K: Borrow<Q>,
        {
            self.entries.update(key, change)
        }

        /// As [`update`](Self::update), but an absent key starts out as `initial`. It is
        /// `change(&mut map.entry(key).or_insert(initial))` as a transaction of its own.
        pub fn update_or_insert<R>(&self, key: K, initial: V, change: impl Fn(&mut V) -> R) -> R {
            self.entries.update_or_insert(&key, &initial, change)
        }

        /// Runs `change` on every value, in one transaction. It stands for std's `iter_mut()`.
        pub fn update_all(&self, change: impl Fn(&K, &mut V)) {
            self.entries.update_all(change);
        }

        /// Removes `key`, and returns its value.
        pub fn remove<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<V>
        where
            K: Borrow<Q>,
        {
            self.entries.take(key, clone_value)
        }

        /// Removes `key`, and returns the stored key and its value.
        pub fn remove_entry<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<(K, V)>
        where
            K: Borrow<Q>,
        {
            self.entries.take(key, clone_both)
        }

        /// Removes, in one transaction, the entries for which `keep` is false.
        pub fn retain(&self, keep: impl Fn(&K, &V) -> bool) {
            self.entries.retain(keep);
        }

        /// Inserts all of `items` in one transaction. The iterator runs once, beforehand.
        pub fn extend(&self, items: impl IntoIterator<Item = (K, V)>) {
            self.entries.insert_all(items.into_iter().map(pair_item), Policy::SetValue);
        }

        /// Moves all the entries of `other` here, in one transaction.
        pub fn append(&self, other: &Self) {
            self.entries.append(&other.entries, Policy::SetValue);
        }

        /// A snapshot of the entries.
        #[must_use]
        pub fn iter(&self) -> Snapshot<(K, V)> {
            self.entries.snapshot(clone_both)
        }

        /// A snapshot of the keys.
        #[must_use]
        pub fn keys(&self) -> Snapshot<K> {
            self.entries.snapshot(clone_key)
        }

        /// A snapshot of the values.
        #[must_use]
        pub fn values(&self) -> Snapshot<V> {
            self.entries.snapshot(clone_value)
        }

        /// Folds over the entries in one transaction, and clones none of them.
        pub fn fold<A: Clone>(&self, initial: A, step: impl Fn(A, &K, &V) -> A) -> A {
            let step = |state, key: &K, value: &V| ControlFlow::Continue(step(state, key, value));
            let ControlFlow::Continue(result) =
                self.try_fold::<A, std::convert::Infallible>(initial, step);
            result
        }

        /// As [`fold`](Self::fold), but stops when `step` breaks, and reads no further.
        pub fn try_fold<A: Clone, B>(
            &self,
            initial: A,
            step: impl Fn(A, &K, &V) -> ControlFlow<B, A>,
        ) -> ControlFlow<B, A> {
            self.entries.try_fold(initial, step)
        }
    };
}
pub(crate) use map_methods;
