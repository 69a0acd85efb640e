//! What a body can ask of its transaction: blocking, choice and side effects.

use super::context::{Context, Fate};
use super::current::with_context;
use super::doomed::TransactionRestarts;
use super::nesting::Savepoint;
use super::software::Payload;
use super::{Verdict, priority};
use crate::algorithms::trim_histories;
use crate::reclaim::registry;
use crate::stats::Stats;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

/// Holds if this build can unwind, which is how a body is left before its end.
#[diagnostic::on_unimplemented(
    message = "blocking needs unwinding, and this program is built with `panic = \"abort\"`",
    label = "this cannot leave the transaction",
    note = "build with `panic = \"unwind\"`, or return `None` or `Err` and wait outside"
)]
pub trait Unwinds {}

#[cfg(panic = "unwind")]
impl Unwinds for &() {}

#[track_caller]
fn in_transaction<R>(name: &str, f: impl FnOnce(&Context) -> R) -> R {
    match with_context(|cx| cx.is_running().then(|| f(cx))) {
        Some(result) => result,
        None => panic!(
            "{name} was called outside a transaction; \
             call it from an #[atomic] function or an atomically! block"
        ),
    }
}

/// Returns what the body is to be unwound with. Each frame costs the unwinder a microsecond or so,
/// which is why the caller does that itself.
fn block(cx: &Context) -> Payload {
    cx.leave_hardware();
    cx.logs().eventful.set(true);
    if cx.fate.get() == Fate::Live {
        cx.fate.set(Fate::Blocked);
    }
    cx.restart_payload()
}

#[cold]
#[inline(never)]
#[track_caller]
fn block_for_good() -> Payload {
    in_transaction("retry()", block)
}

/// Rolls the transaction back, and runs it again once something that it read has changed.
///
/// The thread sleeps meanwhile; in an `#[atomic] async fn`, the task does.
///
/// ```
/// use hytm::{TVar, atomic, retry};
///
/// #[atomic]
/// fn receive(mailbox: &TVar<Option<u32>>) -> u32 {
///     mailbox.take().unwrap_or_else(|| retry())
/// }
///
/// let mailbox = TVar::new(None);
/// std::thread::scope(|scope| {
///     scope.spawn(|| mailbox.store(Some(7)));
///     assert_eq!(receive(&mailbox), 7);
/// });
/// ```
///
/// # Panics
/// Outside a transaction, if the transaction has read nothing, or once an irrevocable function has
/// begun in it. Under `panic = "abort"` a call does not compile.
#[inline(always)]
#[track_caller]
pub fn retry() -> !
where
    for<'a> &'a (): Unwinds,
{
    resume_unwind(block_for_good())
}

/// Acts as [`retry`] until `deadline`, and returns once it has passed.
///
/// ```
/// use hytm::{TVar, atomic, retry_until};
/// use std::time::{Duration, Instant};
///
/// #[atomic]
/// fn receive_by(mailbox: &TVar<Option<u32>>, deadline: Instant) -> Option<u32> {
///     if mailbox.get().is_none() {
///         retry_until(deadline);
///     }
///     mailbox.take()
/// }
///
/// let deadline = Instant::now() + Duration::from_millis(5);
/// assert_eq!(receive_by(&TVar::new(None), deadline), None);
/// ```
///
/// # Panics
/// As [`retry`], except that the transaction need not have read anything.
#[track_caller]
pub fn retry_until(deadline: Instant)
where
    for<'a> &'a (): Unwinds,
{
    let blocked = in_transaction("retry_until()", |cx| {
        (Instant::now() < deadline).then(|| {
            cx.leave_hardware();
            cx.deadline.set(Some(cx.deadline.get().map_or(deadline, |other| other.min(deadline))));
            block(cx)
        })
    });
    if let Some(payload) = blocked {
        resume_unwind(payload);
    }
}

