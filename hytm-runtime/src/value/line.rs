//! Rows whose layout the collections choose: a head beside its slots, whole cache lines, and one of
//! two shapes. Each is the type of a `#[tvar(each)]` field and, with cells in it, of that field's cells.
//!
//! Every `unsafe` block here passes the caller's promise about the whole on to a part.

use super::cell::{Place, TCell};
use super::row::Row;
use super::shared::Cells;
use crate::driver::Tx;
use crate::garbage::Reaper;

/// A word that describes the slots which follow it.
#[derive(Debug)]
#[repr(C)]
pub struct Headed<H, S> {
    /// The word.
    pub head: H,
    /// The slots.
    pub slots: S,
}

impl<H, S> Headed<H, S> {
    /// Starts to load the slots, so that waiting for them overlaps waiting for the head.
    #[inline(always)]
    pub fn prefetched(&self, tx: Tx<'_>) -> &Self {
        let end = size_of::<Self>().saturating_sub(1);
        let last = std::ptr::from_ref(self).cast::<u8>().wrapping_add(end);
        (0..end / 64).for_each(|line| tx.prefetch(last.wrapping_sub(64 * line)));
        self
    }
}

// SAFETY: there is only a `TCell` and another row.
unsafe impl<S: Row> Row for Headed<u64, S> {
    type Cells = Headed<TCell<u64>, S::Cells>;

    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self {
        Self { head: cells.head.__duplicate(tx), slots: S::duplicate(&cells.slots, tx) }
    }
}

// SAFETY: each part owns its value.
unsafe impl<H: Cells, S: Cells> Cells for Headed<H, S> {
    type Plain = Headed<H::Plain, S::Plain>;

    #[inline]
    unsafe fn __new(Headed { head, slots }: Self::Plain) -> Self {
        // SAFETY: see the module.
        unsafe { Self { head: H::__new(head), slots: S::__new(slots) } }
    }

    unsafe fn __into_plain(self) -> Self::Plain {
        // SAFETY: see the module.
        unsafe { Headed { head: self.head.__into_plain(), slots: self.slots.__into_plain() } }
    }

    #[inline]
    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: see the module.
        unsafe {
            self.head.__release(reaper);
            self.slots.__release(reaper);
        }
    }
}

/// Starts its contents at a cache line, and shares their last line with nothing.
#[derive(Debug)]
#[repr(align(64))]
pub struct Line<T>(pub T);

// SAFETY: there are only other rows.
unsafe impl<R: Row> Row for Box<[Line<R>]> {
    type Cells = Box<[Line<R::Cells>]>;

    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self {
        cells.iter().map(|line| Line(R::duplicate(&line.0, tx))).collect()
    }
}

// SAFETY: the contents own the value.
unsafe impl<C: Cells> Cells for Line<C> {
    type Plain = Line<C::Plain>;

    #[inline]
    unsafe fn __new(line: Self::Plain) -> Self {
        // SAFETY: see the module.
        Self(unsafe { C::__new(line.0) })
    }

    unsafe fn __into_plain(self) -> Self::Plain {
        // SAFETY: see the module.
        Line(unsafe { self.0.__into_plain() })
    }

    #[inline]
    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: see the module.
        unsafe { self.0.__release(reaper) };
    }
}

/// One of two rows. The choice is made once, so reading it is no transactional access.
#[derive(Debug)]
pub enum Either<L, R> {
    /// The first.
    Left(L),
    /// The second.
    Right(R),
}

// SAFETY: there is only another row.
unsafe impl<L: Row, R: Row> Row for Either<L, R> {
    type Cells = Either<L::Cells, R::Cells>;

    fn duplicate(cells: &Self::Cells, tx: Tx<'_>) -> Self {
        match cells {
            Either::Left(cells) => Self::Left(L::duplicate(cells, tx)),
            Either::Right(cells) => Self::Right(R::duplicate(cells, tx)),
        }
    }
}

// SAFETY: the side that is there owns the value.
unsafe impl<L: Cells, R: Cells> Cells for Either<L, R> {
    type Plain = Either<L::Plain, R::Plain>;

    #[inline]
    unsafe fn __new(row: Self::Plain) -> Self {
        // SAFETY: see the module.
        unsafe {
            match row {
                Either::Left(row) => Self::Left(L::__new(row)),
                Either::Right(row) => Self::Right(R::__new(row)),
            }
        }
    }

    unsafe fn __into_plain(self) -> Self::Plain {
        // SAFETY: see the module.
        unsafe {
            match self {
                Self::Left(cells) => Either::Left(cells.__into_plain()),
                Self::Right(cells) => Either::Right(cells.__into_plain()),
            }
        }
    }

    unsafe fn __release(self, reaper: &mut Reaper) {
        // SAFETY: see the module.
        unsafe {
            match self {
                Self::Left(cells) => cells.__release(reaper),
                Self::Right(cells) => cells.__release(reaper),
            }
        }
    }
}
