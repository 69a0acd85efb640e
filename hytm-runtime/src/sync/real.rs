//! What a normal build uses where a checker's has `checked`.

pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence};
pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};

use super::Backoff;

/// Runs one step of the HTM model. A checker needs to know which lines it reads or writes.
#[cfg(feature = "model")]
pub(crate) fn indivisibly<R>(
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

/// Waits until `done` holds.
pub(crate) fn wait_until(mut done: impl FnMut() -> bool) {
    let mut backoff = Backoff::default();
    while !done() {
        backoff.snooze();
    }
}
