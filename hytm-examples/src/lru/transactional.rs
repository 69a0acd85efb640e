//! The LRU cache for any number of threads.

use super::Snapshot;
use hytm::collections::THashMap;
use hytm::{Shared, TData, TVar, WeakTVar, atomic};
use std::hash::Hash;
use std::iter::successors;

#[derive(TVar)]
struct Node<K: TData, V: TData> {
    #[tvar(immutable)]
    key: K,
    #[tvar(immutable)]
    value: V,
    newer: WeakTVar<Node<K, V>>,
    older: Option<TVar<Node<K, V>>>,
}

pub struct Lru<K: TData, V: TData> {
    index: THashMap<K, TVar<Node<K, V>>>,
    newest: TVar<Option<TVar<Node<K, V>>>>,
    oldest: TVar<WeakTVar<Node<K, V>>>,
    room: TVar<usize>,
}

#[atomic(all)]
impl<K: TData + Hash + Eq, V: TData> Lru<K, V> {
    pub fn new(capacity: usize) -> Self {
        let (index, newest, oldest) = Default::default();
        Self { index, newest, oldest, room: TVar::new(capacity) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let node = self.index.get(key)?;
        self.unlink(&node);
        self.push_newest(&node);
        Some(node.value.clone())
    }

    /// Returns the entry that was evicted to make room.
    pub fn put(&self, key: K, value: V) -> Option<(K, V)> {
        let node = TVar::new(Node { key: key.clone(), value, newer: WeakTVar::new(), older: None });
        self.push_newest(&node);
        if let Some(replaced) = self.index.insert(key, node) {
            self.unlink(&replaced);
            return None;
        }
        if self.room > 0 {
            self.room -= 1;
            return None;
        }
        let oldest = self.oldest.get().expect("an entry was just added");
        self.unlink(oldest);
        self.index.remove(&oldest.key);
        Some((oldest.key.clone(), oldest.value.clone()))
    }

    pub fn snapshot(&self) -> Snapshot<K, V> {
        Snapshot {
            newest_first: successors(self.newest.get(), |node| node.older.get())
                .map(|node| (node.key.clone(), node.value.clone()))
                .collect(),
            oldest_first: successors(self.oldest.get(), |node| node.newer.get())
                .map(|node| node.key.clone())
                .collect(),
            indexed: self.index.keys().collect(),
            room: self.room,
        }
    }

    #[atomic(helper)]
    fn unlink(&self, node: &Shared<Node<K, V>>) {
        let (newer, older) = (node.newer.take(), node.older.take());
        match &older {
            Some(older) => older.newer = newer.clone(),
            None => self.oldest = newer.clone(),
        }
        match newer.upgrade() {
            Some(newer) => newer.older = older,
            None => self.newest = older,
        }
    }

    #[atomic(helper)]
    fn push_newest(&self, node: &Shared<Node<K, V>>) {
        match self.newest.get() {
            Some(second) => second.newer = TVar::downgrade(node),
            None => self.oldest = TVar::downgrade(node),
        }
        node.older = self.newest.replace(Some(node.to_owned()));
    }
}
