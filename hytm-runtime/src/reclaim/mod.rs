//! Epoch-based reclamation.
//!
//! A software transaction *pins* its thread: it publishes the current epoch, then fences. Garbage
//! waits in its thread's [`Bag`]. A sweep stamps new garbage with the epoch, advances the epoch,
//! fences, and releases whatever is older than every pin. A transaction that the sweep does not
//! see, or sees with a newer epoch, began after the garbage became unreachable.
//!
//! Garbage then waits once more, for the transactions that overlapped those. No reference to it is
//! left, since a view borrows from its cell. But a younger transaction may have logged one of its
//! cells, which was lent to a job on that thread, or have borrowed a handle that then moved into it.
//!
//! Hardware transactions do not pin: the write that makes something unreachable aborts them.

pub(crate) mod garbage;

use crate::log::recycle;
use crate::registry::{self, Record};
use crate::sync::{AtomicU64, Backoff, Padded, fence, global, lock, scaled};
use garbage::{Garbage, Reaper};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

const UNPINNED: u64 = 0;

/// How much new garbage triggers a sweep.
const BATCH: usize = scaled(64, 1);

global! {
    static EPOCH: Padded<AtomicU64> = Padded(AtomicU64::new(UNPINNED + 1));
}

#[inline(always)]
pub(crate) fn pin(me: &Record) {
    // Acquire: a newer epoch comes with the unlinking of older garbage.
    // Release: a sweep that sees this pin also sees that our last transaction is over.
    me.pinned.store(EPOCH.load(Acquire), Release);
    // SeqCst: pairs with the fence in `horizon`.
    fence(SeqCst);
}

#[inline(always)]
pub(crate) fn unpin(me: &Record) {
    // Release: our accesses come before the drops that they held back.
    me.pinned.store(UNPINNED, Release);
}

/// An epoch such that every transaction that began in an earlier one has ended.
fn horizon() -> u64 {
    // Relaxed: the fence orders it. SeqCst: pairs with the fence in `pin`.
    let epoch = EPOCH.load(Relaxed);
    fence(SeqCst);
    pins().fold(epoch, u64::min)
}

fn pins() -> impl Iterator<Item = u64> {
    // Acquire: pairs with the stores to `pinned`.
    registry::records().map(|record| record.pinned.load(Acquire)).filter(|&pin| pin != UNPINNED)
}

/// One thread's waiting garbage. Any thread may sweep it.
#[derive(Debug, Default)]
pub(crate) struct Bag {
    fresh: Vec<Garbage>,
    /// With its epoch, oldest first.
    stamped: VecDeque<(u64, Garbage)>,
    /// Garbage of earlier epochs has waited twice.
    ripe_before: u64,
    second_wait: Option<SecondWait>,
}

/// Garbage from before the epoch `covers` has waited once. That wait ended in the epoch `began`.
#[derive(Clone, Copy, Debug)]
struct SecondWait {
    covers: u64,
    began: u64,
}

impl Bag {
    /// Moves `ripe_before` as far as the running transactions allow.
    fn ripen(&mut self) {
        loop {
            let horizon = horizon();
            match self.second_wait {
                Some(wait) if horizon <= wait.began => return,
                Some(wait) => (self.ripe_before, self.second_wait) = (wait.covers, None),
                None => {}
            }
            let waiting = self.stamped.partition_point(|&(epoch, _)| epoch < self.ripe_before);
            if self.stamped.get(waiting).is_none_or(|&(epoch, _)| epoch >= horizon) {
                return;
            }
            // AcqRel: pairs with `pin`.
            let began = EPOCH.fetch_add(1, AcqRel);
            self.second_wait = Some(SecondWait { covers: horizon, began });
        }
    }

    /// Hands what is ripe to `reaper`. Returns whether anything is left.
    fn sweep(&mut self, reaper: &mut Reaper) -> bool {
        if !self.fresh.is_empty() {
            // AcqRel: pairs with `pin`.
            let epoch = EPOCH.fetch_add(1, AcqRel);
            self.stamped.extend(self.fresh.drain(..).map(|garbage| (epoch, garbage)));
            recycle(&mut self.fresh);
        }
        if self.stamped.is_empty() {
            return false;
        }
        self.ripen();
        let ripe = self.stamped.partition_point(|&(epoch, _)| epoch < self.ripe_before);
        // Reversed, because the reaper is a stack and drops should run in the order of retiring.
        reaper.ripe.extend(self.stamped.drain(..ripe).rev().map(|(_, garbage)| garbage));
        if self.stamped.capacity() > 64 * BATCH && self.stamped.len() < self.stamped.capacity() / 8
        {
            self.stamped.shrink_to(8 * BATCH);
        }
        !self.stamped.is_empty()
    }
}

/// A thread's means to retire and release garbage. Use it only outside a transaction.
#[derive(Debug)]
pub(crate) struct Collector {
    record: &'static Record,
    /// Borrowed while destructors run, so that those that retire more do not recurse.
    reaper: RefCell<Reaper>,
    retired_by_destructor: Cell<bool>,
}

impl Collector {
    pub(crate) fn new(record: &'static Record) -> Self {
        Self { record, reaper: RefCell::default(), retired_by_destructor: Cell::new(false) }
    }

    /// Bags garbage that is now unreachable. Returns whether it is time to [`Self::sweep_own`].
    #[inline]
    pub(crate) fn retire(&self, garbage: &mut Vec<Garbage>) -> bool {
        let full = self.bag(|fresh| fresh.append(garbage));
        recycle(garbage);
        full
    }

    #[inline(always)]
    fn bag(&self, add: impl FnOnce(&mut Vec<Garbage>)) -> bool {
        self.retired_by_destructor.set(true);
        let mut bag = lock(&self.record.bag);
        add(&mut bag.fresh);
        bag.fresh.len() >= BATCH
    }

    /// Retires a dropped handle. It may own any amount, so it goes at once if it can.
    pub(crate) fn retire_promptly(&self, garbage: Garbage) {
        // The pins are only a hint that a sweep is worth it.
        if self.bag(|fresh| fresh.push(garbage)) || pins().next().is_none() {
            self.sweep_own();
        }
    }

    pub(crate) fn sweep_own(&self) {
        self.sweep(self.record);
    }

    /// Sweeps this thread's bag and those of threads that have ended.
    #[cold]
    pub(crate) fn sweep_leftovers(&self) {
        self.sweep_own();
        registry::records().filter(|record| record.is_vacant()).for_each(|one| self.sweep(one));
    }

    pub(crate) fn sweep_all(&self) {
        registry::records().for_each(|record| self.sweep(record));
    }

    fn sweep(&self, record: &Record) {
        if let Ok(mut reaper) = self.reaper.try_borrow_mut() {
            lock(&record.bag).sweep(&mut reaper);
            self.reap(&mut reaper);
        }
    }

    /// Runs the reaper, and then whatever its destructors retire. A handle inside a foreign type
    /// needs a grace period of its own; short transactions end soon, so that is worth a spin.
    fn reap(&self, reaper: &mut Reaper) {
        while !reaper.ripe.is_empty() {
            self.retired_by_destructor.set(false);
            reaper.run();
            if self.retired_by_destructor.get() {
                let mut backoff = Backoff::default();
                while lock(&self.record.bag).sweep(reaper)
                    && reaper.ripe.is_empty()
                    && backoff.snooze_within(0)
                {}
            }
        }
        recycle(&mut reaper.ripe);
    }
}
