//! What each thread shows to the others: its record, its garbage and its counters.

pub(crate) mod garbage;
pub(crate) mod reclaim;
pub(crate) mod registry;
pub(crate) mod stats;
