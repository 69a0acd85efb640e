//! The growable vector, and its methods for single elements.

mod index;
mod spine;
mod whole;

use super::keyed::clone_key;
use super::storage::{
    Access, Item, ItemView, Tx, check_capacity, deliver, transact, transact_with,
};
use crate::__private::Argument;
use crate::{TData, TVar};
use spine::{Slot, Spine};

/// A growable vector, with a cell for each element.
///
/// In atomic code `vec[i]` is a place, which is read and assigned as a cell is. Accesses to different
/// indices do not conflict with each other, nor with a push unless that adds a block.
/// Changes to the length all conflict. A clone is another handle to the same vector.
///
/// ```
/// use hytm::atomically;
/// use hytm::collections::TVec;
///
/// let scores = TVec::from([10, 20]);
/// let mine = scores.push(0);
/// scores.update(mine, |score| *score += 5);
/// atomically! { scores[0] += scores[mine] }
/// assert_eq!(scores.to_vec(), [15, 20, 5]);
/// ```
#[derive(Clone)]
pub struct TVec<T: TData> {
    spine: TVar<Option<TVar<Spine<T>>>>,
}

impl<T: TData> TVec<T> {
    /// Makes an empty vector.
    #[must_use]
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// Makes an empty vector with room for `capacity` elements, which it keeps until it is cleared.
    ///
    /// # Panics
    /// If `capacity` is more than 2<sup>30</sup>.
    #[must_use]
    #[track_caller]
    pub fn with_capacity(capacity: usize) -> Self {
        check_capacity(capacity);
        Self { spine: TVar::new(Spine::new(capacity, Vec::new())) }
    }

    /// The number of elements.
    #[must_use]
    pub fn len(&self) -> usize {
        transact(|tx| self.length(tx))
    }

