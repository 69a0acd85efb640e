//! TL2, in software only. A lock's version is the clock value of the commit that last held it,
//! so a read takes constant time: anything newer than the transaction's snapshot is a conflict.

use super::locks::Lock;
use super::{Algorithm, require};
use crate::algorithms::{Attempt, Conflict, FastPath};
use crate::sync::{Padded, global};
use crate::word::{Atom, Meta, Word};
use std::sync::atomic::Ordering::{AcqRel, Acquire};

global! {
    static CLOCK: Padded<Meta> = Padded(Meta::zero());
}

#[derive(Debug)]
pub(crate) struct Tl2;

/// Never used: choosing TL2 turns the HTM off.
impl FastPath for Tl2 {}

impl Algorithm for Tl2 {
    fn begin(attempt: &Attempt) {
        // Acquire: pairs with `commit`.
        attempt.paper.snapshot.set(CLOCK.load(Acquire));
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        let lock = Lock::of(atom);
        let state = lock.state();
        // Acquire: the second look at the lock comes after this load.
        let value = atom.load(Acquire);
        require(state.is_within(attempt.paper.snapshot.get()) && lock.state() == state)
            .map(|()| value)
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        let held = attempt.paper.held.borrow();
        require(attempt.logs.reads.all(|atom, _| {
            let lock = Lock::of(atom);
            held.version_of(lock, lock.state())
                .is_some_and(|now| now <= attempt.paper.snapshot.get())
        }))
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        let writes = &attempt.logs.writes;
        require(attempt.paper.held.borrow_mut().acquire(writes.atoms().map(Lock::of)))?;
        // AcqRel: whoever reads this time or takes a later one sees our locks, as we see theirs.
        let before = CLOCK.fetch_add(1, AcqRel);
        if before != attempt.paper.snapshot.get() && !attempt.is_unopposed.get() {
            Self::validate(attempt).inspect_err(|_| attempt.paper.held.borrow_mut().restore())?;
        }
        writes.write_back();
        attempt.paper.held.borrow_mut().release(|_| before + 1);
        Ok(())
    }
}
