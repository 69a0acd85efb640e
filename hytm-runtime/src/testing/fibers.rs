//! Thread-local state for simulated threads, which are coroutines on one real thread.

use super::events::{Event, announce};
use std::cell::Cell;
use std::thread::{AccessError, LocalKey};

/// How many fibers a thread has. Fiber 0 is the thread itself.
pub const FIBERS: usize = 65;

std::thread_local! {
    static RUNNING: Cell<usize> = const { Cell::new(0) };
}

pub(super) fn current() -> usize {
    RUNNING.get()
}

pub(crate) fn is_fiber() -> bool {
    current() != 0
}

/// Makes the runtime take this thread for its fiber number `fiber`, which is below [`FIBERS`].
///
/// # Safety
/// Each fiber has a stack of its own, and runs only while it is the one switched to. No fiber is
/// left while it unwinds, since all of them would seem to be panicking.
pub unsafe fn switch_to(fiber: usize) {
    RUNNING.set(fiber);
}

/// A `LocalKey` with a value for each fiber.
#[derive(Debug)]
pub(crate) struct FiberLocal<T: 'static>(pub(crate) &'static LocalKey<[T; FIBERS]>);

impl<T> FiberLocal<T> {
    pub(crate) fn with<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        self.0.with(|values| f(&values[current()]))
    }

    pub(crate) fn try_with<R>(&self, f: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        self.0.try_with(|values| f(&values[current()]))
    }
}

macro_rules! fiber_local {
    ($($(#[$doc:meta])* static $name:ident: $ty:ty = const $init:block;)*) => {$(
        $(#[$doc])*
        static $name: $crate::testing::fibers::FiberLocal<$ty> = {
            use $crate::testing::fibers::{FIBERS, FiberLocal};
            std::thread_local!(static VALUES: [$ty; FIBERS] = const { [const $init; FIBERS] });
            FiberLocal(&VALUES)
        };
    )*};
}
pub(crate) use fiber_local;

pub(crate) fn spin_loop() {
    announce(Event::Pause);
    std::hint::spin_loop();
}

pub(crate) fn yield_now() {
    announce(Event::Pause);
    if !is_fiber() {
        std::thread::yield_now();
    }
}
