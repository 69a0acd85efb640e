//! The algorithms. `docs/algorithms.md` compares them.
//!
//! The driver supplies what they all share: buffering writes, nesting, blocking and priority.

mod auto;
mod paper;

use crate::htm::Backend;
use crate::locks::gate::Attention;
use crate::log::Logs;
use crate::log::history::Entry;
use crate::reclaim::registry::{self, Record};
use crate::sync::wait_until;
use crate::word::{Atom, Word};
use std::cell::Cell;
use std::sync::atomic::Ordering::Acquire;

pub(crate) use auto::{Auto, Moment, trim_histories};
pub(crate) use paper::{
    Alg1, Alg1Direct, Alg1ThreePath, Alg2, Alg2ThreePath, HybridNorec, HybridNorecDirect, Tl2, Tle,
};

/// What a software attempt works on. A thread has one, which it reuses.
#[derive(Debug)]
pub(crate) struct Attempt {
    pub(crate) logs: Logs,
    pub(crate) record: &'static Record,
    /// Whether it has priority, so that its reads hold without validation.
    pub(crate) is_unopposed: Cell<bool>,
    auto: auto::State,
    paper: paper::State,
}

impl Attempt {
    pub(crate) fn new(record: &'static Record) -> Self {
        record.history.open();
        let (is_unopposed, auto, paper) = Default::default();
        Self { logs: Logs::new(&record.boards), record, is_unopposed, auto, paper }
    }
}

/// A hardware transaction met a lock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Busy;

/// A software transaction must start again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict;

/// How a hardware attempt accesses data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Lane {
    /// Plain loads and stores: the first of three paths.
    Bare,
    /// Plain loads; stores go through [`FastPath::write`] if the algorithm asks.
    #[default]
    PlainReads,
    /// Loads go through [`FastPath::read`] too.
    CheckedReads,
}

/// An algorithm's hardware side. All but `lane`, `is_clear` and `map_locks` run inside the transaction.
pub(crate) trait FastPath {
    /// Whether a function that keeps failing in hardware stops trying for a while.
    const ADAPTIVE: bool = false;
    /// Whether [`Self::commit`] needs the words written.
    const LOGS_WRITES: bool = false;
    /// Whether a thread may begin in the lane that it last used. Then [`Self::lane`] is asked only
    /// after an abort or an instrumented write, and must never give [`Lane::CheckedReads`].
    const KEEPS_LANE: bool = false;

    fn lane(_attempt: u32) -> Lane {
        Lane::PlainReads
    }

    /// Whether an attempt may go ahead. Asked first thing inside, it subscribes to what it loads.
    fn is_clear(_lane: Lane) -> bool {
        true
    }

    /// Only called in [`Lane::CheckedReads`].
    fn read(_htm: Backend, _atom: &Atom) -> Result<Word, Busy> {
        unreachable!("this algorithm's hardware reads are plain loads")
    }

    /// Asked at the first write: whether writes need [`Self::write`] and [`Self::commit`].
    fn instruments_writes(_lane: Lane) -> bool {
        true
    }

    /// Runs before each store.
    fn write(_atom: &Atom) -> Result<(), Busy> {
        Ok(())
    }

    /// Runs last in a transaction that wrote.
    fn commit(_htm: Backend, _attempt: &Attempt, _written: &mut [Entry]) {}

    /// Follows that, once the transaction has committed.
    fn after_commit(_attempt: &Attempt, _written: &[Entry]) {}

    /// Has the kernel map the locks that an attempt may access.
    fn map_locks() {}
}

/// An algorithm's software side.
pub(crate) trait SlowPath {
    /// Whether running transactions are counted in `IN_SOFTWARE`.
    const COUNTED: bool = false;
    /// Whether every transaction takes priority.
    const SERIAL: bool = false;
    /// Whether an attempt can [take a snapshot](Auto::take_snapshot).
    const HAS_SNAPSHOTS: bool = false;

    /// Comes before the pin. `hybrid` says whether hardware transactions may be running.
    #[inline(always)]
    fn prepare(_attempt: &Attempt, _hybrid: bool) {}

    /// Starts from the current state. The thread is pinned.
    fn begin(attempt: &Attempt);

    /// Does what [`Self::read`] would, if that is quick and calls nothing.
    #[inline(always)]
    fn try_read(_attempt: &Attempt, _atom: &Atom) -> Option<Word> {
        None
    }

    /// Loads and logs an atom that the transaction has not written, consistently with its earlier
    /// reads.
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict>;

    /// Checks that each read still holds, for a transaction that has just announced itself as a
    /// waiter.
    fn validate(attempt: &Attempt) -> Result<(), Conflict>;

    /// Passes the gate and publishes the writes. `hybrid` says whether hardware transactions may be
    /// running. A waiter that the result does not show will see the writes.
    fn commit(attempt: &Attempt, hybrid: bool) -> Result<Attention, Conflict>;

    /// Follows the taking of priority. Says whether the reads so far still hold.
    fn assume_priority(attempt: &Attempt) -> Result<(), Conflict>;

    /// Loads and logs an atom under priority.
    fn read_unopposed(attempt: &Attempt, atom: &Atom) -> Word;
}

/// Waits for every commit that passed the gate before this thread changed it.
fn await_committers() {
    registry::for_each_active(await_commit);
}

/// Waits for the commit that the thread of `record` is making, if any.
fn await_commit(record: &Record) {
    // Acquire: comes with that commit's writes.
    let phase = record.commit_phase.load(Acquire);
    if phase % 2 == 1 {
        wait_until(|| record.commit_phase.load(Acquire) != phase);
    }
}

fn require(condition: bool) -> Result<(), Conflict> {
    if condition { Ok(()) } else { Err(Conflict) }
}

/// Evaluates `$body` with `$A` naming the type of `$algorithm`.
macro_rules! with_algorithm {
    ($algorithm:expr, $A:ident => $body:expr) => {
        with_algorithm!(@each $algorithm, $A, $body,
            Auto Alg1 Alg1Direct Alg1ThreePath Alg2 Alg2ThreePath Tle HybridNorec HybridNorecDirect Tl2)
    };
    (@each $algorithm:expr, $A:ident, $body:expr, $($name:ident)*) => {
        match $algorithm {
            $($crate::config::Algorithm::$name => {
                type $A = $crate::algorithms::$name;
                $body
            })*
        }
    };
}
pub(crate) use with_algorithm;
