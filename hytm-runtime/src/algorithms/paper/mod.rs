//! The algorithms of Brown and Ravi's paper, one to a file, and how they pass the gate.

mod alg1;
mod alg2;
mod locks;
mod norec;
mod three_path;
mod tl2;
mod tle;

use super::{Attempt, Conflict, SlowPath, await_committers, require};
use crate::locks::gate::{Attention, Turn};
use crate::reclaim::registry::Record;
use crate::sync::fence;
use crate::word::{Atom, Word};
use locks::{Held, Lock};
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

pub(crate) use {alg2::Alg2, tl2::Tl2, tle::Tle};
pub(crate) type Alg1 = alg1::Alg1<false>;
pub(crate) type Alg1Direct = alg1::Alg1<true>;
pub(crate) type Alg1ThreePath = three_path::ThreePath<Alg1>;
pub(crate) type Alg2ThreePath = three_path::ThreePath<Alg2>;
pub(crate) type HybridNorec = norec::HybridNorec<false>;
pub(crate) type HybridNorecDirect = norec::HybridNorec<true>;

/// What these algorithms keep for a thread.
#[derive(Debug, Default)]
pub(super) struct State {
    /// The value of TL2's clock, or of `gsl`, at which all reads so far are known to hold.
    snapshot: Cell<u64>,
    held: RefCell<Held>,
    /// The read set of Algorithms 1 and 2: each lock as it was first seen.
    versions: RefCell<Vec<(Lock, locks::State)>>,
}

/// An algorithm's software side, as the paper gives it.
pub(crate) trait Algorithm {
    /// As in [`SlowPath`].
    const COUNTED: bool = false;
    /// As in [`SlowPath`].
    const SERIAL: bool = false;

    fn begin(attempt: &Attempt);

    /// Loads an atom that the transaction has not written, consistently with its earlier reads.
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict>;

    /// Checks that every read still holds.
    fn validate(attempt: &Attempt) -> Result<(), Conflict>;

    /// Publishes the writes.
    fn commit(attempt: &Attempt) -> Result<(), Conflict>;
}

impl<A: Algorithm> SlowPath for A {
    const COUNTED: bool = <A as Algorithm>::COUNTED;
    const SERIAL: bool = <A as Algorithm>::SERIAL;

    #[inline(always)]
    fn begin(attempt: &Attempt) {
        <A as Algorithm>::begin(attempt);
        // SeqCst: every commit that has ended comes before our reads, on weak memory too.
        fence(SeqCst);
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        <A as Algorithm>::read(attempt, atom).inspect(|&seen| attempt.logs.note_read(atom, seen, 0))
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        <A as Algorithm>::validate(attempt)
    }

    #[inline(never)]
    fn commit(attempt: &Attempt, _hybrid: bool) -> Result<Attention, Conflict> {
        let mut _turn = None;
        if enter(attempt.record).priority() && !attempt.is_unopposed.get() {
            advance(attempt.record);
            _turn = Some(Turn::take());
            enter(attempt.record);
        }
        let verdict = <A as Algorithm>::commit(attempt);
        advance(attempt.record);
        // SeqCst: either a waiter sees the commit, or we see the waiter.
        fence(SeqCst);
        verdict.map(|()| Attention::load())
    }

    fn assume_priority(attempt: &Attempt) -> Result<(), Conflict> {
        await_committers();
        // Acquire: comes with whatever the value points to.
        let unchanged = attempt.logs.reads.all(|atom, seen| atom.load(Acquire) == seen);
        <A as Algorithm>::begin(attempt);
        require(unchanged)
    }

    #[inline(always)]
    fn read_unopposed(attempt: &Attempt, atom: &Atom) -> Word {
        // Acquire: comes with whatever the value points to.
        let seen = atom.load(Acquire);
        attempt.logs.note_read(atom, seen, 0);
        seen
    }
}

/// Marks a commit as under way, and passes the gate.
#[inline(always)]
fn enter(me: &Record) -> Attention {
    advance(me);
    // SeqCst: pairs with the fence of whoever takes priority.
    fence(SeqCst);
    Attention::load()
}

#[inline(always)]
fn advance(me: &Record) {
    // Relaxed: only this thread writes it. Release: whoever waits for us sees our commits.
    me.commit_phase.store(me.commit_phase.load(Relaxed) + 1, Release);
}
