//! One attempt in software, from its pin to its commit. [`super::retrying`] takes over if it loses.

use super::context::{Context, Fate, Mode};
use super::{Blocked, Body, Verdict, access, priority, retrying, undo};
use crate::algorithms::{Auto, SlowPath};
use crate::locks::IN_SOFTWARE;
use crate::locks::gate::Priority;
use crate::reclaim::{self, registry::Record};
use crate::stats::Site;
use crate::sync::{fence, panicking};
use crate::testing::Safeguard;
use crate::wait;
use crate::word::Atom;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};

pub(super) type Payload = Box<dyn Any + Send>;

/// How a body ended: it returned, or it unwound.
pub(super) type Outcome = Result<Verdict, Payload>;

/// An attempt that is still running and must be given up, and the payload if its body unwound.
pub(super) struct Unfinished(pub(super) Option<Payload>);

/// What protects an attempt from losing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protection {
    None,
    /// Its reads cannot conflict, though its commit can.
    Snapshot,
    Priority,
}

impl Protection {
    /// The least that an attempt needs.
    #[inline(always)]
    pub(super) fn least<A: SlowPath>() -> Self {
        // In a destructor during a panic, nothing tells whether it is safe to unwind again.
        match (A::SERIAL, panicking()) {
            (false, false) => Self::None,
            (false, true) if A::HAS_SNAPSHOTS => Self::Snapshot,
            _ => Self::Priority,
        }
    }
}

#[inline(always)]
pub(super) fn is_counted<A: SlowPath>(hybrid: bool) -> bool {
    A::COUNTED && hybrid && !Safeguard::ReadersAreCounted.is_removed()
}

/// Runs `body` until it commits, or returns what it waits for.
#[inline(always)]
pub(super) fn run<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
) -> Blocked {
    if Protection::least::<A>() != Protection::None {
        return run_protected::<A>(cx, body, site, hybrid);
    }
    begin::<A>(cx, hybrid, Protection::None);
    let first = conclude::<A>(cx, hybrid, run_body(cx, body)).err()?;
    retrying::persist::<A>(cx, body, site, hybrid, first)
}

#[inline(never)]
fn run_protected<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
) -> Blocked {
    let first = attempt::<A>(cx, body, hybrid, Protection::least::<A>()).err()?;
    retrying::persist::<A>(cx, body, site, hybrid, first)
}

#[inline(never)]
pub(super) fn attempt<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    hybrid: bool,
    protection: Protection,
) -> Result<(), Unfinished> {
    begin::<A>(cx, hybrid, protection);
    conclude::<A>(cx, hybrid, run_body(cx, body))
}

#[inline(always)]
pub(super) fn begin<A: SlowPath>(cx: &Context, hybrid: bool, protection: Protection) {
    // Before the pin, since it may take long.
    let priority = (protection == Protection::Priority).then(Priority::take);
    if hybrid {
        cx.runs_once.set(false);
        cx.checked_read.set(access::read::<A>);
    }
    if is_counted::<A>(hybrid) {
        // Relaxed: the fence orders it. SeqCst: a hardware writer has committed, or sees the count.
        IN_SOFTWARE.fetch_add(1, Relaxed);
        fence(SeqCst);
    }
    A::prepare(&cx.attempt, hybrid);
    reclaim::pin(cx.record());
    cx.mode.set(Mode::Software);
    A::begin(&cx.attempt);
    if protection != Protection::None {
        cx.began_in_panic.set(panicking());
        match priority {
            Some(priority) => priority::assume::<A>(cx, priority),
            None => Auto::take_snapshot(&cx.attempt),
        };
    }
}

#[inline(always)]
pub(super) fn run_body(cx: &Context, body: &mut dyn Body) -> Outcome {
    catch_unwind(AssertUnwindSafe(|| body.run(cx, false)))
}

/// Finishes an attempt whose body has ended, if it can.
#[inline(always)]
pub(super) fn conclude<A: SlowPath>(
    cx: &Context,
    hybrid: bool,
    outcome: Outcome,
) -> Result<(), Unfinished> {
    let keep = outcome.map_err(|payload| Unfinished(Some(payload)))? == Verdict::Keep;
    let logs = cx.logs();
    if cx.fate.get() != Fate::Live {
        return Err(Unfinished(None));
    }
    if keep && logs.writes.len() > 0 {
        let attention = A::commit(&cx.attempt, hybrid).map_err(|_| Unfinished(None))?;
        if attention.waiters() {
            wake_waiters(cx);
        }
    }
    if logs.eventful.get() {
        finish_eventful::<A>(cx, hybrid, keep);
    } else {
        let record = cx.record();
        logs.writes.rewind();
        logs.reads.rewind();
        if hybrid {
            // Or a hardware attempt with checked reads would take them for inlined ones.
            logs.reads.close();
        }
        withdraw(cx, record, is_counted::<A>(hybrid));
        cx.count_commit(&record.counters.software_commits);
    }
    Ok(())
}

#[inline(never)]
fn wake_waiters(cx: &Context) {
    let mut tasks = Vec::new();
    wait::wake(cx.logs().writes.atoms().map(Atom::address), &mut tasks);
    cx.wake_later(tasks);
}

#[inline(never)]
fn finish_eventful<A: SlowPath>(cx: &Context, hybrid: bool, keep: bool) {
    if cx.has_priority() {
        cx.record().counters.priority_commits.bump();
    }
    if !keep && cx.journal_position() > 0 {
        cx.doom();
        undo::cancel_effects(cx, 0);
    }
    cx.logs().trim();
    leave(cx, is_counted::<A>(hybrid));
    cx.checked_read.set(access::read::<A>);
    cx.count_commit_and_settle(&cx.record().counters.software_commits);
}

/// Ends an attempt, whose journal has been rolled back if it is not to commit.
#[inline(always)]
pub(super) fn leave(cx: &Context, counted: bool) {
    cx.reset_attempt();
    if cx.commit_journal() {
        undo::drop_values(cx);
    }
    withdraw(cx, cx.record(), counted);
}

/// Undoes what [`begin`] published.
#[inline(always)]
fn withdraw(cx: &Context, record: &Record, counted: bool) {
    reclaim::unpin(record);
    if counted {
        // Release: pairs with `no_software_is_running`.
        IN_SOFTWARE.fetch_sub(1, Release);
    }
    cx.mode.set(Mode::Idle);
}
