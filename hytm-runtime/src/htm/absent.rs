//! The back end of a target without hardware transactions. Nothing is advertised, so nothing
//! else here is ever called.

use super::{Abort, Absence, DirectAccess, Htm, Reason};
use crate::sync::AtomicU64;

pub(super) const KIND: Htm = Htm::Off;

pub(super) fn advertised() -> Result<DirectAccess, Absence> {
    Err(Absence::NoInstructions)
}

pub(super) unsafe fn begin() -> Result<(), Abort> {
    Err(Abort::Other)
}

pub(super) unsafe fn commit() {}

pub(super) unsafe fn abort(_: Reason) {}

pub(super) unsafe fn load_direct(_: &AtomicU64) -> u64 {
    unreachable!("this target has no hardware transactions")
}

pub(super) unsafe fn add_direct(_: &AtomicU64, _: u64) {
    unreachable!("this target has no hardware transactions")
}

#[cfg(all(target_os = "linux", not(miri)))]
pub(super) unsafe fn touch(_: usize) {}
