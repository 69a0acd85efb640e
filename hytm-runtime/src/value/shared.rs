//! The allocation behind a `TVar`.
//!
//! A transaction may go on using an allocation after the handle it came through is gone, so a
//! dropped handle keeps a count until the transactions running at that moment have ended. When the
//! last count goes, nothing can be using the allocation, and it goes at once.

use super::cell::{self, Place};
use super::counts::{Count, Counts, Released};
use crate::driver::current::with_context;
use crate::garbage::{Garbage, Reaper};
use crate::reclaim;
use crate::testing::Safeguard;
use crate::word::Word;
use std::cell::UnsafeCell;
use std::fmt;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;

/// What a [`TVar`](crate::TVar) can hold: every [`Value`](crate::Value), and every struct that
/// derives `TVar`. It is not implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot live in a `TVar`",
    label = "neither a `hytm::Value` nor a derived struct",
    note = "add `#[derive(TVar)]` to a type of your own, or wrap a foreign type that is \
            `Clone + Send + Sync` in `Boxed`",
    note = "a type parameter needs the bound `T: hytm::Value`; `Rc` and `Cell` cannot cross \
            threads, so use `Arc` and `TVar` for them"
)]
pub trait Transactional: Sized + Send + Sync + 'static {
    /// What the `TVar` derefs to: `TCell<Self>`, or a derived struct's cells.
    type Cells: Cells<Plain = Self>;
}

/// The transactional form of a value.
///
/// # Safety
/// The cells own the value: `__into_plain` or `__release` gives it up, and dropping them leaks it.
/// `__is_only_words` is true only if it holds.
pub unsafe trait Cells: Sized + Send + Sync + 'static {
    /// The value.
    type Plain;

    /// Whether the cells consist of words that own nothing, with no padding, so that a copy of those is a clone.
    #[inline(always)]
    fn __is_only_words(&self) -> bool {
        false
    }

    /// Moves a value into cells.
    ///
    /// # Safety
    /// No transaction may see them until they are inside a `Shared`.
    unsafe fn __new(value: Self::Plain) -> Self;

    /// Moves the value out again.
    ///
    /// # Safety
    /// No transaction can be using the cells.
    unsafe fn __into_plain(self) -> Self::Plain;

    /// Drops the value, handing what the cells own to `reaper`.
    ///
    /// # Safety
    /// No transaction can be using the cells, or a handle in them.
    unsafe fn __release(self, reaper: &mut Reaper);
}

/// The allocation that a [`TVar<T>`](crate::TVar) points to, as `str` is to `String`.
///
/// `get()` on a cell that holds a handle gives `&Shared<T>`, which changes no count. It derefs to
/// the cells of `T`, and `to_owned()` makes a new handle.
// All in an `UnsafeCell`, so that a handle made from `&Shared` may free the allocation.
#[repr(transparent)]
pub struct Shared<T: Transactional>(UnsafeCell<Inner<T>>);

/// The cells come first, so that they straddle cache lines no more often than a plain value would.
#[repr(C)]
struct Inner<T: Transactional> {
    cells: ManuallyDrop<T::Cells>,
    counts: Counts,
}

// SAFETY: the counts are atomic and the cells are `Sync`.
unsafe impl<T: Transactional> Sync for Shared<T> {}

// A panic rolls writes back, so it never leaves the cells half updated.
impl<T: Transactional> UnwindSafe for Shared<T> {}
impl<T: Transactional> RefUnwindSafe for Shared<T> {}