/// Runs `first`; if that calls [`retry`], undoes its writes and runs `second` instead.
///
/// If both block, the transaction wakes when anything that either of them read changes.
///
/// ```
/// use hytm::{TVar, atomically, or_else, retry};
///
/// let mailbox = TVar::new(None::<u32>);
/// let letter = atomically! { or_else(|| mailbox.take().unwrap_or_else(|| retry()), || 0) };
/// assert_eq!(letter, 0);
/// ```
///
/// # Panics
/// Outside a transaction. Under `panic = "abort"` a call does not compile.
#[track_caller]
pub fn or_else<R>(first: impl FnOnce() -> R, second: impl FnOnce() -> R) -> R
where
    for<'a> &'a (): Unwinds,
{
    in_transaction("or_else()", |cx| {
        let savepoint = Savepoint::new(cx);
        let was_live = cx.fate.get() == Fate::Live;
        let outcome = catch_unwind(AssertUnwindSafe(first));
        let blocked = if was_live {
            cx.fate.get() == Fate::Blocked
        } else {
            // In a destructor during an unwind no read conflicts, so a restart is a `retry()`.
            cx.doom.must_not_unwind()
                && outcome.as_ref().is_err_and(|why| why.is::<TransactionRestarts>())
        };
        if blocked {
            drop(outcome);
            savepoint.end(Verdict::Undo);
            // Dropping the outcome may have run into a conflict.
            if was_live && cx.fate.get() == Fate::Blocked {
                cx.fate.set(Fate::Live);
            }
            return second();
        }
        savepoint.end(Verdict::Keep);
        outcome.unwrap_or_else(|payload| resume_unwind(payload))
    })
}

/// Runs `hook` once, on this thread, after the outermost transaction has committed.
///
/// Hooks run outside the transaction, in the order they were added. If the function that added one
/// is rolled back, the hook is dropped without running. Outside a transaction it runs at once.
/// If a hook panics the others still run, and then the panic reaches the caller.
///
/// ```
/// use hytm::{TVar, atomic, on_commit};
///
/// #[atomic]
/// fn increment(counter: &TVar<u32>) {
///     *counter += 1;
///     let now = counter.get();
///     on_commit(move || println!("the count is {now}"));
/// }
/// # increment(&TVar::new(0));
/// ```
pub fn on_commit(hook: impl FnOnce() + 'static) {
    with_context(|cx| {
        if cx.is_running() {
            let hook = Box::new(hook);
            cx.journal().add_hook(hook);
        } else {
            hook();
        }
    });
}

/// Runs every deferred drop that no running transaction is holding back, on all threads.
///
/// Such drops happen by themselves within about 50 ms, so a program only needs this to observe one at
/// a known point. Inside a transaction it does nothing.
pub fn collect() {
    with_context(|cx| {
        if !cx.is_running() {
            cx.logs().trim();
            cx.collector.sweep_all();
            trim_histories(cx.record());
        }
    });
}

/// The counts of all threads, living or not, since the process began.
///
/// ```
/// let before = hytm::stats();
/// hytm::TVar::new(1).store(2);
/// let done = hytm::stats().since(&before);
/// assert_eq!(done.hardware_commits + done.software_commits, 1);
/// ```
#[must_use]
pub fn stats() -> Stats {
    crate::stats::total(registry::records().map(|record| &record.counters))
}

/// Moves the running transaction, if any, to the software path. For tests that mix the paths.
pub fn leave_hardware() {
    with_context(Context::leave_hardware);
}

/// Whether the running attempt is sure to be undone. Only a destructor can run in such an attempt
/// for long, and a collection then skips upkeep that would read cells the attempt has not seen.
#[inline]
pub fn is_doomed() -> bool {
    with_context(|cx| cx.fate.get() != Fate::Live)
}

/// Whether the restart mode is going to make the running attempt lose. For tests that script one.
pub fn is_rehearsal() -> bool {
    with_context(|cx| cx.rehearsal.is_on())
}

/// Makes sure that the running transaction will not be restarted, or restarts it now.
pub(super) fn become_irrevocable(cx: &Context) {
    cx.leave_hardware();
    let may_unwind =
        cfg!(panic = "unwind") && (!cx.doom.must_not_unwind() || cx.is_live_in_earlier_panic());
    if cx.rehearsal.call_off() && may_unwind {
        cx.doom();
    } else if cx.fate.get() != Fate::Doomed && !cx.has_priority() && !priority::take(cx) {
        cx.doom_as_stale();
    }
    match cx.fate.get() {
        Fate::Live => cx.irrevocable.set(true),
        _ if may_unwind => resume_unwind(cx.restart_payload()),
        Fate::Blocked => {}
        Fate::Doomed => super::doomed::prepare_for_single_run(cx),
    }
}
