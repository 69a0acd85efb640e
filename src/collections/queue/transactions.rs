//! The transactions of a queue.

use super::chunk::{Chunk, fits_in_place, is_large};
use super::end::{Cursor, End};
use super::ends::{Ends, Refusal};
use crate::collections::Element;
use crate::sync::patience::Patience;
use crate::{Boxed, Shared, TCell, TVar, atomic};
use std::sync::Arc;

#[atomic]
impl<T: Element> Ends<T> {
    #[atomic]
    pub(super) fn len(&self) -> usize {
        self.stock_of_front() + self.made_by_back()
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        !self.front.has_stock.get() && self.back.shelf.get() == 0 && !self.back.has_made.get()
    }

    #[atomic]
    pub(super) fn is_closed(&self) -> bool {
        self.back.closed.get()
    }

    #[atomic]
    pub(super) fn close(&self) {
        self.back.closed = true;
        self.back.has_stock = false;
        self.back.cursor = Cursor { stock: 0, ..Cursor::unpack(self.back.cursor.get()) }.pack();
    }

    /// Empties the queue, and opens it if it is to be filled again.
    #[atomic]
    pub(super) fn clear(&self, reopen: bool) {
        let chunk = TVar::new(Chunk::first());
        for (end, made) in [(&self.front, self.capacity.unwrap_or(0)), (&self.back, 0)] {
            end.chunk = chunk.clone();
            end.cursor = Cursor::default().pack();
            end.has_stock = false;
            end.has_made = false;
            *end.shelf = made;
        }
        if reopen {
            self.back.closed = false;
        }
    }

    /// Folds the elements, oldest first, for as long as `step` returns true.
    #[atomic]
    pub(super) fn visit<R: Default>(&self, step: impl Fn(&mut R, &T) -> bool + Copy) -> R {
        let mut result = R::default();
        if self.is_empty() {
            return result;
        }
        let mut chunk = self.front.chunk.get();
        let mut index = Cursor::unpack(self.front.cursor.get()).index;
        // The back is read only by a visit that gets that far.
        for beyond_stock in [false, true] {
            for _ in 0..if beyond_stock { self.made_by_back() } else { self.stock_of_front() } {
                if !step(&mut result, Self::element(chunk, index)) {
                    return result;
                }
                index += 1;
                if index == chunk.len() {
                    (chunk, index) = (chunk.next.get().expect("a full chunk has a successor"), 0);
                }
            }
        }
        result
    }

    /// [`add`](Self::add), if that would change only the cursor and the slot. This reads the cursor
    /// of a full queue, so it is not for a transaction that might go on to wait.
    #[atomic]
    #[inline]
    pub(super) fn add_in_stride(&self, value: &T) -> bool {
        let (cursor, chunk) = (Cursor::unpack(self.back.cursor.get()), self.back.chunk.get());
        let in_stride = cursor.is_in_stride(1, chunk.len());
        if in_stride {
            Self::put(chunk, cursor.index, value);
            self.back.cursor = cursor.advanced(1).pack();
        }
        in_stride
    }

    /// The same for [`remove`](Self::remove).
    #[atomic]
    #[inline]
    pub(super) fn remove_in_stride<R>(&self, copy: impl Fn(&T) -> R + Copy) -> Option<R> {
        let (cursor, chunk) = (Cursor::unpack(self.front.cursor.get()), self.front.chunk.get());
        let room = self.capacity.is_some().into();
        if !cursor.is_in_stride(room, chunk.len()) {
            return None;
        }
        let element = Self::vacate(chunk, cursor.index);
        self.front.cursor = cursor.advanced(room).pack();
        Some(copy(element))
    }

    #[atomic]
    pub(super) fn add(
        &self,
        value: &T,
        patience: Patience,
        may_shelve: bool,
    ) -> Result<(), Refusal> {
        let back: &Shared<End<T>> = &self.back;
        let had_stock = back.has_stock.get();
        let cursor = if had_stock {
            Cursor::unpack(back.cursor.get())
        } else if back.closed.get() {
            return Err(Refusal::Closed);
        } else if self.capacity.is_none() {
            Cursor { stock: Cursor::MOST, ..Cursor::unpack(back.cursor.get()) }
        } else if let Some(cursor) = Self::restock(back, &self.front) {
            cursor
        } else {
            patience.wait();
            return Err(Refusal::NotNow);
        };
        let chunk = back.chunk.get();
        Self::put(chunk, cursor.index, value);
        let next = Self::advance(back, cursor, had_stock, 1, chunk.len());
        Self::settle(back, next, may_shelve);
        if next.index == 0 {
            let successor = TVar::new(Chunk::after(chunk.len()));
            chunk.next = Some(successor.clone());
            back.chunk = successor;
        }
        Ok(())
    }

