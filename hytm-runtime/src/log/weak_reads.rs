//! The allocations that a software transaction has looked at through weak handles.
//!
//! Such a look takes no count. It posts the address instead, as a hazard pointer does, and whoever
//! gives up the last strong count looks there. The list also makes a second look agree with the first.

use super::posted::{Board, Posted};
use crate::word::Word;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

const MOST_UNINDEXED: usize = 16;

#[derive(Debug)]
pub(crate) struct WeakReads {
    /// Whether each was alive.
    seen: Posted<Cell<bool>>,
    /// The same for the entries after the first [`MOST_UNINDEXED`].
    index: RefCell<Option<HashMap<usize, bool>>>,
}

impl WeakReads {
    pub(crate) fn new(board: &'static Board<Cell<bool>>) -> Self {
        Self { seen: Posted::new(board), index: RefCell::new(None) }
    }

    /// Whether `allocation` was alive at the first look, if there has been one.
    pub(crate) fn earlier(&self, allocation: Word) -> Option<bool> {
        // SAFETY: nothing is pushed meanwhile.
        let mut first = unsafe { self.seen.as_slice() }.iter().take(MOST_UNINDEXED);
        let found = first.find(|known| known.key() == allocation).map(|known| known.data.get());
        found.or_else(|| self.index.borrow().as_ref()?.get(&allocation.bits()).copied())
    }

    /// Posts `allocation`, and then keeps the answer of `is_alive`, unless that is `None`.
    pub(crate) fn look(&self, allocation: Word, is_alive: impl FnOnce() -> Option<bool>) -> bool {
        let position = self.seen.len();
        self.seen.push(allocation, |_| ());
        let Some(alive) = is_alive() else {
            self.seen.truncate(position);
            return false;
        };
        // SAFETY: nothing is pushed meanwhile.
        let posted = unsafe { self.seen.as_slice() };
        posted[position].data.set(alive);
        if position >= MOST_UNINDEXED {
            self.index.borrow_mut().get_or_insert_default().insert(allocation.bits(), alive);
        }
        alive
    }

    #[inline(always)]
    pub(super) fn clear(&self) {
        if self.seen.len() > 0 {
            self.seen.recycle();
            self.index.take();
        }
    }
}
