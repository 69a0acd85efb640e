//! Periods, and how long a thread keeps its history.
//!
//! A commit's *period* is the time that it read from the clock. An attempt's period is its start time. It
//! only accepts a fresh read while the clock shows that, so the state that it reads has all the commits of
//! earlier periods, some of its own period, and none of a later one. Beside hardware, whose commits cannot
//! say what they read, it has none of its own period either.
//!
//! To [rewind](super::rewind) to that state takes each commit of its period, and of the later ones only the
//! oldest value of each word. So each attempt *marks* its period, and the other threads keep that much.

use super::locks;
use crate::algorithms::Attempt;
use crate::log::history::{Archive, Pen};
use crate::reclaim::registry::{self, Marks, Record};
use crate::sync::{AtomicU64, Padded, fence, global};
use crate::testing::Safeguard;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

/// Added to the mark of an attempt that can no longer need to rewind.
const RELEASED: u64 = 1 << 63;

/// Only a thread that fills a chunk within one period gets a longer one.
const USUAL_CHUNK: usize = 256;
/// With this many chunks in its archive, a thread looks at the others' marks.
const CHUNKS_BEFORE_LOOKING: usize = 3;
/// With this many, it makes sure of them with a heavy barrier, and summarises.
const CHUNKS_BEFORE_SUMMARISING: usize = 16;

#[derive(Debug)]
struct Limits {
    /// No attempt needs an earlier period.
    horizon: AtomicU64,
    /// No period from this one on has been summarised.
    summarised: AtomicU64,
}

global! {
    static LIMITS: Padded<Limits> =
        Padded(Limits { horizon: AtomicU64::new(0), summarised: AtomicU64::new(0) });
}

/// Marks `period`. Before a pin, the clock must then be found still to show it.
#[inline(always)]
pub(super) fn mark(attempt: &Attempt, period: u64) {
    attempt.auto.start_time.set(period);
    // Release: whoever sees it also sees that this thread has done with the earlier ones.
    attempt.record.marks.current.store(period, Release);
}

/// Marks a period beside the present one, and settles the clock there. It is the clock's time or
/// `at_least`, whichever is later.
#[cold]
pub(super) fn propose(attempt: &Attempt, at_least: u64) -> u64 {
    loop {
        let period = at_least.max(locks::time() + u64::from(attempt.auto.is_beside_hardware()));
        // Release: as in `mark`.
        attempt.record.marks.proposed.store(period, Release);
        // Its fence pairs with the barrier in `summarise`: one of the two sees the other.
        Safeguard::ClockBeforeStartTime.run(|| locks::advance_to(period));
        if LIMITS.summarised.load(Relaxed) <= period {
            return period;
        }
    }
}

/// Gives up the attempt's marks.
pub(super) fn release(attempt: &Attempt) {
    let current = &attempt.record.marks.current;
    // Relaxed: only this thread writes it. Release: as in `mark`.
    current.store(current.load(Relaxed) | RELEASED, Release);
}

pub(super) fn marked(attempt: &Attempt) -> Option<u64> {
    // Relaxed: only this thread writes it.
    Some(attempt.record.marks.current.load(Relaxed)).filter(|&period| period < RELEASED)
}

pub(super) fn pen_with_room(me: &Record, needed: usize) -> Pen<'_> {
    me.history.pen(needed).unwrap_or_else(|| {
        make_room(me, needed);
        me.history.pen(needed).expect("room has been made")
    })
}

