//! A counted pointer that a cell holds in its own word, for the collections' elements.
//!
//! What it points to never changes once it is shared. So an element moves from cell to cell without
//! being cloned, and an attempt that is undone gives back only a count.

use super::codec::Codec;
use super::value;
use crate::driver::Tx;
use crate::garbage::Garbage;
use crate::word::Word;
use std::ops::Deref;
use triomphe::{Arc, ArcBorrow, UniqueArc};

/// An `Arc` without weak handles, which a cell stores with no second box.
#[derive(Debug)]
pub struct Counted<T>(Arc<T>);

impl<A, B> Counted<(A, B)> {
    /// Allocates first and then takes the parts, so that large ones are seldom copied on the stack.
    #[inline]
    pub fn pair(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> Self {
        let mut pair = UniqueArc::<(A, B)>::new_uninit();
        let place = pair.as_mut_ptr().cast::<(A, B)>();
        // The first part waits here, where a panic in `second` drops it.
        let first = first();
        // SAFETY: the allocation is ours alone, and both fields are written before it is used.
        unsafe {
            (&raw mut (*place).1).write(second());
            (&raw mut (*place).0).write(first);
            Self(UniqueArc::assume_init(pair).shareable())
        }
    }
}

impl<T: Send + Sync + 'static> Counted<T> {
    /// The value, unless another handle or a cell shares it.
    #[inline]
    pub fn get_mut(&mut self) -> Option<&mut T> {
        Arc::get_mut(&mut self.0)
    }

    /// What `get()` would give on a cell that held this handle.
    #[inline(always)]
    pub fn as_view(&self) -> CountedView<'_, T> {
        CountedView(self.0.borrow_arc())
    }

    /// Keeps the value until the transaction has ended.
    pub fn lend(self, tx: Tx<'_>) -> &T {
        let word = Self::encode(self);
        // SAFETY: the word is live until its garbage is released, once, after the transaction.
        unsafe {
            Self::garbage(word, &mut |count| tx.defer(count));
            Self::view(word, tx).target()
        }
    }
}

impl<T> Clone for Counted<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Counted<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// A borrowed [`Counted`], which changes no count.
#[derive(Debug)]
pub struct CountedView<'t, T>(ArcBorrow<'t, T>);

impl<'t, T> CountedView<'t, T> {
    /// The value.
    #[inline(always)]
    pub fn target(self) -> &'t T {
        self.0.get()
    }

    /// A new handle.
    #[inline]
    pub fn share(self) -> Counted<T> {
        Counted(self.0.clone_arc())
    }
}

impl<T> Clone for CountedView<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for CountedView<'_, T> {}

// SAFETY: the word is from `Arc::into_raw`, so it is never null and owns one count. The value cannot
// be changed or dropped while that count lasts.
unsafe impl<T: Send + Sync + 'static> Codec for Counted<T> {
    type Owned = Self;
    type View<'t> = CountedView<'t, T>;
    type Words = Word;
    type Tag = ();
    const OWNS: bool = true;

    #[inline(always)]
    fn encode(handle: Self) -> Word {
        Word::from_ptr(Arc::into_raw(handle.0).cast_mut())
    }

    #[inline(always)]
    unsafe fn decode(word: Word) -> Self {
        // SAFETY: the word came from `encode`, and gives up its count.
        Self(unsafe { Arc::from_raw(word.as_ptr()) })
    }

    #[inline(always)]
    unsafe fn view(word: Word, _: Tx<'_>) -> CountedView<'_, T> {
        // SAFETY: the word's count outlives the transaction.
        CountedView(unsafe { ArcBorrow::from_ptr(word.as_ptr()) })
    }

    #[inline(always)]
    unsafe fn duplicate(word: Word) -> Self {
        // SAFETY: the word's count holds the allocation.
        Self(unsafe { ArcBorrow::from_ptr(word.as_ptr::<T>()) }.clone_arc())
    }

    #[inline(always)]
    unsafe fn garbage(word: Word, take: &mut impl FnMut(Garbage)) {
        // SAFETY: the closure runs once, in place of decoding the word.
        take(unsafe { Garbage::new(word, |word, _| drop(Self::decode(word))) });
    }
}
value!([T: Send + Sync + 'static] Counted<T> => Self);
