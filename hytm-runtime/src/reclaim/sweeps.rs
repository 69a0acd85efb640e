//! Garbage that has left its bag, and that the thread which took it has yet to release.

use super::registry;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::{Duration, Instant};

/// How long anyone waits for another thread's sweep, whose destructors could be waiting for them.
pub(super) const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Only the record's thread writes these.
#[derive(Debug, Default)]
pub(super) struct Sweeps {
    /// Odd while it sweeps.
    phase: AtomicU64,
    /// How often what it released has left more garbage.
    sequels: AtomicU64,
}

impl Sweeps {
    /// Call it under the bag's lock, and again when all that was taken has been released.
    #[inline]
    pub(super) fn toggle(&self) {
        // Relaxed: it is our own. Release: comes after the releases.
        self.phase.store(self.phase.load(Relaxed) + 1, Release);
    }

    /// Call it when that garbage is in the bag.
    pub(super) fn count_sequel(&self) {
        // As in `toggle`.
        self.sequels.store(self.sequels.load(Relaxed) + 1, Release);
    }
}

/// A number that grows whenever released garbage leaves more, which needs a grace period of its own.
pub(crate) fn sequels() -> u64 {
    // Acquire: pairs with `count_sequel`.
    registry::records().map(|record| record.sweeps.sequels.load(Acquire)).sum()
}

/// A test of whether the sweeps that are under way have ended, or have had their time.
pub(crate) fn end_of_sweeps() -> impl Fn() -> bool {
    // Acquire: pairs with `toggle`.
    let running: Vec<_> = registry::records()
        .map(|record| (&record.sweeps.phase, record.sweeps.phase.load(Acquire)))
        .filter(|(_, seen)| seen % 2 == 1)
        .collect();
    let deadline = Instant::now() + LONGEST_WAIT;
    move || {
        running.iter().all(|(phase, seen)| phase.load(Acquire) != *seen)
            || Instant::now() > deadline
    }
}