    #[atomic]
    pub(super) fn remove<R>(
        &self,
        patience: Patience,
        may_shelve: bool,
        copy: impl Fn(&T) -> R + Copy,
    ) -> Result<R, Refusal> {
        let front: &Shared<End<T>> = &self.front;
        let had_stock = front.has_stock.get();
        let cursor = if had_stock {
            Cursor::unpack(front.cursor.get())
        } else if let Some(cursor) = Self::restock(front, &self.back) {
            cursor
        } else if self.back.closed.get() {
            return Err(Refusal::Closed);
        } else {
            patience.wait();
            return Err(Refusal::NotNow);
        };
        let chunk = front.chunk.get();
        let element = Self::vacate(chunk, cursor.index);
        let room = self.capacity.is_some().into();
        let next = Self::advance(front, cursor, had_stock, room, chunk.len());
        Self::settle(front, next, may_shelve);
        if next.index == 0 {
            front.chunk = chunk.next.cloned().expect("a full chunk has a successor");
        }
        Ok(copy(element))
    }

    #[atomic(helper)]
    fn stock_of_front(&self) -> usize {
        if self.front.has_stock.get() { Cursor::unpack(self.front.cursor.get()).stock } else { 0 }
    }

    #[atomic(helper)]
    fn made_by_back(&self) -> usize {
        let back = &self.back;
        back.shelf.get()
            + if back.has_made.get() { Cursor::unpack(back.cursor.get()).made } else { 0 }
    }

    /// Takes a batch from the `other` end. Returns the cursor that `end` has with it.
    #[atomic(helper)]
    fn restock(end: &Shared<End<T>>, other: &Shared<End<T>>) -> Option<Cursor> {
        let shelved = other.shelf.get();
        let stock = if shelved > 0 {
            *other.shelf = shelved.saturating_sub(Cursor::MOST);
            shelved.min(Cursor::MOST)
        } else if other.has_made.get() {
            let theirs = Cursor::unpack(other.cursor.get());
            other.cursor = Cursor { made: 0, ..theirs }.pack();
            other.has_made = false;
            theirs.made
        } else {
            return None;
        };
        Some(Cursor { stock, ..Cursor::unpack(end.cursor.get()) })
    }

    /// Sets the flags for a step that `makes` this much for the other end, in a chunk of `slots`.
    /// Returns the cursor after it.
    #[atomic(helper)]
    fn advance(
        end: &Shared<End<T>>,
        from: Cursor,
        had_stock: bool,
        makes: usize,
        slots: usize,
    ) -> Cursor {
        if had_stock != (from.stock > 1) {
            end.has_stock = !had_stock;
        }
        if from.made == 0 && makes > 0 {
            end.has_made = true;
        }
        let to = from.advanced(makes);
        if to.index == slots { Cursor { index: 0, ..to } } else { to }
    }

    /// Writes the end's cursor, and shelves what it has made if a chunk or a batch is over.
    #[atomic(helper)]
    fn settle(end: &Shared<End<T>>, mut cursor: Cursor, may_shelve: bool) {
        let is_due = cursor.index == 0 || cursor.stock == 0;
        // One stays, so that the next step is in stride.
        if is_due && cursor.made > if may_shelve { 1 } else { Cursor::MOST / 2 } {
            *end.shelf += cursor.made - 1;
            cursor.made = 1;
        }
        end.cursor = cursor.pack();
    }

    #[atomic(helper)]
    #[inline(always)]
    fn element(chunk: &Shared<Chunk<T>>, index: usize) -> &T {
        let element = if const { is_large::<T>() } {
            chunk.large[index].get().map(|shared| &**shared)
        } else if chunk.may_be_boxed(index) {
            chunk.boxed[index].get().or_else(|| chunk.in_place[index].get())
        } else {
            chunk.in_place[index].get()
        };
        element.expect("a slot between the ends is filled")
    }

    #[atomic(helper)]
    #[inline(always)]
    fn put(chunk: &Shared<Chunk<T>>, index: usize, value: &T) {
        if const { is_large::<T>() } {
            Self::put_large(&chunk.large[index], value);
        } else if !chunk.put_in_place(index, value) {
            Self::put_boxed(&chunk.boxed[index], value);
        }
    }

    /// Returns what the slot held.
    #[atomic(helper)]
    #[inline(always)]
    fn vacate(chunk: &Shared<Chunk<T>>, index: usize) -> &T {
        let element = Self::element(chunk, index);
        if const { is_large::<T>() } {
            chunk.large[index] = None;
        } else if const { !fits_in_place::<T>() } {
            Self::empty_boxed(&chunk.boxed[index]);
        }
        element
    }

    // These three stand apart so that their callers' frames have no room for an element.

    #[atomic(helper)]
    fn put_large(slot: &TCell<Option<Arc<T>>>, value: &T) {
        *slot = Some(Arc::new(value.clone()));
    }

    #[atomic(helper)]
    fn put_boxed(slot: &TCell<Option<Boxed<T>>>, value: &T) {
        *slot = Some(Boxed(value.clone()));
    }

    #[atomic(helper)]
    fn empty_boxed(slot: &TCell<Option<Boxed<T>>>) {
        *slot = None;
    }
}
