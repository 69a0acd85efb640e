//! The slow path: attempts in software, until one commits or blocks.

use super::contention::Losses;
use super::context::{Context, Fate, Mode};
use super::{Blocked, Body, Verdict, conflict, priority};
use crate::algorithms::SlowPath;
use crate::locks::{IN_SOFTWARE, gate};
use crate::reclaim;
use crate::stats::Site;
use crate::sync::{panicking, uncounted_by_erratum};
use crate::wait::{self, Subscription};
use crate::word::Atom;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Relaxed, Release};

type Payload = Box<dyn Any + Send>;

/// How a body ended: it returned, or it unwound.
type Outcome = Result<Verdict, Payload>;

/// Why an attempt did not finish.
enum Setback {
    Conflict {
        reads: usize,
    },
    /// In `retry()`. Without a subscription, what it waits for has already happened.
    Blocked(Option<Box<Subscription>>),
    Panicked(Payload),
    Misuse(&'static str),
}

/// An attempt that must be given up with [`give_up`], and the payload if its body unwound.
struct Unfinished(Option<Payload>);

#[inline(always)]
fn needs_priority<A: SlowPath>() -> bool {
    // In a destructor during a panic, nothing tells whether it is safe to unwind again.
    A::SERIAL || panicking()
}

#[inline(always)]
fn is_counted<A: SlowPath>(hybrid: bool) -> bool {
    A::COUNTED && hybrid && !uncounted_by_erratum()
}

/// Runs `body` until it commits, or returns what it waits for.
#[inline(always)]
pub(super) fn run<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
) -> Blocked {
    if needs_priority::<A>() {
        return run_with_priority::<A>(cx, body, site, hybrid);
    }
    let outcome = start::<A>(cx, body, hybrid, false);
    if cx.eventful.get() || outcome.is_err() {
        return conclude_and_persist::<A>(cx, body, site, hybrid, outcome);
    }
    debug_assert!(cx.fate.get() == Fate::Live && !cx.has_priority() && !cx.logs.has_writes());
    cx.logs.reads.rewind();
    withdraw(cx, is_counted::<A>(hybrid));
    cx.mode.set(Mode::Idle);
    cx.finished(&cx.record.counters.software_commits, true);
    None
}

#[inline(never)]
fn run_with_priority<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
) -> Blocked {
    let first = attempt::<A>(cx, body, hybrid, true).err()?;
    persist::<A>(cx, body, site, hybrid, first)
}

#[inline(never)]
fn conclude_and_persist<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
    outcome: Outcome,
) -> Blocked {
    let first = conclude::<A>(cx, hybrid, outcome).err()?;
    persist::<A>(cx, body, site, hybrid, first)
}

#[cold]
#[inline(never)]
fn persist<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
    mut last: Unfinished,
) -> Blocked {
    let mut losses = Losses::default();
    loop {
        let wasted_reads = match give_up::<A>(cx, body, hybrid, last) {
            Setback::Conflict { reads } => {
                cx.record.counters.software_conflict_aborts.bump();
                cx.record.counters.blame(site);
                reads
            }
            Setback::Blocked(subscription) => {
                cx.record.counters.retries.bump();
                if subscription.is_some() {
                    return subscription;
                }
                0
            }
            Setback::Panicked(payload) => resume_unwind(payload),
            Setback::Misuse(message) => panic!("{message} (in the transaction at {site})"),
        };
        let starving = losses.back_off(wasted_reads);
        let mut again = || attempt::<A>(cx, body, hybrid, starving || needs_priority::<A>());
        let paced = starving && !needs_priority::<A>();
        last = if paced { cx.pacing.take_turn(site, again) } else { again() }.err()?;
    }
}

pub(super) fn run_once<A: SlowPath>(cx: &Context, body: &mut dyn Body, hybrid: bool) {
    cx.irrevocable.set(true);
    let Err(unfinished) = attempt::<A>(cx, body, hybrid, true) else { return };
    match give_up::<A>(cx, body, hybrid, unfinished) {
        Setback::Panicked(payload) => resume_unwind(payload),
        Setback::Misuse(message) => panic!("{message}"),
        _ => unreachable!("an irrevocable transaction neither conflicts nor blocks"),
    }
}

#[inline(never)]
fn attempt<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    hybrid: bool,
    priority: bool,
) -> Result<(), Unfinished> {
    conclude::<A>(cx, hybrid, start::<A>(cx, body, hybrid, priority))
}

