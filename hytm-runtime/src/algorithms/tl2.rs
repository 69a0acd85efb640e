//! TL2, in software only. A lock's version is the clock value of the commit that last held it,
//! so a read takes constant time: anything newer than the transaction's snapshot is a conflict.

use super::{Conflict, FastPath, SlowPath, require};
use crate::locks::CLOCK;
use crate::locks::table::Lock;
use crate::log::Logs;
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::{AcqRel, Acquire};

#[derive(Debug)]
pub(crate) struct Tl2;

/// Never used: choosing TL2 turns the HTM off.
impl FastPath for Tl2 {}

impl SlowPath for Tl2 {
    fn begin(logs: &Logs, _hybrid: bool) {
        // Acquire: pairs with `commit`.
        logs.snapshot.set(CLOCK.time.load(Acquire));
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        let lock = Lock::of(atom);
        let state = lock.state();
        // Acquire: the second look at the lock comes after this load.
        let value = atom.load(Acquire);
        require(state.is_within(logs.snapshot.get()) && lock.state() == state).map(|()| value)
    }

    fn validate(logs: &Logs) -> Result<(), Conflict> {
        let held = logs.held.borrow();
        require(logs.reads.all(|atom, _| {
            let lock = Lock::of(atom);
            held.version_of(lock, lock.state()).is_some_and(|now| now <= logs.snapshot.get())
        }))
    }

    fn commit(logs: &Logs, _hybrid: bool) -> Result<(), Conflict> {
        let writes = logs.writes.borrow();
        require(logs.held.borrow_mut().acquire(writes.atoms().map(Lock::of)))?;
        // AcqRel: whoever reads this time or takes a later one sees our locks, as we see theirs.
        let before = CLOCK.time.fetch_add(1, AcqRel);
        if before != logs.snapshot.get() && !logs.is_unopposed() {
            Self::validate(logs).inspect_err(|_| logs.held.borrow_mut().restore())?;
        }
        writes.write_back();
        logs.held.borrow_mut().release(|_| before + 1);
        Ok(())
    }
}
