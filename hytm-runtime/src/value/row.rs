//! A `#[tvar(each)]` field: a fixed number of cells side by side.
//!
//! Every `unsafe` block here passes the caller's promise about the row on to its cells.

use super::cell::{Place, TCell};
use super::codec::Stored;
use super::shared::Cells;
use crate::driver::Tx;
use crate::driver::current::with_context;
use crate::garbage::{Garbage, Reaper};
use std::mem::MaybeUninit;

/// A sequence that can have a cell for each element.
///
/// # Safety
/// `Cells` neither is nor contains the cells of a derived struct. Those are
/// [`AlwaysShared`](super::ownership::AlwaysShared), and so must start an allocation of their own.
#[diagnostic::on_unimplemented(
    message = "`#[tvar(each)]` needs `[T; N]` or `Box<[T]>` of values, not `{Self}`",
    note = "the number of cells is fixed; for a sequence that grows, use `collections::TVec`"
)]
pub unsafe trait Row {
    /// The same sequence, of cells.
    type Cells: Cells<Plain = Self>;

    /// Clones every element.
    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self;
}

// SAFETY: there are only `TCell`s.
unsafe impl<T: Stored<Owned = T>> Row for Box<[T]> {
    type Cells = Box<[TCell<T>]>;

    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self {
        cells.iter().map(|cell| cell.__duplicate(tx)).collect()
    }
}

// SAFETY: there are only `TCell`s.
unsafe impl<T: Stored<Owned = T>, const N: usize> Row for [T; N] {
    type Cells = [TCell<T>; N];

    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self {
        cells.each_ref().map(|cell| cell.__duplicate(tx))
    }
}

// SAFETY: each cell owns its element. The box is owned by the `Shared` and never moves its cells.
unsafe impl<C: Cells> Cells for Box<[C]> {
    type Plain = Box<[C::Plain]>;

    unsafe fn __new(row: Self::Plain) -> Self {
        // SAFETY: see the module.
        row.into_iter().map(|value| unsafe { C::__new(value) }).collect()
    }

    unsafe fn __into_plain(self) -> Self::Plain {
        // SAFETY: see the module.
        unsafe { moved_out(self).map(|cell| cell.__into_plain()).collect() }
    }

    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: see the module.
        unsafe { moved_out(self).for_each(|cell| cell.__release(reaper)) };
    }
}

/// The cells of a row that is being released, which may be before its grace period.
fn moved_out<C: Cells>(row: Box<[C]>) -> std::vec::IntoIter<C> {
    with_context(|cx| {
        if !cx.releases_early() {
            return row.into_iter();
        }
        let (length, row) = (row.len(), Box::into_raw(row));
        cx.await_borrowers(row.addr()..row.addr() + length * size_of::<C>());
        // SAFETY: nothing writes to the cells any more, and each is read once. The box that is left
        // owns only the memory.
        unsafe {
            let cells: Vec<_> = (0..length).map(|at| row.cast::<C>().add(at).read()).collect();
            let memory = Box::from_raw(row as *mut [MaybeUninit<C>]);
            cx.postpone(Garbage::of_box(Box::into_raw(Box::new(memory))));
            cells.into_iter()
        }
    })
}

// SAFETY: each cell owns its element.
unsafe impl<C: Cells, const N: usize> Cells for [C; N] {
    type Plain = [C::Plain; N];

    #[inline]
    unsafe fn __new(row: Self::Plain) -> Self {
        // SAFETY: see the module.
        row.map(|value| unsafe { C::__new(value) })
    }

    unsafe fn __into_plain(self) -> Self::Plain {
        // SAFETY: see the module.
        self.map(|cell| unsafe { cell.__into_plain() })
    }

    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: see the module.
        self.into_iter().for_each(|cell| unsafe { cell.__release(reaper) });
    }
}
