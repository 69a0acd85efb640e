//! A one-shot event that a thread or a task can wait for.

use crate::sync::{AtomicBool, Backoff, Condvar, Mutex, lock};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Poll, Waker};
use std::time::Instant;

#[derive(Debug, Default)]
enum Sleeper {
    #[default]
    Nobody,
    Thread,
    Task(Waker),
}

#[derive(Debug, Default)]
pub(super) struct Signal {
    fired: AtomicBool,
    sleeper: Mutex<Sleeper>,
    thread_woken: Condvar,
}

impl Signal {
    /// Tells this signal from every other living one.
    pub(super) fn identity(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    pub(super) fn fired(&self) -> bool {
        // Acquire: the waiter's next attempt sees the commit that woke it.
        self.fired.load(Acquire)
    }

    /// Wakes a waiting thread, or returns the waker of a waiting task.
    pub(super) fn fire(&self) -> Option<Waker> {
        // Release: pairs with `fired`.
        self.fired.store(true, Release);
        let sleeper = std::mem::take(&mut *lock(&self.sleeper));
        match sleeper {
            Sleeper::Nobody => {}
            Sleeper::Thread => self.thread_woken.notify_one(),
            Sleeper::Task(waker) => return Some(waker),
        }
        None
    }

    /// A busy partner often answers sooner than a sleep and a wake-up would take.
    pub(super) fn fires_soon(&self) -> bool {
        let mut backoff = Backoff::default();
        while !self.fired() && backoff.snooze_within(4) {}
        self.fired()
    }

    pub(super) fn block(&self, deadline: Option<Instant>) {
        let mut sleeper = lock(&self.sleeper);
        while !self.fired() {
            *sleeper = Sleeper::Thread;
            sleeper = match deadline.map(|at| at.checked_duration_since(Instant::now())) {
                None => self.thread_woken.wait(sleeper).unwrap_or_else(PoisonError::into_inner),
                Some(Some(left)) => {
                    let woken = self.thread_woken.wait_timeout(sleeper, left);
                    woken.unwrap_or_else(PoisonError::into_inner).0
                }
                Some(None) => return,
            };
        }
    }

    pub(super) fn poll(&self, waker: &Waker) -> Poll<()> {
        // Cloning and dropping a waker is user code, so both stay outside the mutex.
        let task = Sleeper::Task(waker.clone());
        let _previous = std::mem::replace(&mut *lock(&self.sleeper), task);
        if self.fired() { Poll::Ready(()) } else { Poll::Pending }
    }
}
