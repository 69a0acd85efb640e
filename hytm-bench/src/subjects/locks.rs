//! The sequential structures: owned by one thread, or behind a `parking_lot` lock.

use crate::trial::accounts::Accounts;
use crate::trial::map::{Map, RangeMap};
use crate::trial::moves::MapPair;
use crate::trial::queue::Queue;
use hytm_examples::bst::sequential::Tree;
use parking_lot::{Condvar, Mutex, RwLock};
use std::collections::{HashMap, VecDeque};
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
        &mut **self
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

impl MapPair for &Mutex<[HashMap<u64, u64>; 2]> {
    fn insert(&self, side: usize, key: u64) {
        self.lock()[side].insert(key, key);
    }

    fn contains(&self, side: usize, key: u64) -> bool {
        self.lock()[side].contains_key(&key)
    }

    fn move_across(&self, key: u64) -> Option<usize> {
        let mut maps = self.lock();
        let (from, value) = (0..2).find_map(|side| Some((side, maps[side].remove(&key)?)))?;
        maps[1 - from].insert(key, value);
        Some(from)
    }
}

/// A `VecDeque` with a mutex and condition variables.
#[repr(align(128))]
pub struct LockedQueue {
    items: Mutex<VecDeque<u64>>,
    has_item: Condvar,
    has_room: Condvar,
    capacity: usize,
}

impl LockedQueue {
    pub fn new(capacity: Option<usize>) -> Self {
        let (items, has_item, has_room) = Default::default();
        Self { items, has_item, has_room, capacity: capacity.unwrap_or(usize::MAX) }
    }
}

impl Queue for LockedQueue {
    fn push(&self, item: u64) {
        let mut items = self.items.lock();
        self.has_room.wait_while(&mut items, |items| items.len() == self.capacity);
        items.push_back(item);
        drop(items);
        self.has_item.notify_one();
    }

    fn pop(&self) -> u64 {
        let mut items = self.items.lock();
        self.has_item.wait_while(&mut items, |items| items.is_empty());
        let item = items.pop_front().expect("the wait ended with an item");
        drop(items);
        self.has_room.notify_one();
        item
    }
}
