//! TL2, in software only. A lock's version is the clock value of the commit that last held it,
//! so a read takes constant time: anything newer than the transaction's snapshot is a conflict.

use super::{Conflict, FastPath, SlowPath, require};
use crate::log::Logs;
use crate::meta::CLOCK;
use crate::meta::locks::Lock;
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::{AcqRel, Acquire};

#[derive(Debug)]
pub(crate) struct Tl2;

/// Never used: choosing TL2 turns the HTM off.
impl FastPath for Tl2 {}

/// An atom's value and version, unless a commit is changing them.
#[inline(always)]
pub(super) fn load_versioned(atom: &Atom) -> Option<(Word, u64)> {
    let lock = Lock::of(atom);
    let state = lock.state();
    // Acquire: the second look at the lock comes after this load.
    let value = atom.load(Acquire);
    Some((value, state.version().filter(|_| lock.state() == state)?))
}

/// Locks, takes a time from the clock, and writes back if `reads_hold` just before that time.
/// `then` runs last, if the clock was advanced.
#[inline(always)]
pub(super) fn commit_timestamped(
    logs: &Logs,
    reads_hold: impl FnOnce(u64) -> bool,
    then: impl FnOnce(),
) -> Result<(), Conflict> {
    let writes = logs.writes.borrow();
    require(logs.held.borrow_mut().acquire(writes.atoms()))?;
    // AcqRel: whoever reads this time or takes a later one sees our locks, as we see theirs.
    let before = CLOCK.started.fetch_add(1, AcqRel);
    let valid = before == logs.snapshot.get() || reads_hold(before);
    let mut held = logs.held.borrow_mut();
    if valid {
        writes.write_back();
        held.release(|_| before + 1);
    } else {
        held.restore();
    }
    then();
    require(valid)
}

impl SlowPath for Tl2 {
    fn begin(logs: &Logs) {
        // Acquire: pairs with `commit_timestamped`.
        logs.snapshot.set(CLOCK.started.load(Acquire));
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        let (value, version) = load_versioned(atom).ok_or(Conflict)?;
        require(version <= logs.snapshot.get()).map(|()| value)
    }

    fn validate(logs: &Logs) -> Result<(), Conflict> {
        let held = logs.held.borrow();
        require(logs.reads.all(|atom, _| {
            let lock = Lock::of(atom);
            held.version_of(lock, lock.state()).is_some_and(|now| now <= logs.snapshot.get())
        }))
    }

    fn commit(logs: &Logs, _hybrid: bool) -> Result<(), Conflict> {
        commit_timestamped(logs, |_| Self::validate(logs).is_ok(), || ())
    }
}
