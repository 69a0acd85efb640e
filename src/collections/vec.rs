//! The growable vector: blocks of cells, each twice the size of the last, so growing moves nothing.
//!
//! The slots past the end are empty, so an access by index has no need to read the length.

use super::common::{collection, from_array};
use super::{Element, Snapshot};
use crate::{Boxed, TCell, TVar, atomic};

const FIRST_BLOCK: usize = 8;

type Slot<T> = TCell<Option<Boxed<T>>>;

#[derive(TVar)]
struct Block<T: Element> {
    #[tvar(each)]
    slots: Box<[Option<Boxed<T>>]>,
}

/// A growable vector, with a cell for each element.
///
/// Accesses to different indices do not conflict with each other, nor with a push unless that adds
/// a block. Changes to the length all conflict. A clone is another handle to the same vector.
///
/// ```
/// use hytm::collections::TVec;
///
/// let scores = TVec::from([10, 20]);
/// let mine = scores.push(0);
/// scores.update(mine, |score| *score += 5);
/// assert_eq!(Vec::from_iter(&scores), [10, 20, 5]);
/// ```
#[derive(Clone)]
pub struct TVec<T: Element> {
    blocks: TVar<Vec<TVar<Block<T>>>>,
    len: TVar<usize>,
}

#[atomic]
impl<T: Element> TVec<T> {
    /// Makes an empty vector.
    #[must_use]
    pub fn new() -> Self {
        Self { blocks: TVar::default(), len: TVar::new(0) }
    }

    /// The slot for `index`, if its block has been made.
    #[atomic(helper)]
    fn slot(&self, index: usize) -> Option<&Slot<T>> {
        let number = (index / FIRST_BLOCK + 1).ilog2();
        let block = self.blocks.get().get(number as usize)?;
        Some(&block.slots[index - (block.slots.len() - FIRST_BLOCK)])
    }

    /// The slot for `index`, which must be in bounds, and the element in it.
    #[atomic(helper)]
    fn occupied(&self, index: usize) -> (&Slot<T>, &T) {
        self.slot(index).and_then(|slot| Some((slot, slot.get()?))).unwrap_or_else(|| {
            panic!("index {index} is out of bounds for a TVec of length {}", self.len.get())
        })
    }

    /// The number of elements.
    #[must_use]
    pub fn len(&self) -> usize {
        self.len.load()
    }

    /// Whether there are no elements.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.get_with(0, |_| ()).is_none()
    }

    /// A clone of the element at `index`.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<T> {
        self.get_with(index, T::clone)
    }

    /// What `look` makes of the element at `index`, which is not cloned.
    pub fn get_with<R>(&self, index: usize, look: impl Fn(&T) -> R) -> Option<R> {
        self.read(index, &look)
    }

    #[atomic]
    fn read<R>(&self, index: usize, look: &impl Fn(&T) -> R) -> Option<R> {
        self.slot(index)?.get().map(look)
    }

    /// A clone of the last element.
    #[must_use]
    #[atomic]
    pub fn last(&self) -> Option<T> {
        self.slot(self.len.get().checked_sub(1)?)?.get().cloned()
    }

    /// Puts `value` at `index`, and returns the element that was there.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    #[atomic]
    pub fn set(&self, index: usize, value: T) -> T {
        let (slot, old) = self.occupied(index);
        *slot = Some(Boxed(value));
        old.clone()
    }

    /// Runs `change` on a clone of the element at `index`, stores that, and returns the result.
    /// If `index` is out of bounds, it does nothing and returns `None`.
    pub fn update<R>(&self, index: usize, change: impl Fn(&mut T) -> R) -> Option<R> {
        crate::atomically! {
            let mut value = self.get(index)?;
            let result = change(&mut value);
            self.set(index, value);
            Some(result)
        }
    }

    /// Adds `value` at the end, and returns its index.
    #[atomic]
    pub fn push(&self, value: T) -> usize {
        let index = self.len.get();
        let slot = self.slot(index).unwrap_or_else(|| self.add_block());
        *slot = Some(Boxed(value));
        *self.len = index + 1;
        index
    }

    /// Returns its first slot.
    #[atomic(helper)]
    #[cold]
    fn add_block(&self) -> &Slot<T> {
        let mut blocks = self.blocks.cloned();
        let number = blocks.len();
        let slots = vec![None; FIRST_BLOCK << number].into();
        blocks.push(TVar::new(Block { slots }));
        *self.blocks = blocks;
        &self.blocks.get()[number].slots[0]
    }

    /// Removes and returns the last element.
    #[atomic]
    pub fn pop(&self) -> Option<T> {
        let index = self.len.get().checked_sub(1)?;
        let (slot, value) = self.occupied(index);
        *slot = None;
        *self.len = index;
        Some(value.clone())
    }

    /// Exchanges two elements.
    ///
    /// # Panics
    /// If either index is out of bounds.
    #[atomic]
    pub fn swap(&self, a: usize, b: usize) {
        let ((first, _), (second, _)) = (self.occupied(a), self.occupied(b));
        *first = second.replace(first.cloned());
    }

    /// Removes and returns the element at `index`, and puts the last one in its place.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    #[atomic]
    pub fn swap_remove(&self, index: usize) -> T {
        let (slot, removed) = self.occupied(index);
        let last = self.pop();
        if self.len > index {
            *slot = last.map(Boxed);
        }
        removed.clone()
    }

    /// Puts `value` at `index`, and moves up all that follow.
    ///
    /// # Panics
    /// If `index` is more than the length.
    #[atomic]
    pub fn insert(&self, index: usize, value: T) {
        let len = self.len.get();
        assert!(index <= len, "cannot insert at index {index} of a TVec of length {len}");
        self.push((index..len).fold(value, |carried, at| self.set(at, carried)));
    }

    /// Removes and returns the element at `index`, and moves down all that follow.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    #[atomic]
    pub fn remove(&self, index: usize) -> T {
        self.occupied(index);
        let last = self.pop().expect("an index is in bounds");
        (index..self.len.get()).rfold(last, |carried, at| self.set(at, carried))
    }

    /// Removes the elements from index `len` on.
    #[atomic]
    pub fn truncate(&self, len: usize) {
        if self.len > len {
            (len..self.len.replace(len)).for_each(|index| *self.occupied(index).0 = None);
        }
    }

    /// Removes everything, and gives up the memory.
    #[atomic]
    pub fn clear(&self) {
        *self.blocks = Vec::new();
        *self.len = 0;
    }

    /// A snapshot of the elements.
    #[must_use]
    #[atomic]
    pub fn iter(&self) -> Snapshot<T> {
        let slots = self.blocks.get().iter().flat_map(|block| &block.slots);
        Snapshot::new(slots.map_while(|slot| slot.get().cloned()).collect())
    }
}

impl<T: Element> Default for TVec<T> {
    fn default() -> Self {
        Self::new()
    }
}

collection! {
    impl[T: Element] TVec<T>;
    item: T;
    add: Self::push;
    debug: debug_list(T);
}
from_array!(impl[T: Element] TVec<T>, T);
