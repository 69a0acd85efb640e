//! Disjoint sets, in vectors that are indexed.

pub mod sequential;
pub mod transactional;
