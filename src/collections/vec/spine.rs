//! A vector's storage: blocks of slots, each twice the size of the last, so growing moves nothing.
//!
//! The slots past the end are empty, so an access by index has no need to read the length.

use crate::__private::{Either, Line};
use crate::collections::storage::{Access, Item, ItemView, Layout, Pointer, Tx, layout};
use crate::{TCell, TData, TVar};

const FIRST_BLOCK: usize = 8;

#[derive(TVar)]
struct Block<T: TData> {
    #[tvar(each)]
    #[allow(clippy::type_complexity, reason = "the derive takes its bounds from the spelling")]
    slots: Either<Box<[Option<Pointer<T, ()>>]>, Box<[Option<u64>]>>,
}

impl<T: TData> Block<T> {
    /// Takes as many of `items` as fit.
    fn new(number: usize, items: &mut impl Iterator<Item = Item<T, ()>>) -> TVar<Self> {
        let slots = (0..FIRST_BLOCK << number).map(|_| items.next());
        let slots = if layout::<T, ()>() == Layout::Pointer {
            Either::Left(slots.map(|item| item.map(Item::into_pointer)).collect())
        } else {
            Either::Right(slots.map(|item| item.map(|item| item.into_words().0)).collect())
        };
        TVar::new(Self { slots })
    }
}

fn block_of(index: usize) -> usize {
    (index / FIRST_BLOCK + 1).ilog2() as usize
}

fn blocks_for(len: usize) -> usize {
    len.checked_sub(1).map_or(0, |last| block_of(last) + 1)
}

/// The index of the first slot in a block.
fn start_of(block: usize) -> usize {
    (FIRST_BLOCK << block) - FIRST_BLOCK
}

pub(super) enum Slot<'t, T: TData> {
    Pointer(&'t TCell<Option<Pointer<T, ()>>>),
    Word(&'t TCell<Option<u64>>),
}

impl<'t, T: TData> Slot<'t, T> {
    #[inline]
    pub(super) fn item(&self, tx: Tx<'t>) -> Option<ItemView<'t, T, ()>> {
        match *self {
            Self::Pointer(cell) => cell.read(tx).map(ItemView::Pointer),
            Self::Word(cell) => cell.read(tx).map(|bits| ItemView::Words(bits, 0)),
        }
    }

    #[inline]
    pub(super) fn put(&self, tx: Tx<'t>, item: Option<Item<T, ()>>) {
        match self {
            Self::Pointer(cell) => cell.write(tx, item.map(Item::into_pointer)),
            Self::Word(cell) => cell.write(tx, item.map(|item| item.into_words().0)),
        }
    }
}

struct Blocks<T: TData> {
    list: Box<[TVar<Block<T>>]>,
    /// How many the user has asked for, which are kept however short the vector is.
    reserved: usize,
}

#[derive(TVar)]
pub(super) struct Spine<T: TData> {
    /// Every access reads these, so they share no cache line with the length.
    #[tvar(immutable)]
    blocks: Line<Blocks<T>>,
    pub(super) len: usize,
}

impl<T: TData> Spine<T> {
    /// `None` if there are no items and no capacity.
    pub(super) fn new(capacity: usize, items: Vec<Item<T, ()>>) -> Option<TVar<Self>> {
        let (len, mut items) = (items.len(), items.into_iter());
        let count = blocks_for(len.max(capacity));
        let list = (0..count).map(|number| Block::new(number, &mut items)).collect();
        let blocks = Line(Blocks { list, reserved: blocks_for(capacity) });
        (count > 0).then(|| TVar::new(Self { blocks, len }))
    }
}

impl<T: TData> SpineCells<T> {
    /// The slot for `index`, if its block has been made.
    #[inline]
    pub(super) fn slot(&self, index: usize) -> Option<Slot<'_, T>> {
        let number = block_of(index);
        let block = self.blocks.0.list.get(number)?;
        Some(match &block.slots {
            Either::Left(slots) => Slot::Pointer(&slots[index - start_of(number)]),
            Either::Right(slots) => Slot::Word(&slots[index - start_of(number)]),
        })
    }

    /// A spine with one more block. This one must be full.
    #[cold]
    pub(super) fn grown(&self) -> TVar<Spine<T>> {
        let list = &self.blocks.0.list;
        let block = Block::new(list.len(), &mut std::iter::empty());
        self.with_blocks(list.iter().cloned().chain([block]).collect(), start_of(list.len()))
    }

    /// A spine for `len` items, unless this one is no larger than that needs. One empty block stays,
    /// so that pushing and popping at its edge makes none.
    #[inline]
    pub(super) fn shrunk(&self, len: usize) -> Option<TVar<Spine<T>>> {
        let Blocks { list, reserved } = &self.blocks.0;
        let count = (blocks_for(len) + 1).max(*reserved);
        (count < list.len()).then(|| self.with_blocks(list[..count].into(), len))
    }

    fn with_blocks(&self, list: Box<[TVar<Block<T>>]>, len: usize) -> TVar<Spine<T>> {
        TVar::new(Spine { blocks: Line(Blocks { list, reserved: self.blocks.0.reserved }), len })
    }

    /// How many slots the user has asked to keep.
    pub(super) fn reserved(&self) -> usize {
        start_of(self.blocks.0.reserved)
    }
}
