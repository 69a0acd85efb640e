//! Shared metadata: the lock table, and the few global words that algorithms are built from.

pub(crate) mod fair_lock;
pub(crate) mod gate;
pub(crate) mod notices;
pub(crate) mod table;

use crate::sync::{Padded, global};
use crate::word::Meta;
use std::sync::atomic::Ordering::Acquire;

/// The words that order commits. They share a line, since they are read together.
#[derive(Debug)]
pub(crate) struct Clock {
    /// What versions count under TL2, and with `finished` added under `auto`.
    pub(crate) time: Meta,
    /// Advances before a commit writes anything: Hybrid NOrec's `gsl`, and `auto`'s [`notices`].
    pub(crate) started: Meta,
    /// Under `auto`, catches up with `started` as commits end.
    pub(crate) finished: Meta,
    /// What notices may still cost.
    credit: Meta,
}

global! {
    pub(crate) static CLOCK: Padded<Clock> = Padded(Clock {
        time: Meta::zero(),
        started: Meta::zero(),
        finished: Meta::zero(),
        credit: Meta::zero(),
    });

    /// Not zero while a software commit writes back. Hardware transactions with plain reads
    /// subscribe to it. Algorithm 2's `L`, and Hybrid NOrec's `esl`.
    pub(crate) static WRITING_BACK: Padded<Meta> = Padded(Meta::zero());

    /// How many software transactions are running, where an algorithm counts them. The paper's `F`.
    pub(crate) static IN_SOFTWARE: Padded<Meta> = Padded(Meta::zero());
}

#[inline(always)]
pub(crate) fn no_software_is_running() -> bool {
    // Acquire: the plain loads that follow see every software commit.
    IN_SOFTWARE.load(Acquire) == 0
}
