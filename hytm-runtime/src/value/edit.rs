//! The guard that `get_mut()` returns.

use super::cell::Place;
use crate::driver::Tx;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::thread::panicking;

/// A unique reference into a box that only this transaction has seen.
#[derive(Debug)]
pub struct Draft<'t, T> {
    value: NonNull<T>,
    tx: Tx<'t>,
    unique: PhantomData<&'t mut T>,
}

impl<'t, T> Draft<'t, T> {
    /// # Safety
    /// `value` is a box that the transaction has just lent as a draft.
    pub(super) unsafe fn new(value: NonNull<T>, tx: Tx<'t>) -> Self {
        Self { value, tx, unique: PhantomData }
    }
}

impl<T> Drop for Draft<'_, T> {
    fn drop(&mut self) {
        self.tx.return_draft(self.value.addr().get());
    }
}

/// The stamp of two parts together.
#[inline]
pub fn joined_stamp(first: usize, second: usize) -> usize {
    first.wrapping_mul(0x9E37_79B9_7F4A_7C15_u64 as usize).wrapping_add(second)
}

/// A clone of a value, which is written back on drop.
struct Copied<'t, P: Place + ?Sized> {
    place: &'t P,
    tx: Tx<'t>,
    value: Option<P::Owned>,
    stamp: usize,
    was_panicking: bool,
}

impl<P: Place + ?Sized> Drop for Copied<'_, P> {
    fn drop(&mut self) {
        // An unwind rolls the write back anyway, and a conflict could not unwind out of this.
        if let Some(value) = self.value.take().filter(|_| panicking() == self.was_panicking) {
            assert!(
                self.was_panicking || self.place.__has_stamp(self.tx, self.stamp),
                "a cell was written while the guard from its get_mut() was alive, and one of the \
                 two changes would be lost; make both through the guard, or let it go first"
            );
            self.place.__write(self.tx, value);
        }
    }
}

enum Edited<'t, P: Place + ?Sized> {
    InPlace(Draft<'t, P::Owned>),
    Copied(Copied<'t, P>),
}

/// The value in a cell, to be changed in place. In atomic code, `get_mut()` returns it.
///
/// While it lives, use it and not the cell. Reading the cell then gives the old value or panics,
/// and writing the cell panics.
///
/// ```
/// use hytm::{TVar, atomically};
///
/// let keys = TVar::new(vec![3, 1]);
/// atomically! {
///     keys.get_mut().push(2);
///     let mut keys = keys.get_mut();
///     keys.sort();
///     keys.pop();
/// }
/// assert_eq!(keys.load(), [1, 2]);
/// ```
pub struct EditGuard<'t, P: Place + ?Sized>(Edited<'t, P>);

impl<'t, P: Place + ?Sized> EditGuard<'t, P> {
    #[inline]
    pub(crate) fn new(place: &'t P, tx: Tx<'t>) -> Self {
        place.__draft(tx).map_or_else(|| Self::on_copy(place, tx), |one| Self(Edited::InPlace(one)))
    }

    /// A guard that leaves the old value to be read.
    #[inline]
    pub(crate) fn on_copy(place: &'t P, tx: Tx<'t>) -> Self {
        let (value, stamp) = (Some(place.__duplicate(tx)), place.__stamp(tx));
        Self(Edited::Copied(Copied { place, tx, value, stamp, was_panicking: panicking() }))
    }
}

impl<P: Place + ?Sized> Deref for EditGuard<'_, P> {
    type Target = P::Owned;

    #[inline]
    fn deref(&self) -> &P::Owned {
        match &self.0 {
            // SAFETY: the box outlives the attempt, and any other use of a lent draft panics first.
            Edited::InPlace(draft) => unsafe { draft.value.as_ref() },
            Edited::Copied(copy) => copy.value.as_ref().expect("present until dropped"),
        }
    }
}

impl<P: Place + ?Sized> DerefMut for EditGuard<'_, P> {
    #[inline]
    fn deref_mut(&mut self) -> &mut P::Owned {
        match &mut self.0 {
            // SAFETY: as in `deref`.
            Edited::InPlace(draft) => unsafe { draft.value.as_mut() },
            Edited::Copied(copy) => copy.value.as_mut().expect("present until dropped"),
        }
    }
}

impl<P: Place<Owned: fmt::Debug> + ?Sized> fmt::Debug for EditGuard<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        P::Owned::fmt(self, f)
    }
}
