//! A lock that no thread waits for for ever, and that survives having more threads than cores.
//!
//! It is a ticket lock. A thread first competes without a ticket, because a queue of sleepers
//! makes every hand-over a context switch. One that keeps losing takes a ticket and sleeps.

use crate::sync::{AtomicU64, Backoff, Condvar, Mutex, lock, may_sleep};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

#[derive(Debug)]
pub(crate) struct FairLock {
    next_ticket: AtomicU64,
    serving: AtomicU64,
    /// By ticket, so that a hand-over wakes one thread.
    sleepers: Mutex<BTreeMap<u64, Arc<Condvar>>>,
}

impl FairLock {
    const YIELDS_BEFORE_QUEUEING: u32 = 400;
    /// Among many threads each yield takes long, and they would only be yielding to each other.
    const TIME_BEFORE_QUEUEING: Duration = Duration::from_millis(1);

    pub(crate) const fn new() -> Self {
        Self {
            next_ticket: AtomicU64::new(0),
            serving: AtomicU64::new(0),
            sleepers: Mutex::new(BTreeMap::new()),
        }
    }

    pub(crate) fn lock(&self) {
        let (mut backoff, mut since) = (Backoff::default(), None);
        while !self.try_lock() {
            let patient = backoff.snooze_within(0)
                || since.get_or_insert_with(Instant::now).elapsed() < Self::TIME_BEFORE_QUEUEING
                    && backoff.snooze_within(Self::YIELDS_BEFORE_QUEUEING);
            if !patient && may_sleep() {
                return self.queue();
            }
        }
    }

    pub(crate) fn try_lock(&self) -> bool {
        // Acquire: pairs with `unlock`. The ticket counter itself carries no data.
        let serving = self.serving.load(Acquire);
        self.next_ticket.load(Relaxed) == serving
            && self.next_ticket.compare_exchange(serving, serving + 1, Relaxed, Relaxed).is_ok()
    }

    fn queue(&self) {
        let turn_has_come = Arc::new(Condvar::new());
        // SeqCst, here and in `unlock`: either we see our turn, or the holder sees our ticket.
        let ticket = self.next_ticket.fetch_add(1, SeqCst);
        let mut sleepers = lock(&self.sleepers);
        sleepers.insert(ticket, Arc::clone(&turn_has_come));
        while self.serving.load(SeqCst) != ticket {
            sleepers = turn_has_come.wait(sleepers).unwrap_or_else(PoisonError::into_inner);
        }
        sleepers.remove(&ticket);
    }

    pub(crate) fn unlock(&self) {
        let next = self.serving.fetch_add(1, SeqCst) + 1;
        if self.next_ticket.load(SeqCst) != next {
            let sleeper = lock(&self.sleepers).get(&next).cloned();
            sleeper.inspect(|sleeper| sleeper.notify_one());
        }
    }
}
