//! What every other build uses where a checker's has `checked`.

use super::Safeguard;
use std::sync::{PoisonError, TryLockError};

pub(crate) use std::sync::atomic::{
    AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize, fence,
};
pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};
pub(crate) use std::thread::panicking;

/// Runs one step of the HTM model. A checker needs to know which lines it reads or writes.
#[cfg(feature = "model")]
pub(super) fn indivisibly<R>(
    _: impl FnOnce() -> Vec<(usize, bool)>,
    step: impl FnOnce() -> R,
) -> R {
    step()
}

/// Declares process-wide state.
macro_rules! global {
    ($($(#[$doc:meta])* $vis:vis static $name:ident: $ty:ty = $init:expr;)*) => {
        $($(#[$doc])* $vis static $name: $ty = $init;)*
    };
}
pub(crate) use global;

#[inline(always)]
pub(super) fn is_removed(_: Safeguard) -> bool {
    false
}

/// Locks a mutex. No user code runs under the runtime's mutexes, so poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // A fiber that blocked would stop the holder, which runs on the same thread.
    while super::is_fiber() && matches!(mutex.try_lock(), Err(TryLockError::WouldBlock)) {
        super::yield_now();
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `pause` until `done` holds.
#[inline(always)]
pub(crate) fn wait_until(mut done: impl FnMut() -> bool, mut pause: impl FnMut()) {
    while !done() {
        pause();
    }
}

/// Whether a checker's machine has a heavy barrier.
#[inline(always)]
pub(crate) fn has_heavy_barrier() -> Option<bool> {
    None
}

/// Tells a checker of a light barrier.
#[inline(always)]
pub(crate) fn light_barrier() {}

/// Tells a checker of a heavy barrier.
pub(crate) fn heavy_barrier() {}
