//! Policy: when to stop trying hardware, how long to back off, and when to take priority.

use crate::stats::Site;
use crate::sync::{may_sleep, scaled, spin_loop, yield_now};
use std::cell::Cell;
use std::ptr;
use std::time::{Duration, Instant};

/// One thread's memory of the functions that keep failing in hardware.
///
/// The first failure is free, since a page fault heals. After that the function skips hardware for
/// twice as many calls each time, up to a limit, and one commit clears its record.
#[derive(Debug)]
pub(super) struct Penalties([Cell<Option<Penalty>>; Self::SLOTS]);

#[derive(Clone, Copy, Debug)]
struct Penalty {
    site: Site,
    skips_left: u16,
    next_skips: u16,
}

impl Default for Penalties {
    fn default() -> Self {
        Self([const { Cell::new(None) }; Self::SLOTS])
    }
}

impl Penalties {
    const SLOTS: usize = 64;
    const MOST_SKIPS: u16 = 1024;

    #[inline(always)]
    fn slot(&self, site: Site) -> (&Cell<Option<Penalty>>, Option<Penalty>) {
        let slot = &self.0[ptr::from_ref(site).addr() / size_of::<usize>() % Self::SLOTS];
        (slot, slot.get().filter(|penalty| ptr::eq(penalty.site, site)))
    }

    #[inline(always)]
    pub(super) fn has_record(&self, site: Site) -> bool {
        self.slot(site).1.is_some()
    }

    pub(super) fn should_skip(&self, site: Site) -> bool {
        match self.slot(site) {
            (slot, Some(penalty)) if penalty.skips_left > 0 => {
                slot.set(Some(Penalty { skips_left: penalty.skips_left - 1, ..penalty }));
                true
            }
            _ => false,
        }
    }

    pub(super) fn forgive(&self, site: Site) {
        if let (slot, Some(_)) = self.slot(site) {
            slot.set(None);
        }
    }

    pub(super) fn punish(&self, site: Site) {
        let (slot, earlier) = self.slot(site);
        let skips_left = earlier.map_or(0, |penalty| penalty.next_skips);
        let next_skips = (2 * skips_left).clamp(1, Self::MOST_SKIPS);
        slot.set(Some(Penalty { site, skips_left, next_skips }));
    }
}

/// The software attempts that one transaction has lost.
#[derive(Debug, Default)]
pub(super) struct Losses {
    attempts: u32,
    reads: usize,
}

impl Losses {
    /// A short transaction takes priority after this many conflicts.
    const MOST_ATTEMPTS: u32 = scaled(10, 2);
    /// A long one takes it sooner: after its second conflict, once it has wasted this many reads.
    const MOST_READS: usize = 4096;

    /// Counts an attempt lost after `reads` reads and backs off. Returns whether the next one
    /// should take priority.
    #[cold]
    pub(super) fn back_off(&mut self, reads: usize) -> bool {
        self.attempts += 1;
        self.reads = self.reads.saturating_add(reads);
        if self.attempts < 6 {
            (0..8 << self.attempts).for_each(|_| spin_loop());
        } else {
            // The winner may be descheduled in mid-commit.
            yield_now();
        }
        self.attempts >= Self::MOST_ATTEMPTS || self.attempts >= 2 && self.reads >= Self::MOST_READS
    }
}

/// Keeps one thread's long transactions from holding priority most of the time.
///
/// Priority stops every other writer. So a function that needs it again and again, such as one that
/// scans a busy map, first waits a multiple of the time that it last held it. The attempts that it
/// lost are no guide to that time, since they may all have ended early.
#[derive(Debug, Default)]
pub(super) struct Pacing {
    next_turn: Cell<Option<(Site, Instant)>>,
}

impl Pacing {
    const REST_PER_TURN: u32 = 12;
    /// A sleep takes about this long however little is asked for.
    const SHORTEST_REST: Duration = Duration::from_micros(100);
    const LONGEST_REST: Duration = Duration::from_millis(50);

    fn rest_before(&self, site: Site) -> Option<Duration> {
        let (_, at) = self.next_turn.get().filter(|&(resting, _)| resting == site)?;
        at.checked_duration_since(Instant::now())
    }

    pub(super) fn take_turn<R>(&self, site: Site, attempt: impl FnOnce() -> R) -> R {
        if let Some(rest) = self.rest_before(site).filter(|_| may_sleep()) {
            std::thread::sleep(rest);
        }
        let began = Instant::now();
        let result = attempt();
        let ended = Instant::now();
        let rest = ((ended - began) * Self::REST_PER_TURN).min(Self::LONGEST_REST);
        if rest >= Self::SHORTEST_REST {
            self.next_turn.set(Some((site, ended + rest)));
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::Location;

    #[test]
    fn only_a_functions_second_turn_waits() {
        let (pacing, site, other_site) =
            (Pacing::default(), Location::caller(), Location::caller());
        assert_eq!(pacing.next_turn.get(), None);
        let first_ended = pacing.take_turn(site, || {
            std::thread::sleep(Duration::from_millis(5));
            Instant::now()
        });
        assert_eq!(pacing.rest_before(other_site), None);
        assert!(pacing.take_turn(site, Instant::now) >= first_ended + Pacing::LONGEST_REST);
    }

    #[test]
    fn a_hopeless_function_rarely_tries_hardware_but_never_stops() {
        let (penalties, site) = (Penalties::default(), Location::caller());
        let tries = |calls| {
            (0..calls)
                .filter(|_| !penalties.should_skip(site))
                .map(|_| penalties.punish(site))
                .count()
        };
        assert_eq!(tries(2), 2, "the first failure is free");
        assert!(tries(10_000) < 25);
        assert!((9..=10).contains(&tries(10_000)));
        penalties.forgive(site);
        assert!(!penalties.should_skip(site));
    }
}
