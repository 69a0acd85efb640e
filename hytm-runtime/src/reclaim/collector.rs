//! A thread's means to retire and release garbage.

use super::bag::{BATCH, Bag};
use super::registry::{self, Record};
use super::{Urgency, anyone_seems_pinned, is_alone, janitor};
use crate::garbage::{Garbage, Reaper};
use crate::log::recycle;
use crate::sync::{MutexGuard, lock};
use std::cell::{Cell, RefCell};

/// How often dropped handles may disturb other threads between two rounds of the background thread.
const MOST_URGENT_SWEEPS: u32 = 32;

/// Use it only outside a transaction.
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

    #[inline(always)]
    fn bag(&self) -> MutexGuard<'static, Bag> {
        lock(&self.record.bag)
    }

    /// Makes sure that what is in the bag goes even if this thread does no more.
    #[inline(always)]
    fn entrust(&self, mut bag: MutexGuard<'_, Bag>) {
        if !bag.watched && !bag.is_empty() {
            bag.watched = true;
            drop(bag);
            janitor::watch(self.record);
        }
    }

    /// Bags garbage that is now unreachable. Returns whether it is time to [`Self::sweep_batch`].
    #[inline]
    pub(crate) fn retire(&self, garbage: &mut Vec<Garbage>) -> bool {
        self.retired_by_destructor.set(true);
        let mut bag = self.bag();
        bag.fresh.append(garbage);
        let full = bag.fresh.len() >= BATCH;
        self.entrust(bag);
        recycle(garbage);
        full
    }

    /// Whether this thread is in a destructor that a sweep runs.
    pub(crate) fn is_sweeping(&self) -> bool {
        self.reaper.try_borrow_mut().is_err() || janitor::is_this_thread()
    }

    pub(crate) fn sweep_batch(&self) {
        self.sweep(self.record, Urgency::Routine);
    }

    /// Retires a dropped handle. It may own any amount, so it goes at once if it can.
    pub(crate) fn retire_promptly(&self, garbage: Garbage) {
        self.retired_by_destructor.set(true);
        let mut bag = self.bag();
        bag.fresh.push(garbage);
        let urgency = if is_alone(self.record) {
            Urgency::Now
        } else if bag.urgent_sweeps < MOST_URGENT_SWEEPS && !anyone_seems_pinned() {
            bag.urgent_sweeps += 1;
            Urgency::Now
        } else if bag.fresh.len() >= BATCH {
            Urgency::Routine
        } else {
            return self.entrust(bag);
        };
        match self.reaper.try_borrow_mut() {
            Ok(reaper) => self.sweep_locked(bag, urgency, reaper),
            Err(_) => self.entrust(bag),
        }
    }

    /// Does the background thread's work, if that thread is needed and could not be started.
    pub(crate) fn keep_house(&self) {
        if janitor::is_missing() {
            janitor::make_round(self);
        }
    }

    pub(crate) fn sweep_all(&self) {
        let _paused = janitor::pause();
        registry::records().for_each(|record| self.sweep(record, Urgency::Now));
    }

    pub(super) fn sweep(&self, record: &'static Record, urgency: Urgency) {
        if let Ok(reaper) = self.reaper.try_borrow_mut() {
            self.sweep_locked(lock(&record.bag), urgency, reaper);
        }
    }

    /// Sweeps `bag`, and then whatever the destructors retire: a handle inside a foreign type needs
    /// a grace period of its own.
    fn sweep_locked(
        &self,
        mut bag: MutexGuard<'_, Bag>,
        urgency: Urgency,
        mut reaper: std::cell::RefMut<'_, Reaper>,
    ) {
        self.record.sweeps.toggle();
        bag.sweep(self.record, urgency, &mut reaper);
        drop(bag);
        while !reaper.is_done() {
            self.retired_by_destructor.set(false);
            reaper.run();
            // What destructors retire there goes to another collector, unseen.
            if janitor::is_this_thread() {
                self.record.sweeps.count_sequel();
            }
            if self.retired_by_destructor.get() || !reaper.postponed.is_empty() {
                let mut bag = self.bag();
                bag.fresh.append(&mut reaper.postponed);
                self.record.sweeps.count_sequel();
                if urgency == Urgency::Now || bag.fresh.len() >= BATCH {
                    bag.sweep(self.record, urgency, &mut reaper);
                }
            }
        }
        self.record.sweeps.toggle();
        self.entrust(self.bag());
    }
}
