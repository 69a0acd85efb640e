//! Which types are read by naming them, for [`super::reading`] and [`super::borrowing`].
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use super::operation::Reach;
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::mem::ManuallyDrop;

#[diagnostic::on_unimplemented(
    message = "this cell holds a `{Self}`, which is not `Copy`, so naming it does not read it",
    label = "a cell",
    note = "write `.get()` to look at the value, `.cloned()` for a clone, or `.take()` to move it out"
)]
pub trait ReadByName {}

#[diagnostic::do_not_recommend]
impl<T: Copy> ReadByName for T {}

/// A cell, or what leads to one. A handle counts only with `HANDLES`, where it cannot be moved.
pub trait Readable<const HANDLES: bool> {
    type Cell: Place + ?Sized;

    fn cell(&self) -> &Self::Cell;

    /// # Safety
    /// `place` can be borrowed for `'p`, but for its alignment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn cell_at<'p>(place: *const Self) -> &'p Self::Cell
    where
        Self: 'p,
    {
        // SAFETY: the caller's promise. Only a handle can be in a packed struct.
        unsafe { &*place }.cell()
    }
}

pub(super) type ValueOf<P, const HANDLES: bool> = <<P as Readable<HANDLES>>::Cell as Place>::Owned;

macro_rules! readable {
    ($([$($generics:tt)*] $ty:ty => $cell:ty;)*) => {$(
        impl<$($generics)*, const HANDLES: bool> Readable<HANDLES> for $ty {
            type Cell = $cell;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn cell(&self) -> &$cell {
                self
            }
        }
    )*};
}

readable! {
    [T: Stored] TCell<T> => Self;
    [C: Elements] At<C> => Self;
    [T: Transactional<Cells: Place>] Shared<T> => T::Cells;
}

impl<T: Transactional<Cells: Place> + Copy> Readable<true> for TVar<T> {
    type Cell = T::Cells;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cell(&self) -> &T::Cells {
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn cell_at<'p>(place: *const Self) -> &'p T::Cells {
        // SAFETY: the handle keeps its cells for `'p`, and the copy of it is never dropped.
        unsafe { &*std::ptr::from_ref(ManuallyDrop::new(place.read_unaligned()).cell()) }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn duplicate<P: Place + ?Sized>(cell: &P, tx: impl Reach) -> P::Owned {
    tx.with(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |tx| cell.__duplicate(tx),
    )
}
