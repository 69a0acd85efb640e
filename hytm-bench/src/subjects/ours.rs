//! The structures written with hytm.

use crate::trial::accounts::Accounts;
use crate::trial::map::{Map, RangeMap};
use crate::trial::moves::MapPair;
use crate::trial::queue::Queue;
use crate::trial::records::{Record, RecordMap};
use hytm::collections::{THashMap, TMap, TQueue};
use hytm::{TVar, atomically};
use hytm_examples::bst::transactional::Tree;

impl Map for &Tree {
    fn search(&self, key: u64) -> Option<u64> {
        Tree::search(self, key)
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        Tree::insert(self, key, value)
    }

    fn remove(&mut self, key: u64) -> bool {
        Tree::remove(self, key).is_some()
    }
}

impl RangeMap for &Tree {
    fn range_increment(&mut self, low: u64, high: u64) {
        Tree::range_increment(self, low, high);
    }
}

pub struct Bank(Vec<TVar<i64>>);

impl Bank {
    pub fn new(balances: &[i64]) -> Self {
        Self(balances.iter().copied().map(TVar::new).collect())
    }
}

impl Accounts for &Bank {
    fn increment(&mut self) {
        let counter = &self.0[0];
        atomically! { *counter += 1 }
    }

    fn transfer(&mut self, from: usize, to: usize) {
        let (from, to) = (&self.0[from], &self.0[to]);
        atomically! {
            if from.get() > 0 {
                *from -= 1;
                *to += 1;
            }
        }
    }

    fn total(&self) -> i64 {
        atomically! { self.0.iter().map(|balance| balance.get()).sum::<i64>() }
    }
}

impl MapPair for &[THashMap<u64, u64>; 2] {
    fn insert(&self, side: usize, key: u64) {
        self[side].insert(key, key);
    }

    fn contains(&self, side: usize, key: u64) -> bool {
        self[side].contains_key(&key)
    }

    fn move_across(&self, key: u64) -> Option<usize> {
        atomically! {
            let (from, value) = (0..2).find_map(|side| Some((side, self[side].remove(&key)?)))?;
            self[1 - from].insert(key, value);
            Some(from)
        }
    }
}

impl RecordMap for THashMap<String, Record> {
    fn add(&self, name: String, record: Record) {
        self.insert(name, record);
    }

    fn read<R>(&self, name: &str, read: impl Fn(&Record) -> R) -> Option<R> {
        self.get_with(name, read)
    }

    fn visit(&self, name: &str) {
        self.update(name, |record| record.visits += 1);
    }
}

impl Queue for TQueue<u64> {
    fn push(&self, item: u64) {
        TQueue::push(self, item);
    }

    fn pop(&self) -> u64 {
        TQueue::pop(self)
    }
}

macro_rules! maps {
    ($($map:ident),*) => {$(
        impl Map for &$map<u64, u64> {
            fn search(&self, key: u64) -> Option<u64> {
                self.get(&key)
            }

            fn insert(&mut self, key: u64, value: u64) -> bool {
                $map::insert(self, key, value).is_none()
            }

            fn remove(&mut self, key: u64) -> bool {
                $map::remove(self, &key).is_some()
            }
        }
    )*};
}

maps!(TMap, THashMap);
