//! A stretch of a queue's slots. Each slot is used once.

use crate::collections::Element;
use crate::{Boxed, TVar};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

/// Chunks double from the one length to the other, so that a quiet queue stays small.
const SHORTEST: usize = 4;
const LONGEST: usize = u64::BITS as usize;

/// Whether an element can lie in the chunk itself. It is then never taken out or rolled back, which
/// nobody can tell as long as it has no destructor.
pub(super) const fn fits_in_place<T>() -> bool {
    !std::mem::needs_drop::<T>() && size_of::<T>() <= 128
}

/// Whether an element must be kept off the stack, where each call on its way would have a copy.
pub(super) const fn is_large<T>() -> bool {
    size_of::<T>() > 1024
}

/// The rows that an element's type does not use are empty.
#[derive(TVar)]
pub(super) struct Chunk<T: Element> {
    /// Set by the first attempt to push here, even if that is undone. Later ones use `boxed`.
    #[tvar(immutable)]
    pub(super) in_place: Box<[OnceLock<T>]>,
    /// A bit for each slot that a later attempt has found set. Relaxed: the commit of a push orders
    /// it before the pop.
    #[tvar(immutable)]
    pub(super) contested: AtomicU64,
    #[tvar(each)]
    pub(super) boxed: Box<[Option<Boxed<T>>]>,
    #[tvar(each)]
    pub(super) large: Box<[Option<Arc<T>>]>,
    /// Set when the last slot is filled.
    pub(super) next: Option<TVar<Chunk<T>>>,
}

fn row<S: Default>(used: bool, len: usize) -> Box<[S]> {
    (0..if used { len } else { 0 }).map(|_| S::default()).collect()
}

impl<T: Element> Chunk<T> {
    pub(super) fn first() -> Self {
        Self::with_len(SHORTEST)
    }

    /// The chunk to follow one of `len` slots.
    pub(super) fn after(len: usize) -> Self {
        Self::with_len(LONGEST.min(2 * len))
    }

    fn with_len(len: usize) -> Self {
        Self {
            in_place: row(fits_in_place::<T>(), len),
            contested: AtomicU64::new(0),
            boxed: if const { is_large::<T>() } { Box::default() } else { row(true, len) },
            large: row(is_large::<T>(), len),
            next: None,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.boxed.len() + self.large.len()
    }

    /// Fills a slot of a chunk that is not shared yet.
    pub(super) fn fill(&mut self, index: usize, value: T) {
        if const { is_large::<T>() } {
            self.large[index] = Some(Arc::new(value));
        } else {
            self.fill_small(index, value);
        }
    }

    fn fill_small(&mut self, index: usize, value: T) {
        if const { fits_in_place::<T>() } {
            self.in_place[index] = value.into();
        } else {
            self.boxed[index] = Some(Boxed(value));
        }
    }
}

impl<T: Element> ChunkCells<T> {
    pub(super) fn len(&self) -> usize {
        if const { is_large::<T>() } { self.large.len() } else { self.boxed.len() }
    }

    /// Returns false if the element has to be boxed after all.
    #[inline]
    pub(super) fn put_in_place(&self, index: usize, value: &T) -> bool {
        let placed = fits_in_place::<T>() && self.in_place[index].set(value.clone()).is_ok();
        if fits_in_place::<T>() && !placed {
            self.contested.fetch_or(1 << index, Relaxed);
        }
        placed
    }

    #[inline]
    pub(super) fn may_be_boxed(&self, index: usize) -> bool {
        !fits_in_place::<T>() || self.contested.load(Relaxed) >> index & 1 != 0
    }
}
