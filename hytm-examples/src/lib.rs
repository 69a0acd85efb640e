//! Sequential programs, each beside its port to `hytm`.
#![forbid(unsafe_code)]

pub mod bst;
pub mod btree;
pub mod harness;
pub mod labyrinth;
pub mod lru;
pub mod rbtree;
pub mod trie;
pub mod union_find;
pub mod vacation;

#[cfg(doctest)]
#[doc = include_str!("../../docs/porting.md")]
struct PortingGuide;
