//! The algorithms, one to a file. `docs/algorithms.md` compares them.
//!
//! The driver supplies what they all share: buffering writes, nesting, blocking and priority.

mod alg1;
mod alg2;
mod auto;
mod norec;
mod three_path;
mod tl2;
mod tle;
mod writing_back;

use crate::htm::Backend;
use crate::log::Logs;
use crate::word::{Atom, Word};

pub(crate) use {alg2::Alg2, auto::Auto, tl2::Tl2, tle::Tle};
pub(crate) type Alg1 = alg1::Alg1<false>;
pub(crate) type Alg1Direct = alg1::Alg1<true>;
pub(crate) type Alg1ThreePath = three_path::ThreePath<Alg1>;
pub(crate) type Alg2ThreePath = three_path::ThreePath<Alg2>;
pub(crate) type HybridNorec = norec::HybridNorec<false>;
pub(crate) type HybridNorecDirect = norec::HybridNorec<true>;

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

/// An algorithm's hardware side. All but `lane` and `is_clear` run inside the transaction.
pub(crate) trait FastPath {
    /// Whether a function that keeps failing in hardware stops trying for a while.
    const ADAPTIVE: bool = false;
    /// Whether [`Self::commit`] needs the addresses written.
    const LOGS_WRITES: bool = false;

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
    fn commit(_htm: Backend, _written: &[usize]) {}
}

/// An algorithm's software side.
pub(crate) trait SlowPath {
    /// Whether running transactions are counted in `IN_SOFTWARE`.
    const COUNTED: bool = false;
    /// Whether every transaction takes priority.
    const SERIAL: bool = false;

    /// Starts from the current state. A `SeqCst` fence follows before the first read, except
    /// when this runs because a transaction has gained priority midway.
    fn begin(logs: &Logs, hybrid: bool);

    /// Loads an atom that the transaction has not written, consistently with its earlier reads.
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict>;

    /// Checks that every read still holds.
    fn validate(logs: &Logs) -> Result<(), Conflict>;

    /// Publishes the writes. `hybrid` says whether hardware transactions may be running.
    fn commit(logs: &Logs, hybrid: bool) -> Result<(), Conflict>;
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
