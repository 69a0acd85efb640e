//! The list of thread records. It only grows: a thread that ends leaves its record to the next.

use super::reclaim::Bag;
use super::stats::Counters;
use crate::sync::{AtomicBool, AtomicU64, Mutex, Padded, global};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

type Link = OnceLock<&'static Record>;

#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Record {
    /// The epoch in which the running software transaction began, or zero.
    pub(crate) pinned: AtomicU64,
    /// Odd while a software commit is under way.
    pub(crate) commit_phase: AtomicU64,
    pub(crate) counters: Counters,
    pub(crate) bag: Padded<Mutex<Bag>>,
    vacant: AtomicBool,
    next: Link,
}

global! {
    static FIRST: Link = OnceLock::new();
}

pub(crate) fn records() -> impl Iterator<Item = &'static Record> {
    std::iter::successors(FIRST.get().copied(), |record| record.next.get().copied())
}

impl Record {
    /// Takes a vacant record, or adds one.
    pub(crate) fn claim() -> &'static Self {
        let mut link: &Link = &FIRST;
        loop {
            let mut added = false;
            let record = *link.get_or_init(|| {
                added = true;
                Box::leak(Box::default())
            });
            // Acquire: pairs with `vacate`, since the counters carry on from the last owner's.
            if added || record.vacant.compare_exchange(true, false, Acquire, Relaxed).is_ok() {
                return record;
            }
            link = &record.next;
        }
    }

    pub(crate) fn vacate(&self) {
        // Release: pairs with `claim`.
        self.vacant.store(true, Release);
    }

    pub(crate) fn is_vacant(&self) -> bool {
        // Relaxed: only a hint for whose bag to empty.
        self.vacant.load(Relaxed)
    }
}
