//! Policy: how long to back off, and when to take priority.

use super::software::Protection;
use crate::stats::Site;
use crate::sync::{scaled, spin_loop, yield_now};
use crate::testing::MODEL;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// The software attempts that one transaction has lost.
#[derive(Debug, Default)]
pub(super) struct Losses {
    attempts: u32,
    reads: usize,
}

impl Losses {
    /// A short writer takes priority after this many conflicts, and a short reader a snapshot.
    const MOST_ATTEMPTS: u32 = scaled(10, 3);
    const MOST_READER_ATTEMPTS: u32 = scaled(3, 1);
    /// One that has wasted this many reads is long, and is protected sooner.
    const MOST_READS: usize = scaled(4096, 3);
    const MOST_READER_READS: usize = 256;

    /// Counts an attempt lost after `reads` reads, and says what the next one deserves.
    pub(super) fn count(
        &mut self,
        reads: usize,
        only_read: bool,
        has_snapshots: bool,
    ) -> Protection {
        self.attempts += 1;
        self.reads = self.reads.saturating_add(reads);
        let is_long = self.reads >= Self::MOST_READS;
        let snapshot_if = |needed| if needed { Protection::Snapshot } else { Protection::None };
        if has_snapshots && only_read {
            snapshot_if(
                self.attempts >= Self::MOST_READER_ATTEMPTS
                    || self.reads >= Self::MOST_READER_READS,
            )
        } else if self.attempts >= Self::MOST_ATTEMPTS || self.attempts >= 2 && is_long {
            Protection::Priority
        } else {
            // A snapshot validates by the word, where a long attempt shares locks with everyone.
            snapshot_if(has_snapshots && is_long)
        }
    }
}

/// How long one thread waits after a conflict.
///
/// Threads that do nothing but small transactions on the same cache lines go fastest one at a time,
/// since then the lines stay in one core. So the wait grows while a thread's commits come that thick.
#[derive(Debug, Default)]
pub(super) struct BackOff {
    length: Cell<Duration>,
    /// When the last wait ended, and how many commits the thread had made by then.
    last: Cell<Option<(Instant, u64)>>,
}

impl BackOff {
    const SHORTEST: Duration = Duration::from_nanos(250);
    const LONGEST: Duration = Duration::from_micros(64);
    /// Commits are thick if they take less than this each, with what is between them.
    const THICK: Duration = Duration::from_nanos(200);
    /// What losing an attempt may take, counted in such commits.
    const COMMITS_PER_LOSS: u64 = 16;
    const LOSSES_BEFORE_YIELDING: u32 = 6;

    pub(super) fn wait(&self, losses: &Losses, commits: u64) {
        if losses.attempts >= Self::LOSSES_BEFORE_YIELDING {
            // The winner may be descheduled in mid-commit.
            yield_now();
        }
        if MODEL {
            // Simulated threads have no time but their steps.
            return (0..8 << losses.attempts.min(5)).for_each(|_| spin_loop());
        }
        let now = Instant::now();
        let gap = self.last.get().map(|(ended, before)| (now - ended, commits - before));
        let is_thick = gap.is_some_and(|(time, commits)| {
            time.as_nanos() < Self::THICK.as_nanos() * u128::from(commits + Self::COMMITS_PER_LOSS)
        });
        let length = if is_thick { self.length.get() * 2 } else { self.length.get() / 4 };
        self.length.set(length.clamp(Self::SHORTEST, Self::LONGEST));
        // The low bits of a time are random enough to keep two losers apart.
        let jitter = gap.map_or(0, |(time, _)| time.subsec_nanos().wrapping_mul(0x9E37_79B1) >> 24);
        let end = now + self.length.get() * (128 + jitter) / 256;
        while Instant::now() < end {
            spin_loop();
        }
        self.last.set(Some((end, commits)));
    }
}

/// Keeps one thread's long transactions from holding priority most of the time.
///
/// Priority stops every other writer. So a function that needs it again and again, such as one that
/// updates all of a busy map, first waits a multiple of the time that it last held it. The attempts that it
/// lost are no guide to that time, since they may all have ended early.
#[derive(Debug, Default)]
pub(super) struct Pacing {
    next_turn: Cell<Option<(Site, Instant)>>,
    /// The function that last began a rest with no attempts left to lose.
    overdue: Cell<Option<Site>>,
}

impl Pacing {
    const REST_PER_TURN: u32 = 12;
    /// A sleep takes about this long however little is asked for. Under a checker no time passes.
    const SHORTEST_REST: Duration = scaled(Duration::from_micros(100), Duration::MAX);
    const LONGEST_REST: Duration = Duration::from_millis(50);

    /// When the function's rest ends, if it has one to take.
    pub(super) fn rest_before(&self, site: Site) -> Option<Instant> {
        let (resting, end) = self.next_turn.get()?;
        (resting == site && Instant::now() < end).then_some(end)
    }

    /// A rest ends the run of attempts, and this carries `losses` over it if they are all it may have.
    pub(super) fn begin_rest(&self, site: Site, losses: &Losses) {
        self.overdue.set((losses.attempts >= Losses::MOST_ATTEMPTS).then_some(site));
    }

    /// What a function has lost before its present run of attempts.
    pub(super) fn earlier_losses(&self, site: Site) -> Losses {
        let is_overdue = self.overdue.take() == Some(site);
        Losses { attempts: if is_overdue { Losses::MOST_ATTEMPTS } else { 0 }, reads: 0 }
    }

    pub(super) fn take_turn<R>(&self, site: Site, attempt: impl FnOnce() -> R) -> R {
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
        let (resting, end) = pacing.next_turn.get().unwrap();
        assert!(resting == site && end >= first_ended + Pacing::LONGEST_REST);
    }
}
