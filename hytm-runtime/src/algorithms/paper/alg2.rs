//! Algorithm 2: Algorithm 1 with plain hardware reads, paid for by a global lock that a software
//! commit holds and every hardware transaction subscribes to.

use super::{Alg1, Algorithm};
use crate::algorithms::{Attempt, Busy, Conflict, FastPath, Lane};
use crate::locks::writing_back;
use crate::word::{Atom, Word};

#[derive(Debug)]
pub(crate) struct Alg2;

impl FastPath for Alg2 {
    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        writing_back::is_clear()
    }

    #[inline(always)]
    fn write(atom: &Atom) -> Result<(), Busy> {
        <Alg1 as FastPath>::write(atom)
    }

    fn map_locks() {
        Alg1::map_locks();
    }
}

impl Algorithm for Alg2 {
    fn begin(attempt: &Attempt) {
        Alg1::begin(attempt);
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        <Alg1 as Algorithm>::read(attempt, atom)
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        Alg1::validate(attempt)
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        writing_back::alone(|| <Alg1 as Algorithm>::commit(attempt))
    }
}
