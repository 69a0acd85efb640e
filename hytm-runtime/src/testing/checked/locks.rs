//! Waiting, built from the checked atomics so that an engine needs to know only those.

use super::atomics::{AtomicBool, AtomicU64};
use super::execution;
use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::LockResult;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

/// Returns once `done` holds. Other threads run meanwhile.
pub fn wait_until(mut done: impl FnMut() -> bool) {
    let engine = execution().engine;
    engine.begin_wait();
    while !done() {
        engine.keep_waiting();
    }
}

#[derive(Debug, Default)]
pub(crate) struct Mutex<T> {
    held: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: only the holder reaches the value.
unsafe impl<T: Send> Sync for Mutex<T> {}
impl<T> std::panic::RefUnwindSafe for Mutex<T> {}

impl<T> Mutex<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { held: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // Acquire: pairs with the guard's drop.
    wait_until(|| mutex.held.compare_exchange(false, true, Acquire, Relaxed).is_ok());
    MutexGuard(mutex)
}

#[derive(Debug)]
pub(crate) struct MutexGuard<'a, T>(&'a Mutex<T>);

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        // Release: pairs with `lock`.
        self.0.held.store(false, Release);
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the mutex is held.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the mutex is held.
        unsafe { &mut *self.0.value.get() }
    }
}

/// Counts notifications. Relaxed throughout: as with the real one, only the mutex orders anything.
#[derive(Debug, Default)]
pub(crate) struct Condvar(AtomicU64);

impl Condvar {
    pub(crate) const fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    pub(crate) fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        let (mutex, seen) = (guard.0, self.0.fetch_add(0, Relaxed));
        drop(guard);
        wait_until(|| self.0.load(Relaxed) != seen);
        Ok(lock(mutex))
    }

    /// No time passes in an execution.
    pub(crate) fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, ())> {
        Ok((self.wait(guard).unwrap_or_else(std::sync::PoisonError::into_inner), ()))
    }

    pub(crate) fn notify_all(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    /// The runtime calls this only where at most one thread waits.
    pub(crate) fn notify_one(&self) {
        self.notify_all();
    }
}
