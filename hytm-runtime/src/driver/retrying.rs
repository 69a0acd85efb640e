//! Giving up a software attempt, and going on from there.

use super::context::{Context, Fate};
use super::doomed::TransactionRestarts;
use super::software::{self, Payload, Protection, Unfinished, is_counted};
use super::{Blocked, Body, access, undo};
use crate::algorithms::SlowPath;
use crate::stats::Site;
use crate::wait::Subscription;
use std::panic::resume_unwind;

/// Why an attempt did not finish.
enum Setback {
    Conflict,
    /// In `retry()`. Without a subscription, what it waits for has already happened.
    Blocked(Blocked),
    Panicked(Payload),
    Misuse(&'static str),
}

/// What is to follow an attempt that has been given up.
pub(super) enum Next {
    Again { conflicted: bool },
    Wait(Box<Subscription>),
}

#[cold]
#[inline(never)]
pub(super) fn persist<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    hybrid: bool,
    mut last: Unfinished,
) -> Blocked {
    let mut losses = cx.pacing.earlier_losses(site);
    loop {
        let only_read = !cx.logs().writes.was_used() && !cx.has_priority();
        let wanted = losses.count(cx.logs().reads.len(), only_read, A::HAS_SNAPSHOTS);
        match give_up::<A>(cx, body, hybrid, last, Some(site)) {
            Next::Wait(subscription) => return Some(subscription),
            Next::Again { conflicted: false } => {}
            Next::Again { conflicted: true } => {
                let counters = &cx.record().counters;
                counters.software_conflict_aborts.bump();
                counters.blame(site);
                if wanted == Protection::None {
                    cx.back_off.wait(&losses, counters.software_commits.get());
                }
            }
        }
        let least = Protection::least::<A>();
        let mut again = |protection| software::attempt::<A>(cx, body, hybrid, protection);
        let outcome = match (wanted, least) {
            (Protection::Priority, Protection::None) => match cx.pacing.rest_before(site) {
                // As a wait, so that a task does not hold its thread up.
                Some(end) => {
                    cx.pacing.begin_rest(site, &losses);
                    return Some(Box::new(Subscription::new(Vec::new(), Some(end))));
                }
                None => cx.pacing.take_turn(site, || again(wanted)),
            },
            (Protection::None, _) | (_, Protection::Priority) => again(least),
            _ => again(wanted),
        };
        last = outcome.err()?;
    }
}

/// Runs `body` exactly once, with priority.
pub(super) fn run_once<A: SlowPath>(cx: &Context, body: &mut dyn Body, hybrid: bool) {
    cx.irrevocable.set(true);
    if let Err(unfinished) = software::attempt::<A>(cx, body, hybrid, Protection::Priority) {
        give_up::<A>(cx, body, hybrid, unfinished, None);
        unreachable!("an irrevocable transaction that does not finish panics");
    }
}

/// Ends an attempt without a trace. If its body panicked, so does this.
pub(super) fn give_up<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    hybrid: bool,
    Unfinished(payload): Unfinished,
    site: Option<Site>,
) -> Next {
    let (setback, stray_payload) = match (cx.fate.get(), payload) {
        (Fate::Live, Some(payload)) => (Setback::Panicked(payload), None),
        (Fate::Blocked, payload) => (block::<A>(cx), payload),
        (_, payload) if cx.irrevocable.get() => (Setback::Misuse(STALE_IRREVOCABLE), payload),
        (_, payload) => (Setback::Conflict, payload),
    };
    let cleaned_up = clean_up(cx, body, stray_payload, is_counted::<A>(hybrid));
    cx.checked_read.set(access::read::<A>);
    cx.settle();
    match (cleaned_up.map_or(setback, Setback::Panicked), site) {
        (Setback::Conflict, _) => Next::Again { conflicted: true },
        (Setback::Blocked(subscription), _) => {
            cx.record().counters.retries.bump();
            subscription.map_or(Next::Again { conflicted: false }, Next::Wait)
        }
        (Setback::Panicked(payload), _) => resume_unwind(payload),
        (Setback::Misuse(message), Some(site)) => {
            panic!("{message} (in the transaction at {site})")
        }
        (Setback::Misuse(message), None) => panic!("{message}"),
    }
}

pub(super) const STALE_IRREVOCABLE: &str = "the initialiser of a hytm::Lazy changed a cell that an \
    irrevocable transaction had already read; use that Lazy once before the transaction";

/// Drops what the attempt still owns while it runs, and ends it. Returns the payload if the
/// destructor of its result panicked.
pub(super) fn clean_up(
    cx: &Context,
    body: &mut dyn Body,
    stray_payload: Option<Payload>,
    counted: bool,
) -> Option<Payload> {
    cx.doom();
    let dropped = cx.doom.undoing(|| {
        drop(stray_payload);
        body.discard();
    });
    undo::cancel_effects(cx, 0);
    software::leave(cx, counted);
    dropped.err().filter(|payload| !payload.is::<TransactionRestarts>())
}

#[cold]
fn block<A: SlowPath>(cx: &Context) -> Setback {
    let (reads, deadline) = (&cx.logs().reads, cx.deadline.get());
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
    let mut watched = Vec::with_capacity(reads.len());
    reads.all(|atom, seen| {
        watched.push((atom.address(), seen));
        true
    });
    let subscription = Box::new(Subscription::new(watched, deadline));
    let unchanged = cx.has_priority() || A::validate(&cx.attempt).is_ok();
    Setback::Blocked(unchanged.then_some(subscription))
}
