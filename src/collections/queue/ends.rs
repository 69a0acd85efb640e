//! The transactions of a queue: a list of chunks, with a cursor at each end.
//!
//! Each end has a stock: the front of elements, and the back of room. It counts what it makes for
//! the other end, which takes all of that over when its own stock runs out. So the ends meet once
//! for each batch, and an end that has to wait has read only zeros. Those come back whenever the
//! queue is empty or full again, so the other waiters need not be woken.

use super::chunk::{Chunk, fits_in_place, is_large};
use crate::collections::Element;
use crate::sync::patience::Patience;
use crate::{Boxed, Shared, TCell, TVar, atomic};
use std::sync::Arc;

/// Why an element was not added or removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    /// The queue is full, or empty.
    NotNow,
    Closed,
}

/// Gives an end a cache line to itself, since that is the unit of conflict.
#[derive(Clone)]
#[repr(align(128))]
struct OwnLine;

#[derive(TVar)]
struct End<T: Element> {
    chunk: TVar<Chunk<T>>,
    index: usize,
    stock: usize,
    made: usize,
    /// Only the back is ever closed.
    closed: bool,
    #[tvar(immutable)]
    _alignment: OwnLine,
}

impl<T: Element> End<T> {
    fn new(chunk: TVar<Chunk<T>>, index: usize, stock: usize) -> TVar<Self> {
        TVar::new(Self { chunk, index, stock, made: 0, closed: false, _alignment: OwnLine })
    }
}

#[derive(Clone)]
pub(super) struct Ends<T: Element> {
    front: TVar<End<T>>,
    back: TVar<End<T>>,
    /// Without one, room is not counted.
    pub(super) capacity: Option<usize>,
}

impl<T: Element> Ends<T> {
    /// Runs no transaction. The items must fit.
    pub(super) fn new(items: impl IntoIterator<Item = T>, capacity: Option<usize>) -> Self {
        let (mut full, mut last, mut index, mut len) = (Vec::new(), Chunk::first(), 0, 0);
        for item in items {
            last.fill(index, item);
            (index, len) = (index + 1, len + 1);
            if index == last.len() {
                full.push(std::mem::replace(&mut last, Chunk::after(index)));
                index = 0;
            }
        }
        let last = TVar::new(last);
        let link = |next, chunk| TVar::new(Chunk { next: Some(next), ..chunk });
        let first = full.into_iter().rfold(last.clone(), link);
        let room = capacity.map_or(0, |capacity| capacity - len);
        Self { front: End::new(first, 0, len), back: End::new(last, index, room), capacity }
    }
}

#[atomic]
impl<T: Element> Ends<T> {
    #[atomic]
    pub(super) fn len(&self) -> usize {
        self.front.stock.get() + self.back.made.get()
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        self.front.stock.get() == 0 && self.back.made.get() == 0
    }

    #[atomic]
    pub(super) fn is_closed(&self) -> bool {
        self.back.closed.get()
    }

    #[atomic]
    pub(super) fn set_closed(&self, closed: bool) {
        if self.back.closed.get() != closed {
            self.back.closed = closed;
        }
    }

    /// Adds a clone of `value` at the back.
    #[atomic]
    pub(super) fn offer(&self, value: &T, patience: Patience) -> Result<(), Refusal> {
        let back: &Shared<End<T>> = &self.back;
        if back.closed.get() {
            return Err(Refusal::Closed);
        }
        let stock = back.stock.get();
        let room = match self.capacity {
            Some(_) if stock == 0 => self.front.made.get(),
            Some(_) => stock,
            None => usize::MAX,
        };
        if room == 0 {
            patience.wait();
            return Err(Refusal::NotNow);
        }
        let (chunk, index, made) = (back.chunk.get(), back.index.get(), back.made.get());
        if const { is_large::<T>() } {
            Self::put_large(&chunk.large[index], value);
        } else if !chunk.put_in_place(index, value) {
            Self::put_boxed(&chunk.boxed[index], value);
        }
        back.made = made + 1;
        if self.capacity.is_some() {
            Self::use_stock(back, &self.front, stock, room);
        }
        if index + 1 < chunk.len() {
            back.index = index + 1;
        } else {
            let next = TVar::new(Chunk::after(chunk.len()));
            chunk.next = Some(next.clone());
            back.chunk = next;
            back.index = 0;
        }
        Ok(())
    }

    /// Removes the oldest element, and returns its `copy`.
    #[atomic]
    pub(super) fn take<R>(
        &self,
        patience: Patience,
        copy: impl Fn(&T) -> R + Copy,
    ) -> Result<R, Refusal> {
        let front: &Shared<End<T>> = &self.front;
        let stock = front.stock.get();
        let ready = if stock == 0 { self.back.made.get() } else { stock };
        if ready == 0 {
            if self.back.closed.get() {
                return Err(Refusal::Closed);
            }
            patience.wait();
            return Err(Refusal::NotNow);
        }
        let (chunk, index, made) = (front.chunk.get(), front.index.get(), front.made.get());
        let element = Self::element(chunk, index);
        Self::use_stock(front, &self.back, stock, ready);
        if self.capacity.is_some() {
            front.made = made + 1;
        }
        if index + 1 < chunk.len() {
            front.index = index + 1;
        } else {
            front.chunk = chunk.next.cloned().expect("a full chunk has a successor");
            front.index = 0;
        }
        if const { is_large::<T>() } {
            chunk.large[index] = None;
        } else if const { !fits_in_place::<T>() } {
            Self::empty_boxed(&chunk.boxed[index]);
        }
        // Last, so that the queue is whole if a `clone` uses it.
        Ok(copy(element))
    }

    /// Folds the elements, oldest first, for as long as `step` returns true.
    #[atomic]
    pub(super) fn visit<R: Default>(&self, step: impl Fn(&mut R, &T) -> bool + Copy) -> R {
        let mut result = R::default();
        let (mut chunk, mut index) = (self.front.chunk.get(), self.front.index.get());
        // The back is read only by a visit that gets that far.
        for count in [&self.front.stock, &self.back.made] {
            for _ in 0..count.get() {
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

    #[atomic]
    pub(super) fn clear(&self) {
        let chunk = TVar::new(Chunk::first());
        for (end, stock) in [(&self.front, 0), (&self.back, self.capacity.unwrap_or(0))] {
            end.chunk = chunk.clone();
            end.index = 0;
            end.stock = stock;
            end.made = 0;
        }
    }

    /// Uses one of the `available`, which are the end's own `stock` or else what the other has made.
    #[atomic(helper)]
    fn use_stock(end: &Shared<End<T>>, other: &Shared<End<T>>, stock: usize, available: usize) {
        if stock == 0 {
            other.made = 0;
        }
        if available - 1 != stock {
            end.stock = available - 1;
        }
    }

    #[atomic(helper)]
    fn element(chunk: &Shared<Chunk<T>>, index: usize) -> &T {
        let element = if const { is_large::<T>() } {
            chunk.large[index].get().map(|shared| &**shared)
        } else {
            chunk.boxed[index].get().or_else(|| chunk.in_place[index].get())
        };
        element.expect("a slot between the ends is filled")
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

#[cfg(panic = "unwind")]
impl<T: Element> Ends<T> {
    #[atomic]
    pub(super) async fn offer_async(&self, value: &T) -> Result<(), Refusal> {
        self.offer(value, Patience::Endless)
    }

    #[atomic]
    pub(super) async fn take_async<R>(&self, copy: impl Fn(&T) -> R + Copy) -> Result<R, Refusal> {
        self.take(Patience::Endless, copy)
    }
}
