//! One end of a queue.
//!
//! Each end has a *stock*: the front of elements, and the back of room. It counts what it has *made*
//! for the other end, which takes that over when its own stock runs out. So the ends meet once for
//! each batch.

use super::chunk::Chunk;
use super::pace::Pace;
use crate::TVar;
use crate::collections::Element;

/// All that a push or a pop changes, in one word, so that it makes one write.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    /// The next slot of the end's chunk.
    pub(super) index: usize,
    pub(super) made: usize,
    pub(super) stock: usize,
}

impl Cursor {
    /// The most that `made` and `stock` can be.
    pub(super) const MOST: usize = (1 << 13) - 1;

    #[inline(always)]
    pub(super) fn unpack(word: u32) -> Self {
        let word = word as usize;
        Self { index: word & 63, made: word >> 6 & Self::MOST, stock: word >> 19 }
    }

    #[inline(always)]
    pub(super) fn pack(self) -> u32 {
        (self.index | self.made << 6 | self.stock << 19) as u32
    }

    /// After a step that `makes` this much for the other end.
    #[inline(always)]
    pub(super) fn advanced(self, makes: usize) -> Self {
        Self { index: self.index + 1, stock: self.stock - 1, made: self.made + makes }
    }

    /// Whether that step stays within a chunk of `slots`, and leaves the end's flags as they are.
    #[inline(always)]
    pub(super) fn is_in_stride(self, makes: usize, slots: usize) -> bool {
        self.stock > 1 && self.made >= makes && self.index + 1 < slots
    }
}

#[derive(TVar)]
pub(super) struct End<T: Element> {
    pub(super) cursor: u32,
    pub(super) chunk: TVar<Chunk<T>>,
    // These two repeat what the cursor says. A transaction that finds the queue empty or full reads
    // only them, and they are the same each time that it is, so the other waiters need not be woken.
    pub(super) has_stock: bool,
    pub(super) has_made: bool,
    /// Only the back is ever closed. It then has no stock.
    pub(super) closed: bool,
    /// What this end has made, moved here at the end of each chunk or batch. It lies apart and
    /// seldom changes, so the other end can take it while this one is busy.
    #[tvar(immutable)]
    pub(super) shelf: TVar<usize>,
    #[tvar(immutable)]
    pace: Pace,
}

impl<T: Element> End<T> {
    pub(super) fn new(chunk: TVar<Chunk<T>>, index: usize, made: usize) -> TVar<Self> {
        TVar::new(Self {
            cursor: Cursor { index, ..Cursor::default() }.pack(),
            chunk,
            has_stock: false,
            has_made: false,
            closed: false,
            shelf: TVar::new(made),
            pace: Pace::default(),
        })
    }
}

impl<T: Element> EndCells<T> {
    /// Precedes a step that is a transaction of its own. With no stock, it may spin briefly for a
    /// batch from the `other` end.
    ///
    /// Returns whether the shelf is empty. If it is only filled then, the step cannot conflict with
    /// the other end's taking from it.
    pub(super) fn prepare(&self, other: &Self, may_spin: bool) -> bool {
        if may_spin && !self.has_stock.load() {
            let made = || Cursor::unpack(other.cursor.load()).made;
            self.pace.await_batch(|| other.shelf.load() > 0, made);
        }
        self.shelf.load() == 0
    }
}
