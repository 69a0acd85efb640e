//! The software reads that are not inlined, and leaving a body when one of them conflicts.

use super::context::{Context, Fate};
use super::priority;
use crate::algorithms::SlowPath;
use crate::sync::panicking;
use crate::word::{Atom, Word};
use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Acquire;

/// The payload that unwinds a body after a conflict or `retry()`.
#[derive(Debug)]
pub(super) struct TransactionRestarts;

pub(super) fn read<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    cx.eventful.set(true);
    if cx.has_priority() || cx.fate.get() == Fate::Conflicted {
        return read_unchecked(cx, atom);
    }
    if let Some(value) = cx.logs.buffered(atom) {
        return value;
    }
    let Ok(value) = A::read(&cx.logs, atom) else {
        cx.fate.set(Fate::Conflicted);
        return read_unchecked(cx, atom);
    };
    cx.logs.reads.push(atom, value);
    value
}

/// A read by an attempt that has priority, or that has conflicted and so unwinds or gains it.
#[inline(never)]
pub(super) fn read_unchecked(cx: &Context, atom: &Atom) -> Word {
    if let Some(value) = cx.logs.buffered(atom) {
        return value;
    }
    if cx.fate.get() == Fate::Conflicted {
        restart_unless_unwinding(cx);
    }
    // Acquire: comes with whatever the value points to.
    let value = atom.load(Acquire);
    cx.logs.reads.push(atom, value);
    value
}

/// Unwinds a conflicted attempt. A destructor that runs during an unwind cannot start another,
/// so it goes on under priority instead; nothing that it writes will commit.
#[cold]
pub(super) fn restart_unless_unwinding(cx: &Context) {
    if !panicking() {
        unwind(cx);
    }
    priority::gain(cx);
}

/// Leaves the body, whose fate has been set. Prints nothing.
#[cold]
pub(super) fn unwind(cx: &Context) -> ! {
    cx.logs.reads.close();
    resume_unwind(Box::new(TransactionRestarts))
}
