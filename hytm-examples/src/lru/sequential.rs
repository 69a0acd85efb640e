//! The LRU cache for one thread.

use super::Snapshot;
use slab::Slab;
use std::collections::HashMap;
use std::hash::Hash;
use std::iter::successors;

type Link = Option<usize>;

struct Node<K, V> {
    key: K,
    value: V,
    newer: Link,
    older: Link,
}

pub struct Lru<K, V> {
    index: HashMap<K, usize>,
    nodes: Slab<Node<K, V>>,
    newest: Link,
    oldest: Link,
    room: usize,
}

impl<K: Clone + Hash + Eq, V: Clone> Lru<K, V> {
    pub fn new(capacity: usize) -> Self {
        let (index, nodes) = Default::default();
        Self { index, nodes, newest: None, oldest: None, room: capacity }
    }

    pub fn get(&mut self, key: &K) -> Option<V> {
        let node = *self.index.get(key)?;
        self.unlink(node);
        self.push_newest(node);
        Some(self.nodes[node].value.clone())
    }

    /// Returns the entry that was evicted to make room.
    pub fn put(&mut self, key: K, value: V) -> Option<(K, V)> {
        let node = self.nodes.insert(Node { key: key.clone(), value, newer: None, older: None });
        self.push_newest(node);
        if let Some(replaced) = self.index.insert(key, node) {
            self.unlink(replaced);
            self.nodes.remove(replaced);
            return None;
        }
        if self.room > 0 {
            self.room -= 1;
            return None;
        }
        let oldest = self.oldest.expect("an entry was just added");
        self.unlink(oldest);
        let oldest = self.nodes.remove(oldest);
        self.index.remove(&oldest.key);
        Some((oldest.key, oldest.value))
    }

    pub fn snapshot(&self) -> Snapshot<K, V> {
        let follow = |link: Link| link.map(|node| &self.nodes[node]);
        Snapshot {
            newest_first: successors(follow(self.newest), |node| follow(node.older))
                .map(|node| (node.key.clone(), node.value.clone()))
                .collect(),
            oldest_first: successors(follow(self.oldest), |node| follow(node.newer))
                .map(|node| node.key.clone())
                .collect(),
            indexed: self.index.keys().cloned().collect(),
            room: self.room,
        }
    }

    fn unlink(&mut self, node: usize) {
        let (newer, older) = (self.nodes[node].newer.take(), self.nodes[node].older.take());
        match older {
            Some(older) => self.nodes[older].newer = newer,
            None => self.oldest = newer,
        }
        match newer {
            Some(newer) => self.nodes[newer].older = older,
            None => self.newest = older,
        }
    }

    fn push_newest(&mut self, node: usize) {
        match self.newest {
            Some(second) => self.nodes[second].newer = Some(node),
            None => self.oldest = Some(node),
        }
        self.nodes[node].older = self.newest.replace(node);
    }
}
