//! An attempt that is *doomed*: it has lost, and nothing that it writes will commit.
//!
//! Its next read unwinds the body. But destructors may run atomic code on the way out, and cannot be
//! unwound in turn. They are to see the attempt's own writes over the state that it was reading.
//! `auto` keeps old values for that. Under the paper's algorithms, a cell that the attempt had not read
//! may be *lost*.
//!
//! | file | job |
//! |---|---|
//! | `reads` | answering from the attempt's own state, as far as that is not lost |
//! | `present` | the state that stands in for it otherwise |
//! | `calls` | running a destructor's atomic call on the one or the other |

mod calls;
mod present;
mod reads;

pub(super) use calls::{prepare_for_single_run, run_in_destructor};
pub(super) use present::write as write_on_present;

use super::context::{Context, Fate};
use crate::algorithms::Auto;
use crate::config::{Algorithm, settings};
use crate::sync::panicking;
use crate::word::{Atom, Word};
use calls::Call;
use present::Shadows;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The payload that unwinds a body after a conflict or `retry()`.
#[derive(Debug)]
pub(super) struct TransactionRestarts;

/// How much of its own state a doomed attempt can read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Sight {
    /// As much as can be recalled.
    #[default]
    Own,
    /// The same, and the present state is held still but differs.
    Lost,
    /// All, since it is the state that is held still.
    Held,
    /// It has no state yet, and no writes.
    Blank,
}

#[derive(Debug, Default)]
pub(super) struct Doom {
    sight: Cell<Sight>,
    call: Cell<Call>,
    /// Whether the runtime is running the destructors of something that has been undone.
    undoing: Cell<bool>,
    /// Whether those would miss the writes that went with it, so that it is better to skip their calls.
    skips_calls: Cell<bool>,
    /// How many calls have been abandoned or skipped.
    diverted: Cell<u32>,
    switched_state: Cell<bool>,
    /// The reads of the attempt's own state by address, once the log is long or has others too.
    recalled: RefCell<Option<HashMap<usize, Word>>>,
    shadows: Shadows,
}

impl Doom {
    /// Whether reads have come from two states since this was last asked.
    #[inline(always)]
    pub(super) fn has_switched_state(&self) -> bool {
        self.switched_state.get() && self.switched_state.take()
    }

    /// The write log must be empty.
    pub(super) fn reset(&self) {
        self.sight.take();
        self.skips_calls.take();
        self.diverted.take();
        self.switched_state.take();
        self.recalled.take();
        self.shadows.free();
    }

    /// Runs destructors that no read may unwind.
    pub(super) fn undoing<R>(&self, drop_something: impl FnOnce() -> R) -> std::thread::Result<R> {
        let outer = (self.undoing.replace(true), self.call.take());
        let outcome = catch_unwind(AssertUnwindSafe(drop_something));
        self.undoing.set(outer.0);
        self.call.set(outer.1);
        outcome
    }

    /// Whether this may be a destructor, out of which an unwind would abort the process or cut it short.
    #[inline(always)]
    pub(super) fn must_not_unwind(&self) -> bool {
        self.undoing.get() || panicking()
    }
}

impl Context {
    /// Whether no commit can disturb the attempt's reads.
    pub(super) fn is_held_still(&self) -> bool {
        self.has_priority() || Auto::is_in_snapshot(&self.attempt)
    }

    /// A panic that was under way before the transaction began does not make its body a destructor.
    pub(super) fn is_live_in_earlier_panic(&self) -> bool {
        self.fate.get() == Fate::Live && self.began_in_panic.get()
    }

    pub(super) fn doom(&self) {
        if self.fate.replace(Fate::Doomed) != Fate::Doomed {
            self.doom.sight.set(if self.is_held_still() { Sight::Held } else { Sight::Own });
        }
        self.logs().eventful.set(true);
        self.logs().reads.close();
        self.checked_read.set(reads::read);
    }

    /// Dooms an attempt that is held still at a new state, in which its reads do not hold.
    pub(super) fn doom_as_stale(&self) {
        self.doom();
        let can_rewind = settings().algorithm == Algorithm::Auto && Auto::can_rewind(&self.attempt);
        self.doom.sight.set(if can_rewind { Sight::Own } else { Sight::Lost });
        self.doom.shadows.forget();
        self.doom.switched_state.set(true);
    }

    /// Dooms an attempt whose reads and writes are gone.
    pub(super) fn doom_as_blank(&self) {
        self.doom();
        self.doom.sight.set(Sight::Blank);
        self.doom.skips_calls.set(true);
    }

    /// Returns what unwinds the body, whose fate has been set. The unwind prints nothing.
    pub(super) fn restart_payload(&self) -> Box<dyn Any + Send> {
        // Destructors will run on the way, and could not be unwound out of.
        if self.doom.call.get() == Call::MayBeAbandoned {
            self.doom.call.set(Call::MustFinish);
        }
        Box::new(TransactionRestarts)
    }
}

/// Follows a read that conflicted.
#[cold]
#[inline(always)]
pub(super) fn lose_at(cx: &Context, atom: &Atom) -> Word {
    cx.doom();
    reads::read(cx, atom)
}
