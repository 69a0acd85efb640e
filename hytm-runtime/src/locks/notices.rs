//! Notices of commits, which spare `auto`'s software readers the lock table.
//!
//! While commits *announce* themselves, a reader that sees no new notice knows that nothing has
//! changed. That is the cheapest read, unless several threads commit little and often: then the
//! line with the notices never rests. So commits fall *silent*, until a reader asks them to try again.
//! It asks soon if it keeps reading what was just written, since then the clock never rests either.
//!
//! `CLOCK.started` and `CLOCK.finished` count notices in twos, and `started` is odd during a silence.
//! So they are equal only when every commit is announced and none is under way.

use super::{CLOCK, gate};
use crate::sync::scaled;
use std::cell::Cell;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

const SILENT: u64 = 1;
const NOTICE: u64 = 2;

/// A notice moves about as many cache lines between cores as this many locks do that readers load.
const NOTICE_COST: u64 = 4;
/// How much more than their locks the notices may cost, after a silence that went well.
const TRIAL_CREDIT: u64 = scaled(256, 0);
/// The same after one that did not, and the most that large commits can save up.
const FULL_CREDIT: u64 = scaled(1 << 15, 0);
/// How many transactions a thread begins in a silence before it ends that.
const PATIENCE: u32 = scaled(1 << 14, 2);
/// A silence goes badly if more than one in this many transactions moves its snapshot,
const STRAIN_PER_MOVE: u32 = 8;
/// for long enough to add up to this.
const MOST_STRAIN: u32 = 256;

/// One thread's dealings with the notices.
#[derive(Debug, Default)]
pub(crate) struct Watch {
    /// `started`, if the running transaction has seen nothing happen since it began.
    calm_at: Cell<Option<u64>>,
    /// `started` after this thread's last notice.
    own_last: Cell<Option<u64>>,
    begun_in_silence: Cell<u32>,
    strain: Cell<u32>,
}

impl Watch {
    /// Begins a transaction. Returns `started`, if a read is good for as long as that stays.
    #[inline(always)]
    pub(crate) fn begin(&self) -> Option<u64> {
        // Acquire: we see the data of the finished commits, and `started` is loaded afterwards.
        let finished = CLOCK.finished.load(Acquire);
        let started = CLOCK.started.load(Relaxed);
        if started & SILENT != 0 {
            self.begun_in_silence.set(self.begun_in_silence.get() + 1);
            self.strain.set(self.strain.get().saturating_sub(1));
            if self.begun_in_silence.get() == PATIENCE || self.strain.get() > MOST_STRAIN {
                self.end_silence(started);
            }
        }
        self.calm_at.set((started == finished).then_some(started));
        self.calm_at.get()
    }

    /// Whether no commit has started since the transaction began. Call it after an acquiring load.
    #[inline(always)]
    pub(crate) fn is_calm(&self) -> bool {
        // Relaxed: a commit changes `started`, or sees it changed, before its releasing stores.
        let calm = self.calm_at.get().is_some_and(|at| CLOCK.started.load(Relaxed) == at);
        if !calm {
            // Looking again would only take the line from the committers.
            self.calm_at.set(None);
        }
        calm
    }

    /// Notes that a transaction has met a version newer than its snapshot.
    pub(crate) fn note_move(&self) {
        // Relaxed: only advice.
        if CLOCK.started.load(Relaxed) & SILENT != 0 {
            self.strain.set(self.strain.get().saturating_add(STRAIN_PER_MOVE));
        }
    }

    /// Runs a commit that holds `locks` locks and is inside the gate. `commit` is told whether it
    /// is the first since its transaction began.
    #[inline(always)]
    pub(crate) fn announce<R>(&self, locks: usize, commit: impl FnOnce(bool) -> R) -> R {
        // Acquire: a silent commit sees the locks of those that were announced before the silence.
        if CLOCK.started.load(Acquire) & SILENT != 0 {
            return commit(false);
        }
        // AcqRel: whoever gives a later notice sees our locks, as we see those of earlier ones.
        let before = CLOCK.started.fetch_add(NOTICE, AcqRel);
        if self.own_last.replace(Some(before + NOTICE)) != Some(before) {
            charge(locks as u64);
        }
        let result = commit(self.calm_at.get() == Some(before));
        // Release: pairs with `begin`.
        CLOCK.finished.fetch_add(NOTICE, Release);
        result
    }

    /// The silence as a whole counts as one notice, which is finished when its commits are.
    #[cold]
    fn end_silence(&self, started: u64) {
        self.begun_in_silence.set(0);
        let credit = if self.strain.take() > MOST_STRAIN { FULL_CREDIT } else { TRIAL_CREDIT };
        // Relaxed: the fence in `await_committers` orders it, and the credit is only advice.
        if CLOCK.started.replace_if(started, started + SILENT, Relaxed) {
            CLOCK.credit.store(credit, Relaxed);
            gate::await_committers();
            // Release: passes on what those commits wrote.
            CLOCK.finished.fetch_add(NOTICE, Release);
        }
    }
}

/// Accounts for a notice that followed another thread's.
fn charge(locks: u64) {
    // Relaxed, and not one step: the credit is only advice.
    let left = (CLOCK.credit.load(Relaxed) + locks).checked_sub(NOTICE_COST);
    CLOCK.credit.store(left.unwrap_or(0).min(FULL_CREDIT), Relaxed);
    if left.is_none() {
        // Relaxed: as a read-modify-write it passes on the releases before it.
        let started = CLOCK.started.load(Relaxed);
        CLOCK.started.replace_if(started, started | SILENT, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One test, since the notices are global.
    #[test]
    fn only_small_commits_by_several_threads_fall_silent_and_not_for_ever() {
        let [one, other] = [Watch::default(), Watch::default()];
        let announced_after = |commits: &[(&Watch, usize)], count| {
            for (watch, locks) in commits.iter().cycle().take(count) {
                watch.announce(*locks, |_| ());
            }
            Watch::default().begin().is_some()
        };
        let small = [(&one, 1), (&other, 1)];
        assert!(announced_after(&[(&one, 100), (&other, 1)], 20_000));
        assert!(announced_after(&[(&one, 1)], 20_000));
        assert!(!announced_after(&small, 20_000));
        assert_eq!((0..=PATIENCE).find(|_| one.begin().is_some()), Some(PATIENCE));
        assert!(!announced_after(&small, 200));

        let keeps_moving = |_| {
            one.note_move();
            one.begin().is_some()
        };
        assert!((0..50).any(keeps_moving));
        assert!(announced_after(&small, 2000));
    }
}
