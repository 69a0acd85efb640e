//! Running the initialiser of a static apart from the transaction that first needs it.

use super::context::Context;
use super::current::{in_new_context, with_context};
use super::retrying::STALE_IRREVOCABLE;
use super::{Fate, priority};
use crate::algorithms::{Auto, Moment, SlowPath, with_algorithm};
use crate::config::settings;
use crate::locks::gate;

/// Runs `work` as if this thread were in no transaction. `work` may wait for other threads that are
/// in here too. If their commits change what the running transaction has read, it loses.
pub(crate) fn run<R>(work: impl FnOnce() -> R) -> R {
    /// Takes priority up again, even if `work` panics.
    struct Resume<'c>(&'c Context);
    impl Drop for Resume<'_> {
        fn drop(&mut self) {
            if !priority::take(self.0) {
                self.0.doom_as_stale();
            }
        }
    }

    with_context(|cx| {
        let work = || gate::borrowing(work);
        if !cx.is_running() {
            return work();
        }
        cx.leave_hardware();
        if !cx.has_priority() {
            in_new_context(work)
        } else if cx.irrevocable.get() || cfg!(panic = "abort") || cx.doom.must_not_unwind() {
            lending_priority(cx, work)
        } else {
            cx.yield_priority();
            let _resume = Resume(cx);
            in_new_context(work)
        }
    })
}

/// Whether this thread is inside [`run`], so that a transaction may be waiting for it.
pub(crate) fn is_under_way() -> bool {
    gate::is_borrowing()
}

/// For a transaction that cannot restart: other writers go on waiting.
fn lending_priority<R>(cx: &Context, work: impl FnOnce() -> R) -> R {
    let priority = cx.priority.take().expect("it has priority");
    let work = std::panic::AssertUnwindSafe(|| priority.lend_during(|| in_new_context(work)));
    let outcome = std::panic::catch_unwind(work);
    cx.priority.set(Some(priority));
    let reads_hold =
        with_algorithm!(settings().algorithm, A => A::assume_priority(&cx.attempt).is_ok());
    if !reads_hold && cx.fate.get() != Fate::Doomed {
        if cfg!(panic = "abort") {
            panic!("{STALE_IRREVOCABLE}");
        }
        lose(cx);
    }
    outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload))
}

/// Makes sure that the running transaction, if any, sees the commits that came before `moment`.
pub(crate) fn catch_up_with(moment: Moment) {
    with_context(|cx| {
        cx.leave_hardware();
        if Auto::snapshot_predates(&cx.attempt, moment) && !Auto::take_snapshot(&cx.attempt) {
            lose(cx);
        }
    });
}

/// Follows an initialiser that has changed what the attempt read.
fn lose(cx: &Context) {
    // Its reads would take the earlier panic for the attempt's own unwind, and go on in another state.
    let no_read_would_unwind = cx.is_live_in_earlier_panic();
    cx.doom_as_stale();
    if no_read_would_unwind {
        std::panic::resume_unwind(cx.restart_payload());
    }
}
