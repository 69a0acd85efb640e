//! The strong handle.

use super::cell::{self, Place};
use super::codec::Codec;
use super::counts::Count;
use super::shared::{Shared, Transactional};
use super::value;
use crate::driver::Tx;
use crate::driver::current::with_context;
use crate::garbage::{Garbage, Reaper};
use crate::word::Word;
use std::borrow::Borrow;
use std::fmt;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;

/// A handle to a transactional `T`: one word, cloneable, and shared between threads like an `Arc`.
///
/// It derefs to [`Shared<T>`], and on to a [`TCell<T>`](crate::TCell) or, for a derived struct, to
/// one cell for each field. The value is dropped after the last handle is, once the transactions
/// running at that moment have ended. As with `Arc`, a cycle of handles leaks: use
/// [`WeakTVar`](crate::WeakTVar) for links that point back.
///
/// ```
/// use hytm::{TVar, atomically};
///
/// let (left, right) = (TVar::new(10), TVar::new(0));
/// atomically! {
///     *left -= 3;
///     *right += 3;
/// }
/// assert_eq!((left.load(), right.load()), (7, 3));
/// ```
pub struct TVar<T: Transactional>(pub(super) NonNull<Shared<T>>);

// SAFETY: `T` and its cells are `Send + Sync`, and the counts are atomic.
unsafe impl<T: Transactional> Send for TVar<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Transactional> Sync for TVar<T> {}

impl<T: Transactional> TVar<T> {
    /// Moves `value` into a new allocation. This works inside and outside transactions.
    #[must_use]
    #[inline]
    pub fn new(value: T) -> Self {
        Self(Shared::allocate(value))
    }

    /// Exchanges two whole values. It joins the running transaction, or is one of its own. For
    /// single cells, `a.swap(&b)` does the same.
    // Not a method, which would hide one of that name on a derived struct's cells.
    #[track_caller]
    pub fn swap(this: &Shared<T>, other: &Shared<T>)
    where
        T::Cells: Place,
    {
        cell::swap(&**this, &**other);
    }

    /// Whether two handles, or views of handles, point to the same allocation.
    #[must_use]
    #[inline]
    pub fn ptr_eq(this: &Shared<T>, other: &Shared<T>) -> bool {
        Shared::ptr_eq(this, other)
    }
}

impl<T: Transactional> Drop for TVar<T> {
    fn drop(&mut self) {
        // SAFETY: this handle owns a count.
        defer(unsafe { Shared::count_as_garbage(self.0, Shared::counts(self.0).linger()) });
    }
}

#[inline(never)]
fn defer(garbage: Garbage) {
    with_context(|cx| cx.defer(garbage));
}

impl<T: Transactional> Deref for TVar<T> {
    type Target = Shared<T>;

    #[inline(always)]
    fn deref(&self) -> &Shared<T> {
        // SAFETY: this handle owns a count.
        unsafe { self.0.as_ref() }
    }
}

impl<T: Transactional> ToOwned for Shared<T> {
    type Owned = TVar<T>;

    #[inline]
    fn to_owned(&self) -> TVar<T> {
        let pointer = NonNull::from(self);
        // SAFETY: a `&Shared` is always backed by a strong or a lingering count.
        unsafe { Self::counts(pointer) }.add(Count::STRONG);
        TVar(pointer)
    }
}

impl<T: Transactional> Clone for TVar<T> {
    #[inline]
    fn clone(&self) -> Self {
        Shared::to_owned(self)
    }
}

impl<T: Transactional> Borrow<Shared<T>> for TVar<T> {
    fn borrow(&self) -> &Shared<T> {
        self
    }
}

impl<T: Transactional + Default> Default for TVar<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: Transactional> From<T> for TVar<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// Prints the address and not the value, since handles may form cycles.
impl<T: Transactional> fmt::Debug for TVar<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Shared::fmt(self, f)
    }
}

// SAFETY: the word is the handle's pointer, never null, and owns its count.
unsafe impl<T: Transactional> Codec for TVar<T> {
    type Owned = Self;
    type View<'t> = &'t Shared<T>;
    type Words = Word;
    type Tag = ();
    const OWNS: bool = true;
    const IS_COUNT: bool = true;

    #[inline(always)]
    fn encode(handle: Self) -> Word {
        Word::from_ptr(ManuallyDrop::new(handle).0.as_ptr())
    }

    #[inline(always)]
    unsafe fn decode(word: Word) -> Self {
        // SAFETY: the word came from `encode`.
        Self(unsafe { Shared::from_word(word) })
    }

    #[inline(always)]
    unsafe fn view(word: Word, tx: Tx<'_>) -> &Shared<T> {
        // A small node may straddle two lines, and a search would wait for one and then the other.
        if const { 16 < size_of::<T::Cells>() && size_of::<T::Cells>() <= 64 } {
            tx.prefetch(word.as_ptr::<u8>().wrapping_add(size_of::<T::Cells>() - 1));
        }
        // SAFETY: the word's count outlives the transaction.
        unsafe { Shared::from_word(word).as_ref() }
    }

    #[inline(always)]
    unsafe fn duplicate(word: Word) -> Self {
        // SAFETY: the word's count holds the allocation.
        unsafe { Shared::<T>::from_word(word).as_ref() }.to_owned()
    }

    #[inline(always)]
    unsafe fn garbage(word: Word, take: &mut impl FnMut(Garbage)) {
        // SAFETY: the word owns a count.
        take(unsafe { Shared::<T>::count_as_garbage(Shared::from_word(word), Count::STRONG) });
    }

    unsafe fn release(handle: Self, reaper: &mut Reaper) {
        // SAFETY: the caller says that no transaction can be using this handle.
        unsafe { Self::garbage(Self::encode(handle), &mut |count| reaper.add(count)) };
    }
}
value!([T: Transactional] TVar<T> => Self);
