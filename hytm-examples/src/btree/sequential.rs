//! The B-tree for one thread.

use std::cmp::Ordering;
use std::mem;

/// Every node but the root has from `MIN` to `MAX` entries.
const MIN: usize = 2;
const MAX: usize = 2 * MIN + 1;

struct Node<K, V> {
    entries: Vec<(K, V)>,
    children: Vec<Node<K, V>>,
}

impl<K, V> Default for Node<K, V> {
    fn default() -> Self {
        Self { entries: Vec::new(), children: Vec::new() }
    }
}

impl<K: Ord + Clone, V: Clone> Node<K, V> {
    fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    fn search(&self, key: &K) -> Result<usize, usize> {
        self.entries.binary_search_by(|(other, _)| other.cmp(key))
    }

    fn find(&self, key: &K) -> Option<V> {
        match self.search(key) {
            Ok(at) => Some(self.entries[at].1.clone()),
            Err(_) if self.is_leaf() => None,
            Err(at) => self.children[at].find(key),
        }
    }

    /// Moves the middle entry of a full child up, and those after it to a new child.
    fn split_child(&mut self, at: usize) {
        let child = &mut self.children[at];
        let entries = child.entries.split_off(MIN + 1);
        let mut sibling = Node { entries, children: Vec::new() };
        if !child.is_leaf() {
            sibling.children = child.children.split_off(MIN + 1);
        }
        let middle = child.entries.pop().expect("the child is full");
        self.entries.insert(at, middle);
        self.children.insert(at + 1, sibling);
    }

    /// Inserts below a node that is not full.
    fn insert(&mut self, key: K, value: V) -> Option<V> {
        let mut at = match self.search(&key) {
            Ok(at) => return Some(mem::replace(&mut self.entries[at].1, value)),
            Err(at) => at,
        };
        if self.is_leaf() {
            self.entries.insert(at, (key, value));
            return None;
        }
        if self.children[at].entries.len() == MAX {
            self.split_child(at);
            match key.cmp(&self.entries[at].0) {
                Ordering::Less => {}
                Ordering::Equal => return self.insert(key, value),
                Ordering::Greater => at += 1,
            }
        }
        self.children[at].insert(key, value)
    }

    fn remove(&mut self, key: &K) -> Option<V> {
        let (at, removed) = match self.search(key) {
            Ok(at) if self.is_leaf() => return Some(self.entries.remove(at).1),
            Err(_) if self.is_leaf() => return None,
            Ok(at) => {
                let heir = self.children[at].pop_last();
                (at, mem::replace(&mut self.entries[at], heir).1)
            }
            Err(at) => (at, self.children[at].remove(key)?),
        };
        self.refill(at);
        Some(removed)
    }

    fn pop_last(&mut self) -> (K, V) {
        if self.is_leaf() {
            return self.entries.pop().expect("a leaf is not empty");
        }
        let at = self.entries.len();
        let last = self.children[at].pop_last();
        self.refill(at);
        last
    }

    /// Merges a child that has too few entries with a neighbour, and splits that again if it is large.
    fn refill(&mut self, at: usize) {
        if self.children[at].entries.len() >= MIN {
            return;
        }
        let at = at.saturating_sub(1);
        let (separator, right) = (self.entries.remove(at), self.children.remove(at + 1));
        let left = &mut self.children[at];
        left.entries.push(separator);
        left.entries.extend(right.entries);
        left.children.extend(right.children);
        if left.entries.len() > MAX {
            self.split_child(at);
        }
    }

    fn to_vec(&self) -> Vec<(K, V)> {
        let mut all = Vec::new();
        for at in 0..=self.entries.len() {
            if !self.is_leaf() {
                all.extend(self.children[at].to_vec());
            }
            all.extend(self.entries.get(at).cloned());
        }
        all
    }
}

pub struct BTree<K, V> {
    root: Node<K, V>,
    len: usize,
}

impl<K, V> Default for BTree<K, V> {
    fn default() -> Self {
        Self { root: Default::default(), len: Default::default() }
    }
}

impl<K: Ord + Clone, V: Clone> BTree<K, V> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.root.find(key)
    }

    /// Returns the value that `key` had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        if self.root.entries.len() == MAX {
            let old = mem::take(&mut self.root);
            self.root.children.push(old);
            self.root.split_child(0);
        }
        let old = self.root.insert(key, value);
        if old.is_none() {
            self.len += 1;
        }
        old
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let removed = self.root.remove(key)?;
        if self.root.entries.is_empty() && !self.root.is_leaf() {
            self.root = self.root.children.remove(0);
        }
        self.len -= 1;
        Some(removed)
    }

    /// The entries, in order.
    pub fn to_vec(&self) -> Vec<(K, V)> {
        self.root.to_vec()
    }
}