/// Makes room for `needed` entries in the thread's history, and forgets what it can of that.
#[cold]
#[inline(never)]
pub(super) fn make_room(me: &Record, needed: usize) {
    // Acquire: pairs with `raise_horizon`.
    let (now, horizon) = (locks::time(), LIMITS.horizon.load(Acquire));
    let (mut is_filled_in_period, mut usual, mut backlog) = (false, 0, 0);
    me.history.open_chunk(|archive, capacity| {
        is_filled_in_period =
            archive.spans().next_back().is_some_and(|(its, _)| its.start() == &now);
        archive.forget_before(horizon);
        let longest = if is_filled_in_period { Archive::LONGEST_CHUNK } else { USUAL_CHUNK };
        usual = capacity.max(longest.min(2 * capacity));
        usual = usual.clamp(Archive::SHORTEST_CHUNK, Archive::LONGEST_CHUNK);
        backlog = archive.backlog();
        archive.blank_chunk(usual.max(needed))
    });
    if is_filled_in_period {
        locks::advance_to(now + 1);
    }
    if backlog >= CHUNKS_BEFORE_LOOKING * usual {
        let oldest = oldest_mark(me);
        raise_horizon(me, oldest);
        let backlog = me.history.with_archive(|archive| {
            archive.forget_before(oldest);
            archive.backlog()
        });
        if backlog >= CHUNKS_BEFORE_SUMMARISING * usual {
            summarise(me);
        }
    }
}

/// A thread that seems idle may just have begun, so its last mark counts.
fn last_mark(record: &Record) -> u64 {
    // Acquire: pairs with `mark`.
    record.marks.current.load(Acquire) & !RELEASED
}

/// Of the other threads. No attempt needs the history of its own.
fn oldest_mark(me: &Record) -> u64 {
    let mut oldest = locks::settled_time();
    // SeqCst: pairs with the fence of a thread that becomes active.
    fence(SeqCst);
    registry::for_each_active(|record| {
        if !std::ptr::eq(record, me) {
            oldest = oldest.min(last_mark(record));
        }
    });
    oldest
}

fn raise_horizon(me: &Record, oldest_of_others: u64) {
    // Release: passes on the marks that were seen.
    raise(&LIMITS.horizon, oldest_of_others.min(last_mark(me)), Release);
}

fn raise(limit: &AtomicU64, period: u64, order: Ordering) {
    _ = limit.fetch_update(order, Relaxed, |old| (old < period).then_some(period));
}

/// For when another thread has long been idle, or long in one attempt.
fn summarise(me: &Record) {
    let now = locks::settled_time();
    // Relaxed: the barrier in `marks_in_use` orders it.
    raise(&LIMITS.summarised, now, Relaxed);
    let oldest_kept = me.history.with_archive(|archive| Some(*archive.spans().next()?.0.end()));
    registry::retire_idle(me, |record, _| oldest_kept.is_some_and(|end| last_mark(record) <= end));
    let (oldest, marks) = marks_in_use(me, now);
    raise_horizon(me, oldest);
    me.history.with_archive(|archive| {
        archive.forget_before(oldest);
        archive.summarise(|periods| {
            *periods.end() < now && !marks.iter().any(|mark| periods.contains(mark))
        });
    });
}

/// The oldest period that the other threads need, and their marks. An attempt that this misses finds the
/// clock at `now` or later.
fn marks_in_use(me: &Record, now: u64) -> (u64, Vec<u64>) {
    let (mut oldest, mut marks) = (now, Vec::new());
    registry::for_each_other_pinned(me, |Record { marks: Marks { current, proposed }, .. }| {
        // Acquire: pairs with their stores. A proposed mark becomes the current one before it changes.
        let (proposed, current) = (proposed.load(Acquire), current.load(Acquire));
        if current < RELEASED {
            oldest = oldest.min(current);
            marks.extend([current, proposed]);
        }
    });
    (oldest, marks)
}

/// Frees all the history that no running attempt needs, but for each thread's open chunk. This thread
/// is in no transaction.
pub(crate) fn trim_histories(me: &Record) {
    let is_archived =
        |record: &Record| record.history.with_archive(|all| all.spans().next().is_some());
    let mut oldest = 0;
    if registry::records().any(is_archived) {
        let now = locks::time() + 1;
        locks::advance_to(now);
        oldest = marks_in_use(me, now).0;
    }
    for record in registry::records() {
        record.history.with_archive(|archive| {
            archive.forget_before(oldest);
            archive.free_spare_chunks();
        });
    }
}
