//! Transactional lock elision. A software transaction holds one global lock from start to end,
//! and hardware subscribes to it. That lock is the gate's priority.

use super::{Conflict, FastPath, Lane, SlowPath};
use crate::locks::gate::Attention;
use crate::log::Logs;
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

impl SlowPath for Tle {
    const SERIAL: bool = true;

    fn begin(_: &Logs, _hybrid: bool) {}

    fn read(_: &Logs, _: &Atom) -> Result<Word, Conflict> {
        unreachable!("reads under priority are plain loads")
    }

    fn validate(_: &Logs) -> Result<(), Conflict> {
        Ok(())
    }

    fn commit(logs: &Logs, _hybrid: bool) -> Result<(), Conflict> {
        logs.writes.borrow().write_back();
        Ok(())
    }
}
