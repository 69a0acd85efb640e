//! A deferred drop, and the work list that runs such drops without recursion.

use crate::sync::contain_panic;
use crate::word::Word;
use std::collections::BTreeMap;

/// Something to release once no transaction can be using it. Forgetting one only leaks.
#[derive(Debug)]
pub struct Garbage {
    pointer: Word,
    release: unsafe fn(Word, &mut Reaper),
}

impl Garbage {
    /// # Safety
    /// It must be sound to call `release(pointer, reaper)` once, on any thread, a
    /// [grace period](crate::reclaim) after this is retired. If it is journalled as written or
    /// dropped, the same goes for a call with an [early](Reaper::is_early) reaper once the body has ended.
    #[inline(always)]
    pub(crate) unsafe fn new(pointer: Word, release: unsafe fn(Word, &mut Reaper)) -> Self {
        Self { pointer, release }
    }

    /// # Safety
    /// `value` is from `Box::into_raw`, and the garbage takes the place of that box.
    pub(crate) unsafe fn of_box<T: Send + 'static>(value: *mut T) -> Self {
        // SAFETY: the caller's promise, and any thread may drop a `T`.
        unsafe {
            Self::new(Word::from_ptr(value), |word, _| drop(Box::from_raw(word.as_ptr::<T>())))
        }
    }
}

/// Garbage that no transaction can be using.
///
/// Releasing one item may add the values that it alone owned. They are as unreachable as it was, so
/// a whole chain goes in one grace period and constant stack.
#[derive(Debug, Default)]
pub struct Reaper {
    /// Invariant: no transaction can be using these, except as `early` says.
    ripe: Vec<Garbage>,
    /// What has turned out to need a grace period of its own.
    pub(crate) postponed: Vec<Garbage>,
    early: bool,
    /// The counts that an early reaper has met, by allocation.
    counts: BTreeMap<usize, Vec<Garbage>>,
}

impl Reaper {
    /// A reaper for what an undone attempt owned, with no grace period.
    pub(crate) fn early() -> Self {
        Self { early: true, ..Self::default() }
    }

    /// If so, the garbage was never in a committed cell, but the logs of other transactions may name
    /// cells that it leads to. A count is then to be [kept](Self::keep_count), and not released.
    #[inline(always)]
    pub(crate) fn is_early(&self) -> bool {
        self.early
    }

    /// # Safety
    /// `garbage` is ripe, or ripe garbage was its only owner.
    #[inline(always)]
    pub(crate) unsafe fn add(&mut self, garbage: Garbage) {
        self.ripe.push(garbage);
    }

    /// Adds garbage so that it is released in the order given.
    ///
    /// # Safety
    /// As for [`Self::add`].
    pub(crate) unsafe fn add_all(&mut self, garbage: impl DoubleEndedIterator<Item = Garbage>) {
        self.ripe.extend(garbage.rev());
    }

    pub(crate) fn is_done(&self) -> bool {
        self.ripe.is_empty()
    }

    /// Sets a count aside. Returns how many of that allocation's have been.
    pub(crate) fn keep_count(&mut self, count: Garbage) -> usize {
        let kept = self.counts.entry(count.pointer.bits()).or_default();
        kept.push(count);
        kept.len()
    }

    /// Forgets the counts of `allocation` that were set aside.
    pub(crate) fn spend_counts(&mut self, allocation: Word) {
        self.counts.remove(&allocation.bits());
    }

    /// All that an early reaper leaves for after a grace period.
    pub(crate) fn into_leftovers(self) -> impl Iterator<Item = Garbage> {
        self.postponed.into_iter().chain(self.counts.into_values().flatten())
    }

    /// Releases everything. A destructor's panic has been reported by the panic hook, and goes no
    /// further: the caller is some unrelated transaction.
    pub(crate) fn run(&mut self) {
        while !contain_panic(|| while self.release_next() {}) {}
        if self.ripe.capacity() > 1 << 15 {
            self.ripe = Vec::new();
        }
    }

    /// Releases one item, if there is one.
    #[inline(always)]
    pub(crate) fn release_next(&mut self) -> bool {
        let Some(Garbage { pointer, release }) = self.ripe.pop() else { return false };
        // SAFETY: ripe by the invariant, and popped, so released once.
        unsafe { release(pointer, self) };
        true
    }
}
