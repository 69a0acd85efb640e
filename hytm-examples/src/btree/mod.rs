//! A B-tree map, whose nodes have methods and keep their entries in a `Vec`.

pub mod sequential;
pub mod transactional;
