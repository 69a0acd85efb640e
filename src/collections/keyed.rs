//! The methods that the two maps share, and those that the two sets share.
//!
//! Each works on `self.entries`: a tree or a hash table, which have the same methods. A key
//! goes there by way of their `prepare`, which hashes it if need be.

/// What an insertion does if its key is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfPresent {
    Replace,
    Keep,
}

pub(super) fn clone_both<K: Clone, V: Clone>(key: &K, value: &V) -> (K, V) {
    (key.clone(), value.clone())
}

/// `len`, `is_empty` and `clear`.
macro_rules! size_methods {
    () => {
        /// Counts the elements, in linear time: a counter would make all writers conflict.
        #[must_use]
        pub fn len(&self) -> usize {
            self.entries.len()
        }

        /// Whether there are no elements.
        #[must_use]
        pub fn is_empty(&self) -> bool {
            self.entries.is_empty()
        }

        /// Removes everything, with one write.
        pub fn clear(&self) {
            self.entries.clear();
        }
    };
}
pub(super) use size_methods;

/// The argument is what a borrowed key must implement.
macro_rules! map_methods {
    ($($Lookup:tt)*) => {
        super::keyed::size_methods!();

        /// Whether `key` is present.
        #[must_use]
        pub fn contains_key<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> bool
        where
            K: Borrow<Q>,
        {
            self.get_with(key, |_| ()).is_some()
        }

        /// A clone of the value of `key`.
        #[must_use]
        pub fn get<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<V>
        where
            K: Borrow<Q>,
        {
            self.get_with(key, V::clone)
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
            self.entries.read(self.entries.prepare(key), &|_, value| look(value))
        }

        /// Clones of the stored key and its value.
        #[must_use]
        pub fn get_key_value<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<(K, V)>
        where
            K: Borrow<Q>,
        {
            self.entries.read(self.entries.prepare(key), &clone_both)
        }

        /// Sets the value of `key`, and returns the old one. A key that was present is kept.
        pub fn insert(&self, key: K, value: V) -> Option<V> {
            self.entries.insert(self.entries.prepare(key), value, IfPresent::Replace)
        }

        /// A clone of the value of `key`, which is first set to `make()` if it is absent.
        pub fn get_or_insert_with(&self, key: K, make: impl Fn() -> V) -> V {
            self.present_or_inserted(&key, &|| self.get(&key), &|| {
                let value = make();
                (value.clone(), value)
            })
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
            self.entries.update(self.entries.prepare(key), &change)
        }

        /// As [`update`](Self::update), but an absent key starts out as `initial`. It stands for
        /// std's `change(map.entry(key).or_insert(initial))`.
        pub fn update_or_insert<R>(&self, key: K, initial: V, change: impl Fn(&mut V) -> R) -> R {
            self.present_or_inserted(&key, &|| self.update(&key, &change), &|| {
                let mut value = initial.clone();
                (change(&mut value), value)
            })
        }

        /// The result of `present`, or else that of `absent`, whose value is then inserted.
        fn present_or_inserted<R>(
            &self,
            key: &K,
            present: &impl Fn() -> Option<R>,
            absent: &impl Fn() -> (R, V),
        ) -> R {
            // Most calls find the key, and so need no nested transaction.
            present().unwrap_or_else(|| {
                crate::atomically! {
                    present().unwrap_or_else(|| {
                        let (result, value) = absent();
                        self.insert(key.clone(), value);
                        result
                    })
                }
            })
        }

        /// Removes `key`, and returns its value.
        pub fn remove<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<V>
        where
            K: Borrow<Q>,
        {
            self.entries.remove(self.entries.prepare(key), &|_, value| value.clone())
        }

        /// Removes `key`, and returns the stored key and its value.
        pub fn remove_entry<Q: ?Sized + $($Lookup)*>(&self, key: &Q) -> Option<(K, V)>
        where
            K: Borrow<Q>,
        {
            self.entries.remove(self.entries.prepare(key), &clone_both)
        }

        /// Removes, in one transaction, the entries for which `keep` is false.
        pub fn retain(&self, keep: impl Fn(&K, &V) -> bool) {
            super::keyed::retain!(self, |key, value| keep(key, value));
        }

        /// A snapshot of the entries.
        #[must_use]
        pub fn iter(&self) -> Snapshot<(K, V)> {
            self.entries.snapshot(&clone_both)
        }

        /// A snapshot of the keys.
        #[must_use]
        pub fn keys(&self) -> Snapshot<K> {
            self.entries.snapshot(&|key, _| key.clone())
        }

        /// A snapshot of the values.
        #[must_use]
        pub fn values(&self) -> Snapshot<V> {
            self.entries.snapshot(&|_, value| value.clone())
        }
    };
}
pub(super) use map_methods;

/// The argument is what a borrowed element must implement.
macro_rules! set_methods {
    ($($Lookup:tt)*) => {
        super::keyed::size_methods!();

        /// Whether `value` is present.
        #[must_use]
        pub fn contains<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> bool
        where
            T: Borrow<Q>,
        {
            self.entries.read(self.entries.prepare(value), &|_, ()| ()).is_some()
        }

        /// A clone of the element that equals `value`.
        #[must_use]
        pub fn get<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> Option<T>
        where
            T: Borrow<Q>,
        {
            self.entries.read(self.entries.prepare(value), &|element, ()| element.clone())
        }

        /// Adds `value`, and returns whether it is new. If it is not, nothing is written.
        pub fn insert(&self, value: T) -> bool {
            self.entries.insert(self.entries.prepare(value), (), IfPresent::Keep).is_none()
        }

        /// Removes `value`, and returns whether it was present.
        pub fn remove<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> bool
        where
            T: Borrow<Q>,
        {
            self.entries.remove(self.entries.prepare(value), &|_, ()| ()).is_some()
        }

        /// Removes and returns the element that equals `value`.
        pub fn take<Q: ?Sized + $($Lookup)*>(&self, value: &Q) -> Option<T>
        where
            T: Borrow<Q>,
        {
            self.entries.remove(self.entries.prepare(value), &|element, ()| element.clone())
        }

        /// Removes, in one transaction, the elements for which `keep` is false.
        pub fn retain(&self, keep: impl Fn(&T) -> bool) {
            super::keyed::retain!(self, |element, _| keep(element));
        }

        /// A snapshot of the elements.
        #[must_use]
        pub fn iter(&self) -> Snapshot<T> {
            self.entries.snapshot(&|element, ()| element.clone())
        }
    };
}
pub(super) use set_methods;

macro_rules! retain {
    ($self:ident, |$key:ident, $value:pat_param| $keep:expr) => {{
        let doomed = || $self.entries.snapshot(&|$key, $value| (!$keep).then(|| $key.clone()));
        crate::atomically! {
            for key in doomed().flatten() {
                $self.entries.remove($self.entries.prepare(&key), &|_, _| ());
            }
        }
    }};
}
pub(super) use retain;
