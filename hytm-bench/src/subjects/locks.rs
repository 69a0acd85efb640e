//! The sequential structures: owned by one thread, or behind a `parking_lot` lock.

use crate::trial::accounts::Accounts;
use crate::trial::map::{Map, RangeMap};
use hytm_examples::bst::sequential::Tree;
use parking_lot::{Mutex, RwLock};
use std::hint::black_box;
use std::ops::{Deref, DerefMut};

/// A way to reach a sequential structure.
pub trait Access: Send {
    type Data;
    fn shared(&self) -> impl Deref<Target = Self::Data>;
    fn exclusive(&mut self) -> impl DerefMut<Target = Self::Data>;
}

impl<T: Send> Access for &mut T {
    type Data = T;

    fn shared(&self) -> impl Deref<Target = T> {
        &**self
    }

    fn exclusive(&mut self) -> impl DerefMut<Target = T> {
        // Or a loop of increments could be folded into one addition.
        black_box(&mut **self)
    }
}

impl<T: Send> Access for &Mutex<T> {
    type Data = T;

    fn shared(&self) -> impl Deref<Target = T> {
        self.lock()
    }

    fn exclusive(&mut self) -> impl DerefMut<Target = T> {
        self.lock()
    }
}

impl<T: Send + Sync> Access for &RwLock<T> {
    type Data = T;

    fn shared(&self) -> impl Deref<Target = T> {
        self.read()
    }

    fn exclusive(&mut self) -> impl DerefMut<Target = T> {
        self.write()
    }
}

#[derive(Clone)]
pub struct Guarded<A>(pub A);

impl<A: Access<Data = Tree>> Map for Guarded<A> {
    fn search(&self, key: u64) -> Option<u64> {
        self.0.shared().search(key)
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        self.0.exclusive().insert(key, value)
    }

    fn remove(&mut self, key: u64) -> bool {
        self.0.exclusive().remove(key).is_some()
    }
}

impl<A: Access<Data = Tree>> RangeMap for Guarded<A> {
    fn range_increment(&mut self, low: u64, high: u64) {
        self.0.exclusive().range_increment(low, high);
    }
}

impl<A: Access<Data = Vec<i64>>> Accounts for Guarded<A> {
    fn increment(&mut self) {
        self.0.exclusive()[0] += 1;
    }

    fn transfer(&mut self, from: usize, to: usize) {
        let mut balances = self.0.exclusive();
        if balances[from] > 0 {
            balances[from] -= 1;
            balances[to] += 1;
        }
    }

    fn total(&self) -> i64 {
        self.0.shared().iter().sum()
    }
}
