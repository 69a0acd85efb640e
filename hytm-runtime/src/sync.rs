//! The runtime's only door to threads, atomics and locks, so that a checker can swap them.

pub(crate) mod barrier;

pub(crate) use crate::testing::{
    AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Condvar, Mutex, MutexGuard, fence, global, lock,
    panicking, spin_loop, thread_local, yield_now,
};

use crate::testing::{self, CHECKER};

/// A size or limit, which is `tiny` under a checker, so that small programs reach it.
pub(crate) const fn scaled<T: Copy>(real: T, tiny: T) -> T {
    if CHECKER { tiny } else { real }
}

/// Waits until `done` holds.
pub(crate) fn wait_until(done: impl FnMut() -> bool) {
    let mut backoff = Backoff::default();
    testing::wait_until(done, || backoff.snooze());
}

/// Runs `work`, and says whether it returned. A panic goes no further, even if its payload panics
/// when it is dropped.
pub(crate) fn contain_panic(work: impl FnOnce()) -> bool {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    let Err(payload) = catch_unwind(AssertUnwindSafe(work)) else { return true };
    std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    false
}

/// Keeps a value on cache lines of its own: POWER8's are 128 bytes, and Intel fetches pairs.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Padded<T>(pub(crate) T);

impl<T> std::ops::Deref for Padded<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// Waits for another thread: spins at first, then yields in case that thread is descheduled.
#[derive(Debug, Default)]
pub(crate) struct Backoff {
    rounds: u32,
}

impl Backoff {
    const SPINNING_ROUNDS: u32 = 32;

    pub(crate) fn snooze(&mut self) {
        if self.rounds < Self::SPINNING_ROUNDS {
            (0..=self.rounds / 4).for_each(|_| spin_loop());
        } else {
            yield_now();
        }
        self.rounds = self.rounds.saturating_add(1);
    }

    /// Waits without touching memory, so that a thread that is writing a line keeps it for a while.
    pub(crate) fn let_writer_run() {
        (0..scaled(8, 0)).for_each(|_| spin_loop());
    }

    /// Snoozes and returns true, unless the next round would be the `yields + 1`th yield.
    pub(crate) fn snooze_within(&mut self, yields: u32) -> bool {
        let patient = self.rounds < scaled(Self::SPINNING_ROUNDS + yields, 1);
        if patient {
            self.snooze();
        }
        patient
    }
}

/// Whether this thread may sleep on a `Condvar`. A fiber may not, so it pauses here instead.
#[inline(always)]
pub(crate) fn may_sleep() -> bool {
    if testing::is_fiber() && !CHECKER {
        yield_now();
        return false;
    }
    true
}
