//! The runtime's only door to threads, atomics and locks, so that a checker can swap them.

#[cfg(all(hytm_check, not(feature = "model")))]
compile_error!("`--cfg hytm_check` is only for building hytm-check; run .ci/check");

pub(crate) mod barrier;
#[cfg(hytm_check)]
pub mod checked;
#[cfg(feature = "model")]
pub(crate) mod fibers;
#[cfg(not(hytm_check))]
mod real;

#[cfg(hytm_check)]
pub(crate) use checked::*;
#[cfg(feature = "model")]
pub(crate) use fibers::{fiber_local as thread_local, spin_loop, yield_now};
#[cfg(not(hytm_check))]
pub(crate) use real::*;
pub(crate) use std::thread::panicking;
#[cfg(not(feature = "model"))]
pub(crate) use std::{hint::spin_loop, thread::yield_now, thread_local};

/// A size or limit, which is `tiny` under a checker, so that small programs reach it.
pub(crate) const fn scaled<T: Copy>(real: T, tiny: T) -> T {
    if cfg!(hytm_check) { tiny } else { real }
}

/// Locks a mutex. No user code runs under the runtime's mutexes, so poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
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
    #[cfg(feature = "model")]
    if fibers::current() != 0 && !cfg!(hytm_check) {
        yield_now();
        return false;
    }
    true
}
