//! The global words that every algorithm shares: the commit gate, and what hardware subscribes to.

mod fair_lock;
pub(crate) mod gate;
pub(crate) mod writing_back;

use crate::sync::{Padded, global};
use crate::word::Meta;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

global! {
    /// How many software transactions are running, where an algorithm counts them. The paper's `F`.
    pub(crate) static IN_SOFTWARE: Padded<Meta> = Padded(Meta::zero());
}

#[inline(always)]
pub(crate) fn no_software_is_running() -> bool {
    // Acquire: the plain loads that follow see every software commit.
    IN_SOFTWARE.load(Acquire) == 0
}

/// Has the kernel map a table of locks for writing, which a hardware attempt cannot make it do.
pub(crate) fn map_pages(table: &[Meta]) {
    for lock in table.iter().step_by(crate::htm::PAGE / size_of::<Meta>()).chain(table.last()) {
        // Relaxed: it changes nothing. A lock that is not zero has been written before.
        _ = lock.load(Relaxed) == 0 && lock.replace_if(0, 0, Relaxed);
    }
}
