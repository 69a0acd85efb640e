//! The concurrent collections that people use today.

use crate::trial::map::Map;
use crate::trial::queue::Queue;
use crate::trial::records::{Record, RecordMap};
use crossbeam_channel::{Receiver, Sender};
use crossbeam_skiplist::SkipMap;
use dashmap::DashMap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// `SkipMap::remove` hands the entry to both of two racing callers, which would spoil the key sum.
/// Setting this bit of the value picks one, and is cheaper than `Entry::remove`'s second search.
/// Relaxed: the bit publishes nothing.
const CLAIMED: u64 = 1 << 63;

impl Map for &SkipMap<u64, AtomicU64> {
    fn search(&self, key: u64) -> Option<u64> {
        self.get(&key).map(|entry| entry.value().load(Relaxed) & !CLAIMED)
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        // Only the value can tell whose entry this is.
        self.get_or_insert(key, value.into()).value().load(Relaxed) & !CLAIMED == value
    }

    fn remove(&mut self, key: u64) -> bool {
        let entry = SkipMap::remove(self, &key);
        entry.is_some_and(|entry| entry.value().fetch_or(CLAIMED, Relaxed) & CLAIMED == 0)
    }
}

impl Map for &DashMap<u64, u64> {
    fn search(&self, key: u64) -> Option<u64> {
        self.get(&key).map(|entry| *entry)
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        DashMap::insert(self, key, value).is_none()
    }

    fn remove(&mut self, key: u64) -> bool {
        DashMap::remove(self, &key).is_some()
    }
}

impl Map for &papaya::HashMap<u64, u64> {
    fn search(&self, key: u64) -> Option<u64> {
        self.pin().get(&key).copied()
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        self.pin().insert(key, value).is_none()
    }

    fn remove(&mut self, key: u64) -> bool {
        self.pin().remove(&key).is_some()
    }
}

impl RecordMap for DashMap<String, Record> {
    fn add(&self, name: String, record: Record) {
        self.insert(name, record);
    }

    fn read<R>(&self, name: &str, read: impl Fn(&Record) -> R) -> Option<R> {
        self.get(name).map(|record| read(&record))
    }

    fn visit(&self, name: &str) {
        if let Some(mut record) = self.get_mut(name) {
            record.visits += 1;
        }
    }
}

impl Queue for (Sender<u64>, Receiver<u64>) {
    fn push(&self, item: u64) {
        self.0.send(item).expect("the receiver is here");
    }

    fn pop(&self) -> u64 {
        self.1.recv().expect("the sender is here")
    }
}
