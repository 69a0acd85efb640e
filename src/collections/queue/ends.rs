//! A queue's list of chunks, with an [`End`] at each end, and which transaction a call runs on them.

use super::chunk::Chunk;
use super::end::End;
use crate::__private::is_in_transaction;
use crate::TVar;
use crate::collections::Element;
use crate::sync::patience::Patience;

/// Why an element was not added or removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    /// The queue is full, or empty.
    NotNow,
    Closed,
}

#[derive(Clone)]
pub(super) struct Ends<T: Element> {
    pub(super) front: TVar<End<T>>,
    pub(super) back: TVar<End<T>>,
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
        Self { front: End::new(first, 0, room), back: End::new(last, index, len), capacity }
    }

    /// Adds a clone of `value` at the back.
    #[inline]
    pub(super) fn offer(&self, value: &T, patience: Patience) -> Result<(), Refusal> {
        if is_in_transaction() {
            return self.add(value, patience, true);
        }
        if self.add_in_stride(value) {
            return Ok(());
        }
        let may_spin = patience != Patience::None && self.capacity.is_some();
        self.add(value, patience, self.back.prepare(&self.front, may_spin))
    }

    /// Removes the oldest element, and returns its `copy`.
    #[inline]
    pub(super) fn take<R>(
        &self,
        patience: Patience,
        copy: impl Fn(&T) -> R + Copy,
    ) -> Result<R, Refusal> {
        if is_in_transaction() {
            return self.remove(patience, true, copy);
        }
        if let Some(element) = self.remove_in_stride(copy) {
            return Ok(element);
        }
        self.remove(patience, self.front.prepare(&self.back, patience != Patience::None), copy)
    }
}

#[cfg(panic = "unwind")]
impl<T: Element> Ends<T> {
    #[crate::atomic]
    pub(super) async fn offer_async(&self, value: &T) -> Result<(), Refusal> {
        self.add(value, Patience::Endless, true)
    }

    #[crate::atomic]
    pub(super) async fn take_async<R>(&self, copy: impl Fn(&T) -> R + Copy) -> Result<R, Refusal> {
        self.remove(Patience::Endless, true, copy)
    }
}
