//! Interleavings that do not depend on timing. They leave alone the attempts that the restart mode
//! makes lose.

use super::paths::Path;
use hytm::__private::is_rehearsal;
use hytm::{TVar, atomically};
use std::cell::Cell;
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Work that another thread does in the middle of a transaction's first software attempt.
pub struct Rival<F>(Cell<Option<F>>);

impl<F: FnOnce() + Send> Rival<F> {
    pub fn new(work: F) -> Self {
        Self(Cell::new(Some(work)))
    }

    /// Moves to software and, the first time, waits for another thread to do the work.
    pub fn cut_in(&self) {
        Path::Software.enter();
        if !is_rehearsal()
            && let Some(work) = self.0.take()
        {
            thread::scope(|scope| scope.spawn(work).join().unwrap());
        }
    }
}

/// Writes to so many lines that nearly every cell looks changed, even one that an attempt has just made.
pub fn disturb_every_lock() {
    #[derive(TVar)]
    struct Row {
        #[tvar(each)]
        words: Box<[u64]>,
    }

    let row = TVar::new(Row { words: vec![0; 8 << 14].into() });
    atomically! { row.words.iter().step_by(8).for_each(|word| *word = 1) }
}

/// Counts a transaction's software attempts.
#[derive(Default)]
pub struct Attempts(Cell<usize>);

impl Attempts {
    /// Moves to software, and counts this attempt.
    pub fn note(&self) {
        Path::Software.enter();
        self.0.set(self.count() + usize::from(!is_rehearsal()));
    }

    pub fn count(&self) -> usize {
        self.0.get()
    }
}

/// A software transaction that another thread holds open.
pub struct Stall {
    resume: Sender<()>,
    thread: JoinHandle<()>,
}

impl Stall {
    /// Returns once the transaction has run `first`.
    pub fn after(first: impl Fn() + Send + 'static) -> Self {
        let ((resume, resumed), (arrive, arrived)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::spawn(move || {
            atomically! {
                Path::Software.enter();
                if !is_rehearsal() {
                    first();
                    _ = arrive.send(());
                    _ = resumed.recv();
                }
            }
        });
        arrived.recv().unwrap();
        Self { resume, thread }
    }

    /// Returns once it has committed.
    pub fn finish(self) {
        drop(self.resume);
        self.thread.join().unwrap();
    }
}

/// Waits for `condition`, or for the turn's watchdog.
pub fn wait_for(condition: impl Fn() -> bool) {
    while !condition() {
        thread::sleep(Duration::from_micros(200));
    }
}

/// Runs `waiter` on another thread, and `wake` once that has blocked in `retry()`.
pub fn once_blocked<R: Send>(waiter: impl FnOnce() -> R + Send, wake: impl FnOnce()) -> R {
    let before = hytm::stats().retries;
    thread::scope(|scope| {
        let waiter = scope.spawn(waiter);
        wait_for(|| hytm::stats().retries > before || waiter.is_finished());
        assert!(hytm::stats().retries > before, "the waiter did not block");
        wake();
        waiter.join().unwrap()
    })
}
