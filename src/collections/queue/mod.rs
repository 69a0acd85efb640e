//! The first-in, first-out queue.

mod chunk;
mod end;
mod ends;
mod pace;
mod traits;
mod transactions;
#[cfg(panic = "unwind")]
mod waiting;

use super::{Element, Snapshot};
use crate::sync::patience::Patience;
use crate::{atomic, atomically};
use chunk::is_large;
use ends::{Ends, Refusal};
use std::sync::mpsc::{TryRecvError, TrySendError};

/// A first-in, first-out queue, bounded or not, for any number of producers and consumers.
///
/// A clone is another handle to the same queue. Pushes and pops conflict with each other only once
/// for each batch: when the consumers have used up the elements that they knew of, or the producers
/// the room. The methods that wait do not exist under `panic = "abort"`.
///
/// ```
/// use hytm::collections::TQueue;
/// use hytm::{atomically, or_else};
///
/// let (urgent, routine) = (TQueue::new(), TQueue::bounded(8));
/// std::thread::scope(|scope| {
///     scope.spawn(|| routine.push("sweep"));
///     assert_eq!(atomically! { or_else(|| urgent.pop(), || routine.pop()) }, "sweep");
/// });
/// ```
///
/// For a queue that will be [closed](Self::close), use `send` and `recv` in place of `push` and
/// `pop`. Their errors are those of [`std::sync::mpsc`], where `Disconnected` means closed.
/// To queue something that is not `Clone`, put it in a [`Parcel`](crate::sync::Parcel).
#[derive(Clone)]
pub struct TQueue<T: Element>(Ends<T>);

impl<T: Element> TQueue<T> {
    /// Makes an empty queue with no bound.
    #[must_use]
    pub fn new() -> Self {
        Self(Ends::new([], None))
    }

    /// Makes an empty queue that holds at most `capacity` elements. It sets no memory aside.
    ///
    /// # Panics
    /// If `capacity` is zero.
    #[must_use]
    #[track_caller]
    pub fn bounded(capacity: usize) -> Self {
        assert!(
            capacity > 0,
            "no push to a TQueue of capacity 0 could succeed; give it at least 1"
        );
        Self(Ends::new([], Some(capacity)))
    }

    /// The bound, if there is one.
    #[must_use]
    pub fn capacity(&self) -> Option<usize> {
        self.0.capacity
    }

    /// The number of elements. It takes constant time, but conflicts with both ends.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no elements.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Refuses further elements, for good, and ends every wait. Those that are queued can still be
    /// received. Dropping handles never closes a queue.
    ///
    /// ```
    /// use hytm::collections::TQueue;
    ///
    /// let queue = TQueue::from([1]);
    /// queue.close();
    /// assert_eq!(queue.send(2).unwrap_err().0, 2);
    /// assert_eq!((queue.recv().ok(), queue.recv().ok()), (Some(1), None));
    /// ```
    pub fn close(&self) {
        self.0.close();
    }

    /// Whether [`close`](Self::close) has been called. There may still be elements.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }

    /// A clone of the oldest element.
    #[must_use]
    pub fn peek(&self) -> Option<T> {
        if const { is_large::<T>() } {
            self.oldest(boxed_clone).map(|value| *value)
        } else {
            self.oldest(T::clone)
        }
    }

    /// Whether an element equals `value`.
    #[must_use]
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        self.0.visit(|found: &mut bool, element| {
            *found = element == value;
            !*found
        })
    }

    /// Adds `value` at the back.
    ///
    /// # Errors
    /// Gives `value` back if the queue is full or closed.
    pub fn try_push(&self, value: T) -> Result<(), T> {
        if self.0.offer(&value, Patience::None).is_ok() { Ok(()) } else { Err(value) }
    }

    /// As [`try_push`](Self::try_push), but says why it failed.
    ///
    /// # Errors
    /// Gives `value` back if the queue is full or closed.
    pub fn try_send(&self, value: T) -> Result<(), TrySendError<T>> {
        give_back(self.0.offer(&value, Patience::None), value)
    }

    /// Removes and returns the oldest element.
    pub fn try_pop(&self) -> Option<T> {
        self.receive(Patience::None).ok()
    }

    /// As [`try_pop`](Self::try_pop), but says whether more can come.
    ///
    /// # Errors
    /// `Empty` if the queue is empty and open, and `Disconnected` if it is empty and closed.
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.receive(Patience::None).map_err(|refusal| match refusal {
            Refusal::NotNow => TryRecvError::Empty,
            Refusal::Closed => TryRecvError::Disconnected,
        })
    }

    /// Adds all of `items` in one transaction. The iterator runs once, beforehand.
    ///
    /// # Panics
    /// If the queue is closed, or has no room for all of them. It then adds none.
    pub fn extend(&self, items: impl IntoIterator<Item = T>) {
        self.append(&Vec::from_iter(items));
    }

    /// Keeps only the elements for which `keep` returns true, in one transaction.
    pub fn retain(&self, keep: impl Fn(&T) -> bool) {
        atomically! {
            let (kept, closed) = (self.select(&keep), self.is_closed());
            self.0.clear(closed);
            self.append(&kept);
            if closed {
                self.close();
            }
        }
    }

    /// Removes everything.
    pub fn clear(&self) {
        self.0.clear(false);
    }

    /// An independent, open queue with the same bound and clones of the elements.
    #[must_use]
    pub fn duplicate(&self) -> Self {
        Self(Ends::new(self.select(&|_| true), self.capacity()))
    }

    /// A snapshot of the elements, oldest first.
    #[must_use]
    pub fn iter(&self) -> Snapshot<T> {
        Snapshot::new(self.select(&|_| true))
    }

    fn select(&self, keep: &impl Fn(&T) -> bool) -> Vec<T> {
        self.0.visit(|kept: &mut Vec<T>, element| {
            if keep(element) {
                kept.push(element.clone());
            }
            true
        })
    }

    fn oldest<R>(&self, copy: impl Fn(&T) -> R) -> Option<R> {
        self.0.visit(|oldest: &mut Option<R>, element| {
            *oldest = Some(copy(element));
            false
        })
    }

    #[atomic]
    fn append(&self, items: &[T]) {
        for item in items {
            match self.0.offer(item, Patience::None) {
                Ok(()) => {}
                Err(Refusal::NotNow) => panic!(
                    "the items do not all fit in the bounded TQueue; \
                     use push(), which waits, or try_push()"
                ),
                Err(Refusal::Closed) => push_to_closed(),
            }
        }
    }

    #[inline]
    fn receive(&self, patience: Patience) -> Result<T, Refusal> {
        if const { is_large::<T>() } {
            self.receive_large(patience)
        } else {
            self.0.take(patience, T::clone)
        }
    }

    fn receive_large(&self, patience: Patience) -> Result<T, Refusal> {
        Ok(*self.0.take(patience, boxed_clone)?)
    }
}

fn boxed_clone<T: Clone>(value: &T) -> Box<T> {
    Box::new(value.clone())
}

fn give_back<T>(outcome: Result<(), Refusal>, value: T) -> Result<(), TrySendError<T>> {
    match outcome {
        Ok(()) => Ok(()),
        Err(Refusal::NotNow) => Err(TrySendError::Full(value)),
        Err(Refusal::Closed) => Err(TrySendError::Disconnected(value)),
    }
}

#[cold]
#[track_caller]
fn push_to_closed() -> ! {
    panic!("the TQueue is closed and takes nothing more; use send(), which gives the value back")
}
