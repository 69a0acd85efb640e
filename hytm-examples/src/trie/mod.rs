//! A trie of words, with a map in each node.

pub mod sequential;
pub mod transactional;
