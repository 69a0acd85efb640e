//! The hashed table of versioned locks.
//!
//! A free lock holds its version. A held one holds [`HELD`] plus its place in the holder's [`Held`]
//! list. That is how a transaction knows its own locks, even when two of its locations share one.

use crate::sync::{Backoff, global, scaled};
use crate::testing::Safeguard;
use crate::word::{Atom, Meta, line_of};
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

const LOCK_BITS: u32 = scaled(20, 6);

/// Above every version, so that one comparison tells whether a lock is free and old enough.
const HELD: u64 = 1 << 63;

global! {
    static TABLE: [Meta; 1 << LOCK_BITS] = [const { Meta::zero() }; 1 << LOCK_BITS];
}

pub(super) fn map_table() {
    crate::locks::map_pages(&TABLE[..]);
}

/// A versioned lock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lock(pub(super) &'static Meta);

/// What a lock held when it was loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State(pub(super) u64);

impl State {
    /// Whether the lock is free, with a version of at most `time`.
    #[inline(always)]
    pub(super) fn is_within(self, time: u64) -> bool {
        self.0 <= time
    }

    /// The version, unless the lock is held.
    #[inline(always)]
    pub(super) fn version(self) -> Option<u64> {
        (self.0 < HELD).then_some(self.0)
    }
}

impl PartialEq for Lock {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Lock {
    /// The lock of the atom's cache line. Neighbours stay neighbours, which keeps the table as
    /// cache-friendly as the data. The step is not quite one lock, so that heaps at aligned
    /// addresses land on unrelated ones.
    #[inline(always)]
    pub(super) fn of(atom: &Atom) -> Self {
        const ONE_LOCK: u64 = 1 << (u64::BITS - LOCK_BITS);
        const STEP: u64 = ONE_LOCK + scaled(0x9E_3779_B97F, 0);
        Self(&TABLE[((line_of(atom.address()) as u64).wrapping_mul(STEP) / ONE_LOCK) as usize])
    }

    #[inline(always)]
    pub(super) fn state(self) -> State {
        // Acquire: a free lock comes with the data of the commit that released it.
        State(self.0.load(Acquire))
    }

    #[inline(always)]
    pub(super) fn set_version(self, version: u64) {
        // Release: publishes the data written under the lock.
        self.0.store(version, Release);
    }
}

/// The locks of a committing transaction, each with the version it had.
#[derive(Debug, Default)]
pub(super) struct Held(Vec<(Lock, u64)>);

impl Held {
    /// The version of `lock`, given its `state`, unless another transaction holds it.
    #[inline(always)]
    pub(super) fn version_of(&self, lock: Lock, state: State) -> Option<u64> {
        state.version().or_else(|| {
            let &(mine, version) = self.0.get(usize::try_from(state.0 - HELD).ok()?)?;
            (mine == lock).then_some(version)
        })
    }

    /// Takes every lock, or none. The wait for a lock is bounded, which rules out deadlock.
    #[inline]
    pub(super) fn acquire(&mut self, mut locks: impl Iterator<Item = Lock>) -> bool {
        let all = locks.all(|lock| self.acquire_one(lock));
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
                if lock.0.replace_if(state.0, HELD + self.0.len() as u64, Acquire) {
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
    pub(super) fn release(&mut self, next: impl Fn(u64) -> u64) {
        for (lock, version) in self.0.drain(..) {
            lock.set_version(Safeguard::ReleaseAdvancesVersion.choose(next(version), version));
        }
        if self.0.capacity() > 1 << 12 {
            self.0 = Vec::new();
        }
    }

    /// Releases every lock unchanged.
    pub(super) fn restore(&mut self) {
        self.release(|version| version);
    }
}
