//! The hashed table of versioned locks, one for each cache line of data.
//!
//! A free lock holds `version << 1`. A held one holds `index << 1 | 1`, where `index` is its place
//! in the holder's [`Held`] list. That is how a transaction knows its own locks, even when two of
//! its locations share one.

use crate::sync::{Backoff, erratum, global, scaled};
use crate::word::{Atom, Meta};
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

pub(crate) const LOCK_BITS: u32 = scaled(20, 6);

global! {
    static TABLE: [Meta; 1 << LOCK_BITS] = [const { Meta::zero() }; 1 << LOCK_BITS];
}

/// Folds `key` into `bits` bits. Neighbouring keys stay neighbours, which keeps a table as
/// cache-friendly as the data it describes, while distant regions land at unrelated offsets.
#[inline(always)]
pub(crate) fn fold(key: usize, bits: u32) -> usize {
    key.wrapping_add((key >> bits).wrapping_mul(0x9E37_79B1)) & ((1 << bits) - 1)
}

/// A versioned lock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lock(pub(crate) &'static Meta);

/// What a lock held when it was loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State(pub(crate) u64);

impl State {
    /// The version, unless the lock is held.
    #[inline(always)]
    pub(crate) fn version(self) -> Option<u64> {
        (self.0 & 1 == 0).then_some(self.0 >> 1)
    }
}

impl PartialEq for Lock {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Lock {
    #[inline(always)]
    pub(crate) fn of(atom: &Atom) -> Self {
        Self::of_line(atom.line())
    }

    #[inline(always)]
    pub(crate) fn of_line(line: usize) -> Self {
        Self(&TABLE[fold(line, LOCK_BITS)])
    }

    #[inline(always)]
    pub(crate) fn state(self) -> State {
        // Acquire: a free lock comes with the data of the commit that released it.
        State(self.0.load(Acquire))
    }

    #[inline(always)]
    pub(crate) fn set_version(self, version: u64) {
        // Release: publishes the data written under the lock.
        self.0.store(version << 1, Release);
    }
}

/// The locks of a committing transaction, each with the version it had.
#[derive(Debug, Default)]
pub(crate) struct Held(pub(crate) Vec<(Lock, u64)>);

impl Held {
    /// The version of `lock`, given its `state`, unless another transaction holds it.
    #[inline(always)]
    pub(crate) fn version_of(&self, lock: Lock, state: State) -> Option<u64> {
        state.version().or_else(|| {
            let &(mine, version) = self.0.get(usize::try_from(state.0 >> 1).ok()?)?;
            (mine == lock).then_some(version)
        })
    }

    /// Locks every atom, or none. The wait for a lock is bounded, which rules out deadlock.
    #[inline]
    pub(crate) fn acquire<'a>(&mut self, mut atoms: impl Iterator<Item = &'a Atom>) -> bool {
        let all = atoms.all(|atom| self.acquire_one(Lock::of(atom)));
        if !all {
            self.restore();
        }
        all
    }

    #[inline]
    fn acquire_one(&mut self, lock: Lock) -> bool {
        let mut backoff = Backoff::default();
        loop {
            // Relaxed: the compare-and-swap below is what synchronises.
            let state = State(lock.0.load(Relaxed));
            if let Some(version) = state.version() {
                // Acquire: our stores come after the last holder's.
                if lock.0.replace_if(state.0, (self.0.len() as u64) << 1 | 1, Acquire) {
                    self.0.push((lock, version));
                    return true;
                }
            } else if self.version_of(lock, state).is_some() {
                return true;
            }
            if !backoff.snooze_within(0) {
                return false;
            }
        }
    }

    /// Releases every lock after a commit, with the version that `next` makes of its old one.
    #[inline]
    pub(crate) fn release(&mut self, next: impl Fn(u64) -> u64) {
        for (lock, version) in self.0.drain(..) {
            lock.set_version(if erratum(2) { version } else { next(version) });
        }
    }

    /// Releases every lock unchanged.
    pub(crate) fn restore(&mut self) {
        self.release(|version| version);
    }
}
