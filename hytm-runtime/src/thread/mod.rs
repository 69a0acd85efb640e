//! What each thread shows to the others: its record, its garbage and its counters.

pub(crate) mod garbage;
mod latecomers;
pub(crate) mod reclaim;
pub(crate) mod registry;
pub(crate) mod stats;
