//! One thread's waiting garbage, and the rule for when it is ripe.

use super::registry::Record;
use super::{Urgency, advance_epoch, horizon, is_alone};
use crate::garbage::{Garbage, Reaper};
use crate::log::recycle;
use crate::sync::scaled;
use crate::testing::Safeguard;
use std::collections::VecDeque;

/// How much new garbage triggers a sweep.
pub(super) const BATCH: usize = scaled(64, 1);

/// Any thread may sweep it.
#[derive(Debug, Default)]
pub(super) struct Bag {
    pub(super) fresh: Vec<Garbage>,
    /// Oldest first.
    stamped: VecDeque<Garbage>,
    /// The epoch and the length of each run of `stamped`.
    runs: VecDeque<(u64, usize)>,
    /// Garbage of earlier epochs has waited twice.
    ripe_before: u64,
    second_wait: Option<SecondWait>,
    /// Whether the background thread knows of this bag.
    pub(super) watched: bool,
    /// Urgent sweeps for dropped handles since the background thread last came by.
    pub(super) urgent_sweeps: u32,
}

/// Garbage from before the epoch `covers` has waited once. That wait ended in the epoch `began`.
#[derive(Clone, Copy, Debug)]
struct SecondWait {
    covers: u64,
    began: u64,
}

impl Bag {
    pub(super) fn is_empty(&self) -> bool {
        self.fresh.is_empty() && self.stamped.is_empty()
    }

    /// Moves `ripe_before` as far as the running transactions allow.
    fn ripen(&mut self, me: &Record, urgency: Urgency) {
        loop {
            let horizon = horizon(me, urgency);
            match self.second_wait {
                Some(wait) if !Safeguard::SecondWait.check(horizon > wait.began) => return,
                Some(wait) => (self.ripe_before, self.second_wait) = (wait.covers, None),
                None => {}
            }
            let waiting = self.runs.iter().find(|&&(epoch, _)| epoch >= self.ripe_before);
            if waiting.is_none_or(|&(epoch, _)| epoch >= horizon) {
                return;
            }
            self.second_wait = Some(SecondWait { covers: horizon, began: advance_epoch() });
        }
    }

    /// Hands what is ripe to `reaper`, on the thread of `me`, which is outside any transaction.
    pub(super) fn sweep(&mut self, me: &Record, urgency: Urgency, reaper: &mut Reaper) {
        if self.is_empty() {
            return;
        }
        if is_alone(me) {
            self.runs.clear();
            // SAFETY: no transaction is running, and a later one cannot reach garbage.
            unsafe { reaper.add_all(self.stamped.drain(..).chain(self.fresh.drain(..))) };
        } else {
            if !self.fresh.is_empty() {
                self.runs.push_back((advance_epoch(), self.fresh.len()));
                self.stamped.extend(self.fresh.drain(..));
            }
            let is_piling_up = urgency == Urgency::Routine && self.stamped.len() >= 3 * BATCH;
            let batches_ago =
                self.runs.iter().nth_back(2).or(self.runs.front()).filter(|_| is_piling_up);
            self.ripen(
                me,
                batches_ago.map_or(urgency, |&(epoch, _)| Urgency::PilingUpSince(epoch)),
            );
            let runs = self.runs.partition_point(|&(epoch, _)| epoch < self.ripe_before);
            let ripe: usize = self.runs.drain(..runs).map(|(_, length)| length).sum();
            // SAFETY: it has waited twice.
            unsafe { reaper.add_all(self.stamped.drain(..ripe)) };
        }
        recycle(&mut self.fresh);
        if self.stamped.capacity() > 64 * BATCH && self.stamped.len() < self.stamped.capacity() / 8
        {
            self.stamped.shrink_to(8 * BATCH);
            self.runs.shrink_to(8);
        }
    }
}
