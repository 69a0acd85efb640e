//! An attempt with priority: no other write commits, so its reads need no check.

use super::context::{Context, Fate};
use crate::algorithms::{Auto, SlowPath, with_algorithm};
use crate::config::settings;
use crate::locks::gate::Priority;
use crate::testing::MODEL;
use crate::word::{Atom, Word};

impl Context {
    #[inline(always)]
    pub(super) fn has_priority(&self) -> bool {
        self.attempt.is_unopposed.get()
    }

    pub(super) fn yield_priority(&self) {
        self.attempt.is_unopposed.set(false);
        self.priority.take();
    }
}

/// Gives a running attempt `priority`. Returns whether its reads so far hold.
pub(super) fn assume<A: SlowPath>(cx: &Context, priority: Priority) -> bool {
    cx.priority.set(Some(priority));
    cx.attempt.is_unopposed.set(true);
    cx.logs().eventful.set(true);
    let reads_hold = A::assume_priority(&cx.attempt).is_ok();
    if reads_hold && cx.fate.get() != Fate::Doomed {
        cx.checked_read.set(read::<A>);
        Auto::accept_every_version(&cx.attempt);
        // The model would count the locks that an inlined read loads.
        if !cx.logs().writes.was_used() && !MODEL {
            cx.logs().reads.open();
        }
    }
    reads_hold
}

/// Takes priority in mid-attempt. Returns whether the reads so far hold.
#[cold]
pub(super) fn take(cx: &Context) -> bool {
    with_algorithm!(settings().algorithm, A => assume::<A>(cx, Priority::take()))
}

pub(super) fn read<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    cx.logs().writes.get(atom).unwrap_or_else(|| A::read_unopposed(&cx.attempt, atom))
}
