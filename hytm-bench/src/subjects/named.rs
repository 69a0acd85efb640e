//! Ordered maps whose keys are strings.

use crate::job::KEYS;
use crate::trial::map::Map;
use hytm::collections::TMap;
use parking_lot::RwLock;
use std::collections::BTreeMap;

/// A string for each key.
pub fn names() -> Vec<String> {
    (0..KEYS).map(|key| format!("user-{key:08}")).collect()
}

/// A map, and the [`names`] that stand in it for the keys.
#[derive(Clone)]
pub struct Named<'a, M>(pub M, pub &'a [String]);

impl Map for Named<'_, &TMap<String, u64>> {
    fn search(&self, key: u64) -> Option<u64> {
        self.0.get(self.1[key as usize].as_str())
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        self.0.insert(self.1[key as usize].clone(), value).is_none()
    }

    fn remove(&mut self, key: u64) -> bool {
        self.0.remove(self.1[key as usize].as_str()).is_some()
    }
}

impl Map for Named<'_, &RwLock<BTreeMap<String, u64>>> {
    fn search(&self, key: u64) -> Option<u64> {
        let name = self.1[key as usize].as_str();
        self.0.read().get(name).copied()
    }

    fn insert(&mut self, key: u64, value: u64) -> bool {
        // Before the lock is taken, which is then held no longer than it must be.
        let name = self.1[key as usize].clone();
        self.0.write().insert(name, value).is_none()
    }

    fn remove(&mut self, key: u64) -> bool {
        let name = self.1[key as usize].as_str();
        self.0.write().remove(name).is_some()
    }
}
