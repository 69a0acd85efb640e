//! A red-black tree with parent links.
//!
//! The original keeps its nodes in a slab and links them by index. In the port a link down is a
//! `TVar`, a link up is a `WeakTVar`, and the slab is gone.

pub mod sequential;
pub mod transactional;

use hytm::TVar;
use std::fmt::Debug;
use std::ops::Not;

#[derive(Clone, Copy, Debug, PartialEq, Eq, TVar)]
pub enum Color {
    Red,
    Black,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

impl Not for Side {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// A copy of one node. A tree's snapshot lists them from left to right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry<K, V> {
    pub key: K,
    pub value: V,
    pub color: Color,
    /// How many links down from the root it is.
    pub depth: usize,
    /// The key that its parent link leads to.
    pub parent: Option<K>,
}

/// Checks a snapshot's order, parent links and colours.
pub fn verify<K: Ord + Debug, V>(snapshot: &[Entry<K, V>]) -> Result<(), String> {
    if !snapshot.is_sorted_by(|a, b| a.key < b.key) {
        return Err("the keys are out of order".into());
    }
    black_height(snapshot, None).map(drop)
}

fn black_height<K: Ord + Debug, V>(
    subtree: &[Entry<K, V>],
    parent: Option<&Entry<K, V>>,
) -> Result<usize, String> {
    let Some((at, top)) = subtree.iter().enumerate().min_by_key(|(_, entry)| entry.depth) else {
        return Ok(0);
    };
    let key = &top.key;
    if top.parent.as_ref() != parent.map(|parent| &parent.key) {
        return Err(format!("node {key:?} has the wrong parent link"));
    }
    if top.color == Color::Red && parent.is_none_or(|parent| parent.color == Color::Red) {
        return Err(format!("red node {key:?} has no black parent"));
    }
    let height = black_height(&subtree[..at], Some(top))?;
    if height != black_height(&subtree[at + 1..], Some(top))? {
        return Err(format!("the two sides of node {key:?} differ in black height"));
    }
    Ok(height + usize::from(top.color == Color::Black))
}
