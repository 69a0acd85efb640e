//! The first-in, first-out queue: a list of chunks, with a cursor at each end.
//!
//! The ends share no cell. A consumer knows that the queue is empty from finding an empty slot. A
//! producer knows that there is room from a limit of its own, and looks at the other end only when
//! it has reached that.

use super::blocking::blocking_pops;
use super::common::{collection, from_array};
use super::{Element, Snapshot};
use crate::{Boxed, Shared, TCell, TVar, atomic};

const CHUNK: usize = 32;

#[derive(TVar)]
struct Chunk<T: Element> {
    #[tvar(each)]
    slots: Box<[Option<Boxed<T>>]>,
    /// Set when the last slot is filled.
    next: Option<TVar<Chunk<T>>>,
}

impl<T: Element> Chunk<T> {
    fn empty() -> TVar<Self> {
        TVar::new(Self { slots: vec![None; CHUNK].into(), next: None })
    }
}

impl<T: Element> ChunkCells<T> {
    fn slot(&self, position: u64) -> &TCell<Option<Boxed<T>>> {
        &self.slots[position as usize % CHUNK]
    }
}

fn starts_chunk(position: u64) -> bool {
    position.is_multiple_of(CHUNK as u64)
}

/// Gives an end a cache line to itself, since that is the unit of conflict in hardware.
#[derive(Clone)]
#[repr(align(128))]
struct OwnLine;

#[derive(TVar)]
struct End<T: Element> {
    /// How many elements have passed this end.
    position: u64,
    chunk: TVar<Chunk<T>>,
    /// At the back of a bounded queue: a position up to which there is known to be room.
    limit: u64,
    #[tvar(immutable)]
    _alignment: OwnLine,
}

/// A first-in, first-out queue, bounded or not, for any number of producers and consumers.
///
/// A push and a pop do not conflict, unless the queue is nearly empty or full. A clone is another
/// handle to the same queue. The methods that wait do not exist under `panic = "abort"`.
///
/// [`extend`](Self::extend) does not wait: if there is no room for all of its items, it panics and
/// adds none.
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
#[derive(Clone)]
pub struct TQueue<T: Element> {
    front: TVar<End<T>>,
    back: TVar<End<T>>,
    capacity: Option<usize>,
}

#[atomic]
impl<T: Element> TQueue<T> {
    /// Makes an empty queue with no bound.
    #[must_use]
    pub fn new() -> Self {
        let chunk = Chunk::empty();
        let end = |chunk| TVar::new(End { position: 0, chunk, limit: 0, _alignment: OwnLine });
        Self { front: end(chunk.clone()), back: end(chunk), capacity: None }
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
        Self { capacity: Some(capacity), ..Self::new() }
    }

    /// The bound, if there is one.
    #[must_use]
    pub fn capacity(&self) -> Option<usize> {
        self.capacity
    }

    /// The number of elements. It takes constant time, but conflicts with both ends.
    #[must_use]
    #[atomic]
    pub fn len(&self) -> usize {
        (self.back.position.get() - self.front.position.get()) as usize
    }

    /// Whether there are no elements.
    #[must_use]
    #[atomic]
    pub fn is_empty(&self) -> bool {
        self.front.chunk.get().slot(self.front.position.get()).get().is_none()
    }

    /// A clone of the oldest element.
    #[must_use]
    #[atomic]
    pub fn peek(&self) -> Option<T> {
        self.front.chunk.get().slot(self.front.position.get()).get().cloned()
    }

    /// Adds `value` at the back.
    ///
    /// # Errors
    /// Gives `value` back if the queue is full.
    #[atomic]
    pub fn try_push(&self, value: T) -> Result<(), T> {
        self.offer(value)
    }

    /// As [`try_push`](Self::try_push), but waits for room with [`retry`](crate::retry).
    #[cfg(panic = "unwind")]
    #[atomic]
    pub fn push(&self, value: T) {
        if self.offer(value).is_err() {
            crate::retry();
        }
    }

    /// As [`push`](Self::push), but gives up at `deadline`.
    ///
    /// # Errors
    /// Gives `value` back if the queue is still full then.
    #[cfg(panic = "unwind")]
    #[atomic]
    pub fn push_until(&self, value: T, deadline: std::time::Instant) -> Result<(), T> {
        self.offer(value).inspect_err(|_| crate::retry_until(deadline))
    }

    /// As [`push`](Self::push), but suspends the task. Dropping the future drops `value`.
    #[cfg(panic = "unwind")]
    #[atomic]
    pub async fn push_async(&self, value: T) {
        self.push(value);
    }

    #[atomic(helper)]
    fn offer(&self, value: T) -> Result<(), T> {
        let back: &Shared<End<T>> = &self.back;
        let (position, chunk) = (back.position.get(), back.chunk.get());
        if let Some(capacity) = self.capacity
            && position == back.limit.get()
        {
            let limit = self.front.position.get().saturating_add(capacity as u64);
            if position == limit {
                return Err(value);
            }
            back.limit = limit;
        }
        *chunk.slot(position) = Some(Boxed(value));
        back.position = position + 1;
        if starts_chunk(position + 1) {
            let next = Chunk::empty();
            chunk.next = Some(next.clone());
            back.chunk = next;
        }
        Ok(())
    }

    /// Removes and returns the oldest element.
    #[atomic]
    pub fn try_pop(&self) -> Option<T> {
        let front: &Shared<End<T>> = &self.front;
        let (position, chunk) = (front.position.get(), front.chunk.get());
        let value = chunk.slot(position).get()?.clone();
        if starts_chunk(position + 1) {
            front.chunk = chunk.next.cloned().expect("a full chunk has a successor");
        }
        front.position = position + 1;
        // A value with nothing to drop can wait for its chunk to go, which saves a write.
        if std::mem::needs_drop::<T>() {
            *chunk.slot(position) = None;
        }
        Some(value)
    }

    /// Removes everything.
    #[atomic]
    pub fn clear(&self) {
        let chunk = Chunk::empty();
        self.front.position = self.back.position.get();
        self.front.chunk = chunk.clone();
        self.back.chunk = chunk;
    }

    /// A snapshot of the elements, oldest first.
    #[must_use]
    #[atomic]
    pub fn iter(&self) -> Snapshot<T> {
        let (mut position, mut chunk) = (self.front.position.get(), self.front.chunk.get());
        let mut elements = Vec::new();
        while let Some(element) = chunk.slot(position).get() {
            elements.push(element.clone());
            position += 1;
            if starts_chunk(position) {
                chunk = chunk.next.get().expect("a full chunk has a successor");
            }
        }
        Snapshot::new(elements)
    }
}

impl<T: Element> TQueue<T> {
    blocking_pops!();
}

impl<T: Element> Default for TQueue<T> {
    fn default() -> Self {
        Self::new()
    }
}

collection! {
    impl[T: Element] TQueue<T>;
    item: T;
    add: |queue, item| assert!(
        queue.try_push(item).is_ok(),
        "the items do not all fit in the bounded TQueue; use push(), which waits, or try_push()"
    );
    debug: debug_list(T);
}
from_array!(impl[T: Element] TQueue<T>, T);
