//! What follows a hardware abort: removing its cause or waiting it out, or giving up.

use super::pages;
use crate::algorithms::FastPath;
use crate::driver::context::Context;
use crate::htm::{Abort, Backend, Reason};
use crate::locks::gate::Attention;
use crate::stats::Site;
use crate::sync::{Backoff, scaled, spin_loop};
use std::cell::Cell;
use std::time::{Duration, Instant};
use std::{ptr, thread};

/// The paper's limit.
const ATTEMPTS: u32 = scaled(20, 2);

/// An interrupt or an unlucky eviction passes; a system call or a large body does not.
const ATTEMPTS_WITHOUT_HOPE: u32 = 2;

/// How often, and how long in all, a writer waits for priority to end. After that it goes to software,
/// where it queues for its turn, or finds that it commits no write and needs none.
const PRIORITY_WAITS: u32 = scaled(20, 1);
const PRIORITY_PATIENCE: Duration = Duration::from_millis(20);
const NAP: Duration = Duration::from_micros(50);

const YIELDS: u32 = 16;

/// The aborts of one transaction.
pub(super) struct Retries<'a> {
    cx: &'a Context,
    site: Site,
    htm: Backend,
    attempts: u32,
    hopeless: u32,
    priority_waits: u32,
    patience_ends: Option<Instant>,
    backoff: Backoff,
}

impl<'a> Retries<'a> {
    pub(super) fn new(cx: &'a Context, site: Site, htm: Backend) -> Self {
        Self {
            cx,
            site,
            htm,
            attempts: 0,
            hopeless: 0,
            priority_waits: 0,
            patience_ends: None,
            backoff: Backoff::default(),
        }
    }

    pub(super) fn attempts(&self) -> u32 {
        self.attempts
    }

    /// Counts an abort, and waits for a good moment if another attempt is worth it.
    pub(super) fn try_again<A: FastPath>(&mut self, abort: Abort) -> bool {
        let counters = &self.cx.record().counters;
        match abort {
            Abort::Explicit(reason) => {
                counters.hardware_explicit_aborts.bump();
                match reason {
                    Reason::NeedsSoftware => return false,
                    Reason::Priority => return self.wait_out_priority(),
                    Reason::Busy => {}
                }
            }
            Abort::Conflict => {
                counters.hardware_conflict_aborts.bump();
                counters.blame(self.site);
            }
            Abort::Capacity => {
                counters.hardware_capacity_aborts.bump();
                self.hopeless += 1;
            }
            Abort::Other => {
                counters.hardware_other_aborts.bump();
                self.suspect_a_page_fault::<A>();
            }
        }
        self.attempts += 1;
        let hopeless = self.hopeless == ATTEMPTS_WITHOUT_HOPE;
        if hopeless || self.attempts == ATTEMPTS {
            // Not for contention: every software commit would abort more hardware attempts.
            if A::ADAPTIVE && hopeless {
                self.cx.speculation.penalties.punish(self.site);
            }
            return false;
        }
        self.back_off();
        // Waiting out a software commit keeps one fall-back from dragging everyone after it.
        let mut patience = Backoff::default();
        while !A::is_clear(A::lane(self.attempts)) && patience.snooze_within(YIELDS) {}
        true
    }

    /// Maps what the attempt may have missed: first the likeliest pages, then all that it can.
    fn suspect_a_page_fault<A: FastPath>(&mut self) {
        if self.htm.is_model() {
            self.hopeless += 1;
        } else if self.hopeless == 0 {
            self.cx.isolate_hardware_logs();
            pages::map_heap();
            self.hopeless += 1;
        } else if !pages::map_program_if_due(A::map_locks) {
            self.hopeless += 1;
        }
    }

    fn back_off(&mut self) {
        if self.htm.is_model() {
            // A simulation must repeat exactly.
            return self.backoff.snooze();
        }
        let longest = 4 << self.attempts.min(6);
        (0..=self.cx.speculation.jitter.below(longest)).for_each(|_| spin_loop());
    }

    /// Returns whether priority has ended.
    fn wait_out_priority(&mut self) -> bool {
        self.priority_waits += 1;
        if self.priority_waits > PRIORITY_WAITS {
            return false;
        }
        let mut patience = Backoff::default();
        while Attention::load().priority() {
            if !patience.snooze_within(YIELDS) && !self.nap() {
                return false;
            }
        }
        true
    }

    /// Sleeps a little and returns true, unless patience is at an end.
    fn nap(&mut self) -> bool {
        // Simulated threads have no time but their steps.
        if self.htm.is_model() {
            return false;
        }
        let now = Instant::now();
        let patient = now < *self.patience_ends.get_or_insert(now + PRIORITY_PATIENCE);
        if patient {
            thread::sleep(NAP);
        }
        patient
    }
}

/// A thread's random numbers, which keep two that aborted each other from trying again in step.
#[derive(Debug, Default)]
pub(super) struct Jitter(Cell<u64>);

impl Jitter {
    fn below(&self, bound: u64) -> u64 {
        const SCRAMBLE: u64 = 0x9E37_79B9_7F4A_7C15;
        // Its own address gives each thread a different sequence.
        let step = ptr::from_ref(self).addr() as u64 | 1;
        self.0.set(self.0.get().wrapping_mul(SCRAMBLE).wrapping_add(step));
        ((self.0.get().wrapping_mul(SCRAMBLE) >> 32) * bound) >> 32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn jitter_covers_its_range_and_differs_between_threads() {
        let threads = [Jitter::default(), Jitter::default()];
        let [one, other] = threads.each_ref().map(|jitter| [(); 400].map(|()| jitter.below(8)));
        assert_eq!(BTreeSet::from(one), (0..8).collect());
        assert!(one.iter().zip(other).filter(|&(&a, b)| a == b).count() < 100);
    }
}
