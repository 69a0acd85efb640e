//! A cache that evicts the least recently used entry: a hash map into a doubly linked list.
//!
//! Every use moves an entry to the front, so all the port's transactions conflict there. It is
//! correct and it composes, but it does not scale: it shows what a hot spot looks like.

pub mod sequential;
pub mod transactional;

use std::collections::HashSet;
use std::hash::Hash;

/// A copy of a cache.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot<K: Hash + Eq, V> {
    /// The list, walked from its front.
    pub newest_first: Vec<(K, V)>,
    /// The list, walked from its back.
    pub oldest_first: Vec<K>,
    /// The keys in the index.
    pub indexed: HashSet<K>,
    /// How many more entries fit.
    pub room: usize,
}

impl<K: Hash + Eq, V> Snapshot<K, V> {
    /// Checks that both directions of the list, the index and the count agree.
    pub fn verify(&self, capacity: usize) -> Result<(), String> {
        if !self.newest_first.iter().map(|(key, _)| key).eq(self.oldest_first.iter().rev()) {
            return Err("the list differs between its two directions".into());
        }
        let (held, room) = (self.oldest_first.len(), self.room);
        let listed: HashSet<_> = self.oldest_first.iter().collect();
        if listed.len() != held || listed != self.indexed.iter().collect() {
            return Err("the list and the index hold different keys".into());
        }
        if held + room != capacity {
            return Err(format!("{held} entries and room for {room} do not make {capacity}"));
        }
        Ok(())
    }
}
