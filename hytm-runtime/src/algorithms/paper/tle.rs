//! Transactional lock elision. A software transaction holds one global lock from start to end,
//! and hardware subscribes to it. That lock is the gate's priority.

use super::Algorithm;
use crate::algorithms::{Attempt, Conflict, FastPath, Lane};
use crate::locks::gate::Attention;
use crate::word::{Atom, Word};

#[derive(Debug)]
pub(crate) struct Tle;

impl FastPath for Tle {
    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        !Attention::load().priority()
    }

    fn instruments_writes(_lane: Lane) -> bool {
        false
    }
}

impl Algorithm for Tle {
    const SERIAL: bool = true;

    fn begin(_: &Attempt) {}

    fn read(_: &Attempt, _: &Atom) -> Result<Word, Conflict> {
        unreachable!("reads under priority are plain loads")
    }

    fn validate(_: &Attempt) -> Result<(), Conflict> {
        Ok(())
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        attempt.logs.writes.write_back();
        Ok(())
    }
}
