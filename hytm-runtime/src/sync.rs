//! The runtime's only door to threads, atomics and locks, so that a checker can swap them.

#[cfg(feature = "model")]
pub(crate) mod fibers;

#[cfg(feature = "model")]
pub(crate) use fibers::{fiber_local as thread_local, spin_loop, yield_now};
pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};
pub(crate) use std::thread::panicking;
#[cfg(not(feature = "model"))]
pub(crate) use std::{hint::spin_loop, thread::yield_now, thread_local};

/// Runs one step of the HTM model. A checker needs to know which lines it reads or writes.
#[cfg(feature = "model")]
pub(crate) fn indivisibly<R>(
    _: impl FnOnce() -> Vec<(usize, bool)>,
    step: impl FnOnce() -> R,
) -> R {
    step()
}

/// Whether this is a build for a checker.
const CHECKED: bool = cfg!(any(hytm_shuttle, hytm_loom));

/// A size or limit, which is `tiny` under a checker, so that small programs reach it.
pub(crate) const fn scaled<T: Copy>(real: T, tiny: T) -> T {
    if CHECKED { tiny } else { real }
}

/// Declares process-wide state.
macro_rules! global {
    ($($(#[$doc:meta])* $vis:vis static $name:ident: $ty:ty = $init:expr;)*) => {
        $($(#[$doc])* $vis static $name: $ty = $init;)*
    };
}
pub(crate) use global;

/// Whether a known bug of the printed pseudocode is put back, which only a checker does.
#[inline(always)]
pub(crate) fn erratum(_number: u8) -> bool {
    false
}

/// Whether erratum 4 is put back, and this thread's transaction is read-only.
#[inline(always)]
pub(crate) fn uncounted_by_erratum() -> bool {
    false
}

/// Locks a mutex. No user code runs under the runtime's mutexes, so poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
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
    const SPINNING_ROUNDS: u32 = scaled(32, 0);

    pub(crate) fn snooze(&mut self) {
        if self.rounds < Self::SPINNING_ROUNDS {
            (0..=self.rounds / 4).for_each(|_| spin_loop());
        } else {
            yield_now();
        }
        self.rounds = self.rounds.saturating_add(1);
    }

    /// Snoozes and returns true, unless the next round would be the `yields + 1`th yield.
    pub(crate) fn snooze_within(&mut self, yields: u32) -> bool {
        let patient = self.rounds < Self::SPINNING_ROUNDS + scaled(yields, 1);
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
    if fibers::current() != 0 && !CHECKED {
        yield_now();
        return false;
    }
    true
}

/// Waits until `done` holds.
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let mut backoff = Backoff::default();
    while !done() {
        backoff.snooze();
    }
}
