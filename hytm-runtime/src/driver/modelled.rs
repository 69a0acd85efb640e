//! An attempt on the HTM model, with what real hardware does for free.
//!
//! The model restores only cells, and an invalid attempt runs on until its next access. So the
//! attempt is pinned, clones its arguments, and is cleaned up as a software attempt is. Its token
//! never has plain reads, which brings every access past [`stop_if_unwinding`].

use super::context::{Context, Mode};
use super::{Body, retrying, software};
use crate::htm::Abort;
use crate::reclaim;
use crate::sync::panicking;
use crate::testing::{CHECKER, model};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;

/// Runs `speculate` as one attempt. The caller has set the mode.
pub(super) fn attempt(
    cx: &Context,
    body: &mut dyn Body,
    speculate: impl FnOnce(&mut dyn Body),
) -> Result<(), Abort> {
    cx.runs_once.set(false);
    // The checker tests the claim that hardware needs no pin, so it takes none.
    if !CHECKER {
        reclaim::pin(cx.record());
    }
    model::begin();
    let outcome = catch_unwind(AssertUnwindSafe(|| speculate(body)));
    let ending = match (cx.speculation.stopped_by.take(), &outcome) {
        (Some(cause), _) => Err(cause),
        (None, Err(_)) => Err(model::abandon()),
        // SAFETY: no cell that a pinned transaction touched is freed.
        (None, Ok(())) => unsafe { model::commit() },
    };
    let ending = ending.map_err(Abort::from);
    if ending.is_ok() {
        software::leave(cx, false);
        return ending;
    }
    if matches!(cx.mode.get(), Mode::Hardware(_)) {
        carry_on_in_software(cx);
    }
    let panicked = retrying::clean_up(cx, body, outcome.err(), false);
    cx.settle();
    panicked.map_or(ending, |payload| resume_unwind(payload))
}

fn carry_on_in_software(cx: &Context) {
    cx.speculation.forget_duties();
    if cx.record().commit_phase.load(Relaxed) % 2 == 1 {
        // Relaxed: a real abort would have taken it back.
        cx.record().commit_phase.store(0, Relaxed);
    }
    cx.mode.set(Mode::Software);
    cx.doom_as_blank();
}

/// A destructor that runs during an unwind cannot start another, which is how the model aborts.
/// So the attempt ends here, and what is left of its body runs as a doomed software attempt.
pub(super) fn stop_if_unwinding(cx: &Context) {
    if matches!(cx.mode.get(), Mode::Hardware(htm) if htm.is_model()) && panicking() {
        cx.speculation.stopped_by.set(Some(model::abandon()));
        carry_on_in_software(cx);
    }
}
