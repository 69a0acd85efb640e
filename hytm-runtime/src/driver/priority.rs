//! An attempt with priority: no other write commits, so its reads need no check.

use super::context::{Context, Fate, Mode};
use crate::algorithms::{SlowPath, with_algorithm};
use crate::config::settings;
use crate::locks::table::Stripes;
use crate::locks::{CLOCK, gate};

/// Follows [`gate::take_priority`].
pub(super) fn enter(cx: &Context) {
    cx.mode.set(Mode::Priority);
    cx.eventful.set(true);
    cx.logs.snapshot.set(u64::MAX);
    if cx.fate.get() == Fate::Conflicted {
        // Inlined reads do not look at the fate, and the body may yet catch the unwind.
        cx.logs.reads.close();
    } else {
        cx.logs.guard_reads(Stripes::single(&CLOCK.started), u64::MAX);
    }
}

pub(super) fn leave(cx: &Context, finished: bool) {
    gate::yield_priority();
    cx.irrevocable.set(false);
    if finished {
        cx.record.counters.priority_commits.bump();
    }
}

/// Takes priority in mid-attempt, after which no read can conflict and so none unwinds. If the
/// reads so far no longer hold, the attempt is marked as conflicted and reads on from the present.
#[cold]
pub(super) fn gain(cx: &Context) {
    if cx.has_priority() {
        return;
    }
    gate::take_priority();
    with_algorithm!(settings().algorithm, A => {
        if A::validate(&cx.logs).is_err() {
            cx.fate.set(Fate::Conflicted);
        }
        A::begin(&cx.logs, settings().backend.is_some());
    });
    enter(cx);
}