impl<T: Transactional> Shared<T> {
    /// Whether two references are to the same allocation. A `&TVar<T>` will do for either.
    #[must_use]
    #[inline]
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        std::ptr::eq(this, other)
    }

    /// A clone of the whole value. It joins the running transaction, or is one of its own.
    #[track_caller]
    #[inline]
    pub fn load(&self) -> T
    where
        T::Cells: Place<Owned = T>,
    {
        cell::load(&**self)
    }

    /// Writes the whole value. It joins the running transaction, or is one of its own.
    ///
    /// A struct with an immutable field cannot be overwritten. On its `TVar` a call does not compile,
    /// and on a view or in generic code it panics.
    #[track_caller]
    #[inline]
    pub fn store(&self, value: T)
    where
        T: Clone,
        T::Cells: Place<Owned = T>,
    {
        cell::store(&**self, value);
    }

    /// Allocates, with one strong count.
    #[inline]
    pub(super) fn allocate(value: T) -> NonNull<Self> {
        let counts = Counts::of_new_handle();
        // SAFETY: they go straight into the allocation.
        let cells = ManuallyDrop::new(unsafe { T::Cells::__new(value) });
        let this =
            NonNull::from(Box::leak(Box::new(Self(UnsafeCell::new(Inner { cells, counts })))));
        // For `TVar::from_cells`.
        this.expose_provenance();
        this
    }

    /// Moves the cells out.
    ///
    /// # Safety
    /// The caller has given up the last count that holds them, and has one that holds the memory.
    #[inline(always)]
    pub(super) unsafe fn cells_of(this: NonNull<Self>) -> T::Cells {
        // SAFETY: the caller's promise.
        ManuallyDrop::into_inner(unsafe {
            (&raw const (*this.cast::<Inner<T>>().as_ptr()).cells).read()
        })
    }

    /// # Safety
    /// The allocation is held by a count, strong or weak, for `'a`.
    #[inline(always)]
    pub(super) unsafe fn counts<'a>(this: NonNull<Self>) -> &'a Counts {
        // SAFETY: the counts outlive the cells, which this does not touch.
        unsafe { &(*this.cast::<Inner<T>>().as_ptr()).counts }
    }

    /// A strong or lingering count, to be given up later.
    ///
    /// # Safety
    /// The caller owns that count, and releases the garbage at most once in its place.
    #[inline(always)]
    pub(super) unsafe fn count_as_garbage(this: NonNull<Self>, count: Count) -> Garbage {
        let release =
            if count == Count::STRONG { Self::release::<true> } else { Self::release::<false> };
        // SAFETY: the count keeps the allocation until then.
        unsafe { Garbage::new(Word::from_ptr(this.as_ptr()), release) }
    }

    /// # Safety
    /// The word is a pointer from [`Self::allocate`].
    #[inline(always)]
    pub(super) unsafe fn from_word(word: Word) -> NonNull<Self> {
        // SAFETY: the caller's promise.
        unsafe { NonNull::new_unchecked(word.as_ptr()) }
    }

    /// # Safety
    /// The caller owns a strong or a lingering count, which has had its grace period unless the
    /// reaper is early.
    unsafe fn release<const STRONG: bool>(word: Word, reaper: &mut Reaper) {
        let count = if STRONG { Count::STRONG } else { Count::LINGERING };
        // SAFETY: the count holds the allocation. Every other count was given up in this way too, so
        // after the last one the cells are ours. They move out first, so that a panic in a
        // destructor leaks no allocation.
        unsafe {
            let this = Self::from_word(word);
            match release_count(
                word,
                Self::counts(this),
                count,
                size_of::<Self>(),
                reaper,
                |count| Self::count_as_garbage(this, count),
            ) {
                Fate::Kept => {}
                fate => {
                    let cells = Self::cells_of(this);
                    if fate == Fate::Free {
                        Self::release_weak(this);
                    } else {
                        reaper.postponed.push(Self::weak_count_as_garbage(this));
                    }
                    cells.__release(reaper);
                }
            }
        }
    }

    /// # Safety
    /// The caller owns a weak count, and releases the garbage at most once in its place.
    pub(super) unsafe fn weak_count_as_garbage(this: NonNull<Self>) -> Garbage {
        // SAFETY: the caller's promise.
        unsafe {
            Garbage::new(Word::from_ptr(this.as_ptr()), |word, _| {
                Self::release_weak(Self::from_word(word))
            })
        }
    }

    /// # Safety
    /// The caller owns a weak count, and gives it up.
    pub(super) unsafe fn release_weak(this: NonNull<Self>) {
        // SAFETY: the count holds the allocation; with the last one, the cells are gone already.
        unsafe {
            if Self::counts(this).release_memory() {
                let layout = std::alloc::Layout::new::<Self>();
                std::ptr::drop_in_place(&raw mut (*this.cast::<Inner<T>>().as_ptr()).counts);
                std::alloc::dealloc(this.as_ptr().cast(), layout);
            }
        }
    }
}

/// What the release of a count leaves to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fate {
    Kept,
    /// Drop the value and free the memory.
    Free,
    /// Drop the value, but keep the memory for a grace period: another transaction's log may name it.
    FreeLater,
}

/// Gives up `count` of the `size` bytes at `allocation`.
///
/// # Safety
/// As for [`Shared::release`]. The counts are those of the allocation.
#[inline(always)]
unsafe fn release_count(
    allocation: Word,
    counts: &Counts,
    count: Count,
    size: usize,
    reaper: &mut Reaper,
    as_garbage: impl Fn(Count) -> Garbage,
) -> Fate {
    if reaper.is_early() {
        return release_early(allocation, counts, count, size, reaper, &as_garbage);
    }
    match counts.release_value(count) {
        Released::NotLast => Fate::Kept,
        Released::Last => Fate::Free,
        released => {
            let count = if released == Released::Lingers { Count::LINGERING } else { count };
            if released == Released::NotYet || reclaim::is_weakly_read(allocation.bits()) {
                reaper.postponed.push(as_garbage(count));
            } else {
                // SAFETY: it has had its grace period, and no weak read relies on it.
                unsafe { reaper.add(as_garbage(count)) };
            }
            Fate::Kept
        }
    }
}

/// If the undone attempt has every count, it made the allocation or owned it, and the value goes now.
/// Any count that a committed cell gave up since the attempt began is still waiting for it to end.
#[cold]
fn release_early(
    allocation: Word,
    counts: &Counts,
    count: Count,
    size: usize,
    reaper: &mut Reaper,
    as_garbage: &dyn Fn(Count) -> Garbage,
) -> Fate {
    if count == Count::STRONG && counts.linger() == Count::STRONG {
        reaper.postponed.push(as_garbage(Count::STRONG));
        return Fate::Kept;
    }
    let kept = reaper.keep_count(as_garbage(Count::LINGERING));
    if counts.has_only(kept) {
        with_context(|cx| cx.await_borrowers(allocation.bits()..allocation.bits() + size));
        if Safeguard::SecondLookAtCounts.check(counts.release_if_only(kept)) {
            reaper.spend_counts(allocation);
            return Fate::FreeLater;
        }
    }
    Fate::Kept
}

impl<T: Transactional> Deref for Shared<T> {
    type Target = T::Cells;

    #[inline(always)]
    fn deref(&self) -> &T::Cells {
        // SAFETY: a `&Shared` only exists while the cells do, and they are never written directly.
        unsafe { &(*self.0.get()).cells }
    }
}

/// Prints the address and not the value, since handles may form cycles.
impl<T: Transactional> fmt::Debug for Shared<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TVar({self:p})")
    }
}
