//! Algorithm 2: Algorithm 1 with plain hardware reads, paid for by a global lock that a software
//! commit holds and every hardware transaction subscribes to.

use super::{Alg1, Busy, Conflict, FastPath, Lane, SlowPath, writing_back};
use crate::log::Logs;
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
}

impl SlowPath for Alg2 {
    fn begin(logs: &Logs, hybrid: bool) {
        Alg1::begin(logs, hybrid);
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        <Alg1 as SlowPath>::read(logs, atom)
    }

    fn validate(logs: &Logs) -> Result<(), Conflict> {
        Alg1::validate(logs)
    }

    fn commit(logs: &Logs, hybrid: bool) -> Result<(), Conflict> {
        writing_back::alone(|| <Alg1 as SlowPath>::commit(logs, hybrid))
    }
}
