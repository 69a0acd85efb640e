//! The restart mode, for tests: each transaction loses twice before it is left to commit.
//!
//! The first attempt loses at its commit. The second loses at one of the reads that the first made.

use super::context::{Context, Fate};
use super::retrying::{Next, give_up};
use super::software::{self, Protection, Unfinished};
use super::{Blocked, Body, access, doomed, priority};
use crate::algorithms::SlowPath;
use crate::stats::Site;
use crate::word::{Atom, Word};
use std::cell::Cell;

#[derive(Debug, Default)]
pub(super) struct Rehearsal {
    /// Whether the running attempt is going to be made to lose.
    is_on: Cell<bool>,
    reads: Cell<u64>,
    losing_read: Cell<Option<u64>>,
    /// How many transactions this thread has rehearsed.
    count: Cell<u64>,
}

impl Rehearsal {
    pub(super) fn is_on(&self) -> bool {
        self.is_on.get()
    }

    /// Whether the attempt was to lose. An irrevocable function asks, since afterwards it cannot.
    pub(super) fn call_off(&self) -> bool {
        self.is_on.take()
    }

    /// SplitMix64's mixing function.
    fn choose(&self, seed: u64, choices: u64) -> Option<u64> {
        let step = self.count.replace(self.count.get() + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = [0xBF58_476D_1CE4_E5B9, 0x94D0_49BB_1331_11EB]
            .into_iter()
            .fold(seed.wrapping_add(step), |bits, factor| (bits ^ bits >> 29).wrapping_mul(factor));
        (mixed >> 32).checked_rem(choices)
    }
}

/// Makes the attempts that are to lose, and then goes on with `in_earnest`.
pub(super) fn run<A: SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    (hybrid, seed): (bool, u64),
    in_earnest: super::Route,
) -> Blocked {
    let rehearsal = &cx.rehearsal;
    let mut losing_read = None;
    for _ in 0..2 {
        software::begin::<A>(cx, hybrid, Protection::least::<A>());
        cx.logs().reads.close();
        cx.checked_read.set(read::<A>);
        rehearsal.is_on.set(true);
        rehearsal.reads.set(0);
        rehearsal.losing_read.set(losing_read);
        let outcome = software::run_body(cx, body);
        let reads = rehearsal.reads.get();
        // It became irrevocable where it could not be unwound.
        let unfinished = if !rehearsal.call_off() && cx.irrevocable.get() {
            software::conclude::<A>(cx, hybrid, outcome).err()?
        } else {
            Unfinished(outcome.err())
        };
        if let Next::Wait(subscription) = give_up::<A>(cx, body, hybrid, unfinished, Some(site)) {
            return Some(subscription);
        }
        // A body that cannot be unwound would go on, even into an irrevocable function.
        let can_unwind = cfg!(panic = "unwind") && !cx.doom.must_not_unwind();
        losing_read = rehearsal.choose(seed, reads).filter(|_| can_unwind);
    }
    in_earnest(cx, body, site)
}

fn read<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    let rehearsal = &cx.rehearsal;
    // A real read of the attempt's own write cannot conflict.
    if let Some(value) = cx.logs().writes.get(atom) {
        return value;
    }
    let number = rehearsal.reads.replace(rehearsal.reads.get() + 1);
    if rehearsal.losing_read.get() == Some(number) && cx.fate.get() == Fate::Live {
        doomed::lose_at(cx, atom)
    } else if cx.has_priority() {
        priority::read::<A>(cx, atom)
    } else {
        access::read::<A>(cx, atom)
    }
}
