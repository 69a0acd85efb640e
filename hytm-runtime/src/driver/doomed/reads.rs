//! The reads of a doomed attempt. In a destructor, the first of these that can gives the answer:
//!
//! 1. The write log, the read log, or the cell itself if it has not changed since the attempt began.
//! 2. A state that is held still, in which every earlier read holds. `auto` rewinds to one, where the
//!    paper's algorithms can only try the present.
//! 3. The [present](super::present) without the attempt's writes, once its own state has been left.

use super::{Sight, calls, present};
use crate::algorithms::{Auto, SlowPath, with_algorithm};
use crate::config::{Algorithm, settings};
use crate::driver::context::Context;
use crate::driver::priority;
use crate::word::{Atom, Word};
use std::collections::HashMap;
use std::panic::resume_unwind;

#[inline(always)]
pub(super) fn read(cx: &Context, atom: &Atom) -> Word {
    if cx.doom.must_not_unwind() {
        return read_in_destructor(cx, atom);
    }
    match cx.logs().writes.get(atom) {
        Some(value) if !cx.is_on_present() => value,
        _ => resume_unwind(cx.restart_payload()),
    }
}

#[cold]
fn read_in_destructor(cx: &Context, atom: &Atom) -> Word {
    if !cx.is_on_present() {
        match read_own(cx, atom) {
            Some(value) => return value,
            None => calls::leave_own_state(cx),
        }
    }
    present::written(cx, atom).unwrap_or_else(|| read_held(cx, atom))
}

/// `None` if the value is lost.
fn read_own(cx: &Context, atom: &Atom) -> Option<Word> {
    // Or a loop that waits for its own change to show would never end.
    if present::written(cx, atom).is_some() {
        return None;
    }
    if let Some(value) = cx.logs().writes.get(atom) {
        return Some(value);
    }
    if matches!(cx.doom.sight.get(), Sight::Own | Sight::Lost)
        && let Some(value) = recall(cx, atom)
    {
        return Some(value);
    }
    settle_sight(cx);
    (cx.doom.sight.get() == Sight::Held).then(|| read_held(cx, atom))
}

/// The value that `atom` had in the state that the attempt was reading, if that is known.
fn recall(cx: &Context, atom: &Atom) -> Option<Word> {
    const MOST_UNINDEXED: usize = 64;
    let (reads, mut recalled) = (&cx.logs().reads, cx.doom.recalled.borrow_mut());
    let mut logged = None;
    if recalled.is_none() && reads.len() <= MOST_UNINDEXED {
        reads.all(|known, seen| {
            logged = std::ptr::eq(known, atom).then_some(seen);
            logged.is_none()
        });
    } else {
        let index = recalled.get_or_insert_with(|| index_reads(cx));
        logged = index.get(&atom.address()).copied();
    }
    logged.or_else(|| {
        let is_auto = settings().algorithm == Algorithm::Auto;
        let value = is_auto.then(|| Auto::load_unchanged(&cx.attempt, atom))??;
        cx.logs().note_read(atom, value, 0);
        recalled.as_mut().map(|index| index.insert(atom.address(), value));
        Some(value)
    })
}

fn index_reads(cx: &Context) -> HashMap<usize, Word> {
    let mut index = HashMap::new();
    cx.logs().reads.all(|atom, seen| {
        index.insert(atom.address(), seen);
        true
    });
    index
}

/// Comes before the log gets reads of another state.
pub(super) fn set_own_reads_apart(cx: &Context) {
    cx.doom.recalled.borrow_mut().get_or_insert_with(|| index_reads(cx));
}

/// Holds a state still, unless that has been done.
pub(super) fn settle_sight(cx: &Context) {
    if matches!(cx.doom.sight.get(), Sight::Own | Sight::Blank) {
        cx.doom.sight.set(if hold_still(cx) { Sight::Held } else { Sight::Lost });
    }
}

/// Keeps commits from disturbing any further read. Returns whether the earlier ones hold.
pub(super) fn hold_still(cx: &Context) -> bool {
    match settings().algorithm {
        Algorithm::Auto => Auto::hold_own_state(&cx.attempt),
        _ => priority::take(cx),
    }
}

fn read_held(cx: &Context, atom: &Atom) -> Word {
    if Auto::is_in_snapshot(&cx.attempt) {
        return Auto::read(&cx.attempt, atom).expect("a snapshot's reads do not conflict");
    }
    with_algorithm!(settings().algorithm, A => A::read_unopposed(&cx.attempt, atom))
}