    /// Whether there are no elements.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        transact(|tx| self.item(tx, 0).is_none())
    }

    /// A clone of the element at `index`.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<T> {
        deliver(self, |this, tx| this.item(tx, index), clone_key)
    }

    /// What `look` makes of the element at `index`, which is not cloned.
    pub fn get_with<R>(&self, index: usize, look: impl Fn(&T) -> R) -> Option<R> {
        deliver(self, |this, tx| this.item(tx, index), |element, ()| look(element))
    }

    /// A clone of the first element.
    #[must_use]
    pub fn first(&self) -> Option<T> {
        self.get(0)
    }

    /// A clone of the last element.
    #[must_use]
    pub fn last(&self) -> Option<T> {
        deliver(self, |this, tx| this.item(tx, this.length(tx).checked_sub(1)?), clone_key)
    }

    /// Puts `value` at `index`, and returns the element that was there.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    pub fn set(&self, index: usize, value: T) -> T {
        let mut item = Argument::new(Item::from_fn(|| value, || ()));
        self.take_out(|this, tx| this.exchange(tx, index, item.for_attempt(tx)))
    }

    /// Runs `change` on a clone of the element at `index`, stores that, and returns the result.
    /// If `index` is out of bounds, it does nothing and returns `None`.
    pub fn update<R>(&self, index: usize, change: impl Fn(&mut T) -> R) -> Option<R> {
        transact(|tx| {
            let mut item = self.item(tx, index)?.with(Item::cloning);
            let result = item.edit_key(&change);
            self.exchange(tx, index, item);
            Some(result)
        })
    }

    /// Adds `value` at the end, and returns its index.
    pub fn push(&self, value: T) -> usize {
        transact_with(Item::from_fn(|| value, || ()), |tx, item| self.push_item(tx, item))
    }

    /// Removes and returns the last element.
    pub fn pop(&self) -> Option<T> {
        deliver(self, Self::pop_item, clone_key)
    }

    /// Exchanges two elements.
    ///
    /// # Panics
    /// If either index is out of bounds.
    pub fn swap(&self, a: usize, b: usize) {
        transact(|tx| {
            let second = self.exchange(tx, b, self.occupied(tx, a).1.share());
            self.exchange(tx, a, second.share());
        });
    }

    /// Removes and returns the element at `index`, and puts the last one in its place.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    pub fn swap_remove(&self, index: usize) -> T {
        self.take_out(|this, tx| {
            let last = this.pop_for(tx, index);
            if index < this.length(tx) { this.exchange(tx, index, last.share()) } else { last }
        })
    }

    /// Puts `value` at `index`, and moves up all that follow.
    ///
    /// # Panics
    /// If `index` is more than the length.
    pub fn insert(&self, index: usize, value: T) {
        transact_with(Item::from_fn(|| value, || ()), |tx, item| {
            let len = self.length(tx);
            assert!(index <= len, "cannot insert at index {index} of a TVec of length {len}");
            let last = (index..len).fold(item, |item, at| self.exchange(tx, at, item).share());
            self.push_item(tx, last);
        });
    }

    /// Removes and returns the element at `index`, and moves down all that follow.
    ///
    /// # Panics
    /// If `index` is out of bounds.
    pub fn remove(&self, index: usize) -> T {
        self.take_out(|this, tx| {
            let last = this.pop_for(tx, index);
            (index..this.length(tx)).rfold(last, |item, at| this.exchange(tx, at, item.share()))
        })
    }

    /// A clone of the element that `change` displaces.
    #[inline]
    fn take_out(
        &self,
        mut change: impl for<'t> FnMut(&'t Self, Tx<'t>) -> ItemView<'t, T, ()>,
    ) -> T {
        deliver(self, |this, tx| Some(change(this, tx)), clone_key).expect("there is an element")
    }

    #[inline]
    fn length(&self, tx: Tx<'_>) -> usize {
        self.spine.read(tx).map_or(0, |spine| spine.len.read(tx))
    }

    #[inline]
    fn item<'t>(&'t self, tx: Tx<'t>, index: usize) -> Option<ItemView<'t, T, ()>> {
        self.spine.read(tx)?.slot(index)?.item(tx)
    }

    /// The slot for `index`, which must be in bounds, and the item in it.
    #[inline]
    fn occupied<'t>(&'t self, tx: Tx<'t>, index: usize) -> (Slot<'t, T>, ItemView<'t, T, ()>) {
        if let Some(slot) = self.spine.read(tx).and_then(|spine| spine.slot(index))
            && let Some(item) = slot.item(tx)
        {
            return (slot, item);
        }
        panic!("index {index} is out of bounds for a TVec of length {}", self.length(tx))
    }

    #[inline]
    fn exchange<'t>(&'t self, tx: Tx<'t>, index: usize, item: Item<T, ()>) -> ItemView<'t, T, ()> {
        let (slot, old) = self.occupied(tx, index);
        slot.put(tx, Some(item));
        old
    }

    fn push_item(&self, tx: Tx<'_>, item: Item<T, ()>) -> usize {
        // The item and the length are written even to a new spine. A scope guard that pops while the
        // attempt is being undone can only rely on cells that the attempt has used.
        loop {
            let Some(spine) = self.spine.read(tx) else {
                self.spine.write(tx, Spine::new(1, Vec::new()));
                continue;
            };
            let index = spine.len.read(tx);
            let Some(slot) = spine.slot(index) else {
                self.spine.write(tx, Some(spine.grown()));
                continue;
            };
            slot.put(tx, Some(item));
            spine.len.write(tx, index + 1);
            return index;
        }
    }

    fn pop_item<'t>(&'t self, tx: Tx<'t>) -> Option<ItemView<'t, T, ()>> {
        let spine = self.spine.read(tx)?;
        let index = spine.len.read(tx).checked_sub(1)?;
        let slot = spine.slot(index)?;
        let item = slot.item(tx);
        slot.put(tx, None);
        // Shrinking reads no cell, so a scope guard may do it in an attempt that is being undone.
        match spine.shrunk(index) {
            Some(smaller) => self.spine.write(tx, Some(smaller)),
            None => spine.len.write(tx, index),
        }
        item
    }

    /// Pops the last item on the way to removing `index`, which must be in bounds.
    fn pop_for<'t>(&'t self, tx: Tx<'t>, index: usize) -> ItemView<'t, T, ()> {
        self.occupied(tx, index);
        self.pop_item(tx).expect("an index is in bounds")
    }
}

impl<T: TData> Default for TVec<T> {
    fn default() -> Self {
        Self::new()
    }
}
