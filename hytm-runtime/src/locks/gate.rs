//! The gate: one word that every writing transaction loads before it commits, on any path.
//!
//! It tells a committer whether a transaction has *priority* (nobody else may commit a write, so its
//! reads cannot conflict), whether one reads a *snapshot* and so needs the values that get
//! overwritten, and whether anyone is blocked in `retry()`.
//!
//! A software committer makes its commit noticeable, fences and loads the word. Whoever changes the
//! word fences, and then looks for such commits. So one of the two sees the other. A hardware
//! transaction just loads the word: a change aborts it.

use super::fair_lock::FairLock;
use crate::sync::{AtomicU64, Backoff, Padded, global, thread_local, wait_until};
use crate::testing::Safeguard;
use crate::word::Meta;
use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

const PRIORITY: u64 = 1;
const ONE_SNAPSHOT: u64 = 2;
const ONE_WAITER: u64 = 1 << 24;

/// The bit of [`LOAN`] that says that the turn is there for the taking.
const ON_OFFER: u64 = 1;
const ONE_LENDER: u64 = 2;

global! {
    static ATTENTION: Padded<Meta> = Padded(Meta::zero());
    static TURN: Padded<FairLock> = Padded(FairLock::new());
    /// How many holders of the turn have lent it on, and whether the last loan is on offer.
    static LOAN: AtomicU64 = AtomicU64::new(0);
}

thread_local! {
    static MAY_BORROW: Cell<bool> = const { Cell::new(false) };
}

/// What a committer must attend to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attention(u64);

impl Attention {
    #[inline(always)]
    pub(crate) fn load() -> Self {
        // Acquire: we see the last priority transaction's writes, what each waiter watches, and the
        // time of each snapshot.
        Self(ATTENTION.load(Acquire))
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> bool {
        self.0 & PRIORITY != 0
    }

    #[inline(always)]
    pub(crate) fn snapshots(self) -> bool {
        self.0 & (ONE_WAITER - ONE_SNAPSHOT) != 0
    }

    #[inline(always)]
    pub(crate) fn priority_or_snapshots(self) -> bool {
        self.0 & (ONE_WAITER - 1) != 0
    }

    #[inline(always)]
    pub(crate) fn waiters(self) -> bool {
        self.0 >= ONE_WAITER
    }
}

/// The right to commit although the gate shows priority. Turns are given in order, so a committer
/// that has met priority queues for one, just as a transaction that wants priority does.
#[derive(Debug)]
pub(crate) struct Turn {
    borrowed: bool,
}

impl Turn {
    pub(crate) fn take() -> Self {
        if !is_borrowing() {
            TURN.lock();
            return Self { borrowed: false };
        }
        // It cannot sleep in the queue, since the holder may yet offer a loan.
        let mut backoff = Backoff::default();
        loop {
            // Acquire: pairs with the release of each offer.
            let take_offer = |loan| (loan & ON_OFFER != 0).then(|| loan - ON_OFFER);
            let borrowed = LOAN.fetch_update(Acquire, Relaxed, take_offer).is_ok();
            if borrowed || TURN.try_lock() {
                return Self { borrowed };
            }
            if !backoff.snooze_within(16) {
                std::thread::sleep(Duration::from_micros(100));
            }
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if self.borrowed {
            // Release: pairs with whoever takes the offer.
            LOAN.fetch_add(ON_OFFER, Release);
        } else {
            TURN.unlock();
        }
    }
}

/// While this lives, no other write starts to commit. Commits that have passed the gate go on.
#[derive(Debug)]
pub(crate) struct Priority(Turn);

impl Priority {
    pub(crate) fn take() -> Self {
        let turn = Turn::take();
        // A lender's priority still shows.
        if !turn.borrowed {
            announce(PRIORITY);
        }
        Self(turn)
    }

    /// Runs `wait`, during which the threads inside [`borrowing`] may commit, and no others.
    pub(crate) fn lend_during<R>(&self, wait: impl FnOnce() -> R) -> R {
        struct Recall(u64);
        impl Drop for Recall {
            fn drop(&mut self) {
                let offered = self.0 + ONE_LENDER + ON_OFFER;
                // Acquire: pairs with the release of each offer.
                wait_until(|| LOAN.compare_exchange(offered, self.0, Acquire, Relaxed).is_ok());
            }
        }
        // Release: pairs with whoever takes the offer.
        let _recall = Recall(LOAN.fetch_add(ONE_LENDER + ON_OFFER, Release));
        wait()
    }
}

impl Drop for Priority {
    fn drop(&mut self) {
        if !self.0.borrowed {
            // Release: pairs with `Attention::load`.
            ATTENTION.fetch_sub(PRIORITY, Release);
        }
    }
}

/// Runs `work`, for which a transaction with priority may be waiting.
pub(crate) fn borrowing<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            MAY_BORROW.with(|may| may.set(self.0));
        }
    }
    let _restore = Restore(MAY_BORROW.with(|may| may.replace(true)));
    work()
}

/// Whether this thread is inside [`borrowing`].
pub(crate) fn is_borrowing() -> bool {
    MAY_BORROW.with(Cell::get)
}

fn announce(change: u64) {
    // Release: pairs with `Attention::load`.
    ATTENTION.fetch_add(change, Release);
    // SeqCst: pairs with the fence before a committer loads the word.
    Safeguard::GateFence.fence();
}

/// On return, every commit is either noticeable or going to look for waiters.
pub(crate) fn add_waiter() {
    announce(ONE_WAITER);
}

pub(crate) fn remove_waiter() {
    // Relaxed: a stale count only costs a committer a needless look.
    ATTENTION.fetch_sub(ONE_WAITER, Relaxed);
}

/// On return, every commit is either noticeable or going to keep what it overwrites.
pub(crate) fn add_snapshot() {
    announce(ONE_SNAPSHOT);
}

pub(crate) fn remove_snapshot() {
    // Release: a commit that keeps nothing comes after the snapshot's last read.
    ATTENTION.fetch_sub(ONE_SNAPSHOT, Release);
}
