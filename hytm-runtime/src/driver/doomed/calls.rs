//! An atomic call that a destructor makes while its attempt is being undone.
//!
//! It runs on the attempt's own state. If it needs a lost cell it is *abandoned*, and if it calls
//! `retry()` it cannot unwind any further. Either way, one that returns `()` is skipped, and one with a
//! result runs again on the [present](super::present).

use super::{Sight, TransactionRestarts, present, reads};
use crate::driver::Body;
use crate::driver::context::{Context, Fate, Mode};
use crate::driver::nesting::{self, Savepoint};
use crate::sync::panicking;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

/// After this many calls have been abandoned or skipped, the rest run on the present. A destructor may
/// be looping until one of them has some effect.
const MOST_DIVERTED: u32 = 1 << 16;

const SHORTEST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// How far a destructor's atomic call has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Call {
    #[default]
    None,
    MayBeAbandoned,
    Abandoned,
    MustFinish,
}

/// The payload that unwinds an abandoned call.
#[derive(Debug)]
struct CallIsAbandoned;

/// Why a call has no result. It has been rolled back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Setback {
    Abandoned,
    Blocked,
}

/// Runs a nested transaction while [`Doom::must_not_unwind`](super::Doom::must_not_unwind).
#[cold]
#[inline(never)]
pub(in crate::driver) fn run_in_destructor(cx: &Context, body: &mut dyn Body) {
    let may_block = cx.began_in_panic.get() || !panicking();
    let is_undisturbed = cx.fate.get() == Fate::Live && cx.is_held_still() && may_block;
    if cx.doom.call.get() != Call::None || is_undisturbed {
        return nesting::run_plainly(cx, body);
    }
    if cx.doom.skips_calls.get() && may_divert(cx) && body.skip() {
        return;
    }
    let mode = cx.mode.get();
    let Err(setback) = try_call(cx, body) else { return };
    // A destructor inside the call may have left the attempt's state.
    cx.mode.set(mode);
    if setback == Setback::Abandoned && !may_divert(cx) {
        present::enter(cx);
    }
    if body.skip() {
        return;
    }
    if setback == Setback::Blocked && !panicking() {
        resume_unwind(cx.restart_payload());
    }
    run_on_present(cx, body);
}

fn try_call(cx: &Context, body: &mut dyn Body) -> Result<(), Setback> {
    let (doom, savepoint) = (&cx.doom, Savepoint::new(cx));
    doom.call.set(Call::MayBeAbandoned);
    // It may run again, so it must not consume its arguments.
    let runs_once = cx.runs_once.replace(false);
    let outcome = catch_unwind(AssertUnwindSafe(|| body.run(cx, false)));
    cx.runs_once.set(runs_once);
    match (doom.call.take(), outcome) {
        (Call::Abandoned, outcome) => {
            _ = doom.undoing(|| (drop(outcome), body.discard()));
            Err(Setback::Abandoned)
        }
        (_, Ok(verdict)) => {
            savepoint.end(verdict);
            Ok(())
        }
        (_, Err(why)) if why.is::<TransactionRestarts>() && cx.fate.get() != Fate::Live => {
            Err(Setback::Blocked)
        }
        (_, Err(payload)) => resume_unwind(payload),
    }
}

/// Runs a call until it has a result, and then gives the later ones the state that they had.
fn run_on_present(cx: &Context, body: &mut dyn Body) {
    struct GoBack<'c>(&'c Context, Mode);
    impl Drop for GoBack<'_> {
        fn drop(&mut self) {
            self.0.mode.set(self.1);
        }
    }

    let _go_back = GoBack(cx, cx.mode.get());
    present::enter(cx);
    let mut pause = SHORTEST_PAUSE;
    while try_call(cx, body).is_err() {
        // Outside an unwind the destructor can be cut short. An irrevocable attempt lets nobody commit.
        if !panicking() || cx.irrevocable.get() {
            resume_unwind(cx.restart_payload());
        }
        present::renew_after(cx, pause);
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

fn may_divert(cx: &Context) -> bool {
    let diverted = &cx.doom.diverted;
    diverted.replace(diverted.get().saturating_add(1)) < MOST_DIVERTED
}

/// Abandons the running call. Without one, the present is all that is left to the attempt's destructors.
pub(super) fn leave_own_state(cx: &Context) {
    if cx.doom.call.get() == Call::MayBeAbandoned {
        cx.doom.call.set(Call::Abandoned);
        resume_unwind(Box::new(CallIsAbandoned));
    }
    present::enter(cx);
    cx.doom.switched_state.set(true);
}

/// Comes before an irrevocable call in a destructor. It can be neither abandoned nor run again, so
/// the state that it is to see is settled beforehand.
pub(in crate::driver) fn prepare_for_single_run(cx: &Context) {
    reads::settle_sight(cx);
    if cx.doom.sight.get() == Sight::Lost && !cx.is_on_present() {
        leave_own_state(cx);
    }
}
