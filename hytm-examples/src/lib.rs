//! Sequential programs, each beside its port to `hytm`.
#![forbid(unsafe_code)]

pub mod bst;
pub mod harness;
pub mod labyrinth;
pub mod lru;
pub mod rbtree;
pub mod vacation;

#[cfg(doctest)]
#[doc = include_str!("../../docs/porting.md")]
struct PortingGuide;