/// Begins an attempt, and runs its body.
#[inline(always)]
fn start<A: SlowPath>(cx: &Context, body: &mut dyn Body, hybrid: bool, priority: bool) -> Outcome {
    if priority {
        gate::take_priority();
    }
    if is_counted::<A>(hybrid) {
        // Relaxed: the fence in `pin` orders it before our reads.
        IN_SOFTWARE.fetch_add(1, Relaxed);
    }
    A::begin(&cx.logs, hybrid);
    reclaim::pin(cx.record);
    cx.runs_once.set(false);
    cx.checked_read.set(conflict::read::<A>);
    cx.mode.set(Mode::Software);
    if priority {
        priority::enter(cx);
    }
    catch_unwind(AssertUnwindSafe(|| body.run(cx, false)))
}

/// Finishes an attempt whose body has ended, if it can.
#[inline(always)]
fn conclude<A: SlowPath>(cx: &Context, hybrid: bool, outcome: Outcome) -> Result<(), Unfinished> {
    let keep = outcome.map_err(|payload| Unfinished(Some(payload)))? == Verdict::Keep;
    if cx.fate.get() != Fate::Live || keep && cx.logs.has_writes() && !commit::<A>(cx, hybrid) {
        return Err(Unfinished(None));
    }
    leave(cx, is_counted::<A>(hybrid), true);
    cx.finished(&cx.record.counters.software_commits, keep);
    Ok(())
}

fn give_up<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    hybrid: bool,
    Unfinished(payload): Unfinished,
) -> Setback {
    let (setback, stray_payload) = match (cx.fate.get(), payload) {
        (Fate::Live, Some(payload)) => (Setback::Panicked(payload), None),
        (Fate::Blocked, payload) => (block::<A>(cx), payload),
        (_, payload) => (Setback::Conflict { reads: cx.logs.reads.len() }, payload),
    };
    leave(cx, is_counted::<A>(hybrid), false);
    clean_up(cx, body, stray_payload);
    setback
}

/// Undoes the pin and the count that [`start`] published.
#[inline(always)]
fn withdraw(cx: &Context, counted: bool) {
    reclaim::unpin(cx.record);
    if counted {
        // Release: pairs with `no_software_is_running`.
        IN_SOFTWARE.fetch_sub(1, Release);
    }
}

/// Ends an attempt, as far as other threads can tell.
#[inline(always)]
pub(super) fn leave(cx: &Context, counted: bool, finished: bool) {
    cx.logs.clear();
    // The next small transaction is to shrink a large log.
    cx.eventful.set(cx.logs.reads.is_large());
    cx.incidental_reads.set(0);
    cx.deadline.set(None);
    withdraw(cx, counted);
    if cx.has_priority() {
        priority::leave(cx, finished);
    }
    cx.mode.set(Mode::Idle);
}

#[cold]
pub(super) fn clean_up(cx: &Context, body: &mut dyn Body, _stray_payload: Option<Payload>) {
    cx.fate.set(Fate::Live);
    cx.settle(false);
    body.discard();
}

/// Returns whether the writes were published.
#[inline(never)]
fn commit<A: SlowPath>(cx: &Context, hybrid: bool) -> bool {
    let (verdict, attention) = gate::pass(cx.record, cx.has_priority(), |attention| {
        (A::commit(&cx.logs, hybrid), attention)
    });
    if verdict.is_ok() && attention.waiters() {
        let mut tasks = Vec::new();
        wait::wake(cx.logs.writes.borrow().atoms().map(Atom::address), &mut tasks);
        cx.wake_later(tasks);
    }
    verdict.is_ok()
}

#[cold]
fn block<A: SlowPath>(cx: &Context) -> Setback {
    let (reads, deadline) = (&cx.logs.reads, cx.deadline.get());
    if cx.irrevocable.get() {
        return Setback::Misuse(
            "retry() cannot restart a transaction once an irrevocable function has begun in it; \
             wait for the condition before calling that function",
        );
    }
    if reads.appended() <= cx.incidental_reads.get() && deadline.is_none() {
        return Setback::Misuse(
            "retry() would wait for ever: the transaction has read nothing that another could \
             change; read the cell to wait for first",
        );
    }
    let mut addresses = Vec::with_capacity(reads.len());
    reads.all(|atom, seen| {
        addresses.push((atom.address(), seen));
        true
    });
    let subscription = Box::new(Subscription::new(addresses, deadline));
    let unchanged = cx.has_priority() || A::validate(&cx.logs).is_ok();
    Setback::Blocked(unchanged.then_some(subscription))
}
