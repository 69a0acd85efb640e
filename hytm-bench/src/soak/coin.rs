//! A value that owns memory, and whose copies are counted.

use std::sync::Arc;

const FACE_BYTES: usize = 200;

/// Makes coins. Each holds a count of it, so a leak or a second drop shows in [`Self::coins`].
#[derive(Default)]
pub struct Mint(Arc<()>);

impl Mint {
    pub fn strike(&self, id: u8) -> Coin {
        Coin { id, face: vec![id; FACE_BYTES], _count: Arc::clone(&self.0) }
    }

    /// How many coins exist, clones included.
    pub fn coins(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coin {
    pub id: u8,
    face: Vec<u8>,
    _count: Arc<()>,
}

impl Coin {
    /// False if its memory has been freed and reused.
    pub fn is_genuine(&self) -> bool {
        self.face == [self.id; FACE_BYTES]
    }
}
