//! A lock that no thread waits for for ever, and that survives having more threads than cores.
//!
//! It is a ticket lock. A thread first competes without a ticket, because a queue of sleepers
//! makes every hand-over a context switch. One that keeps losing takes a ticket and sleeps.

use crate::sync::{AtomicU64, Backoff, Condvar, Mutex, lock, may_sleep};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

#[derive(Debug)]
pub(crate) struct FairLock {
    next_ticket: AtomicU64,
    serving: AtomicU64,
    bedroom: Mutex<()>,
    turn_changed: Condvar,
}

impl FairLock {
    const YIELDS_BEFORE_QUEUEING: u32 = 400;

    pub(crate) const fn new() -> Self {
        Self {
            next_ticket: AtomicU64::new(0),
            serving: AtomicU64::new(0),
            bedroom: Mutex::new(()),
            turn_changed: Condvar::new(),
        }
    }

    pub(crate) fn lock(&self) {
        let mut backoff = Backoff::default();
        while !self.try_lock() {
            if !backoff.snooze_within(Self::YIELDS_BEFORE_QUEUEING) && may_sleep() {
                return self.queue();
            }
        }
    }

    fn try_lock(&self) -> bool {
        // Acquire: pairs with `unlock`. The ticket counter itself carries no data.
        let serving = self.serving.load(Acquire);
        self.next_ticket.load(Relaxed) == serving
            && self.next_ticket.compare_exchange(serving, serving + 1, Relaxed, Relaxed).is_ok()
    }

    fn queue(&self) {
        // SeqCst, here and in `unlock`: either we see our turn, or the holder sees our ticket.
        let ticket = self.next_ticket.fetch_add(1, SeqCst);
        let mut asleep = lock(&self.bedroom);
        while self.serving.load(SeqCst) != ticket {
            asleep = self.turn_changed.wait(asleep).unwrap_or_else(PoisonError::into_inner);
        }
    }

    pub(crate) fn unlock(&self) {
        let next = self.serving.fetch_add(1, SeqCst) + 1;
        if self.next_ticket.load(SeqCst) != next {
            drop(lock(&self.bedroom));
            self.turn_changed.notify_all();
        }
    }
}
