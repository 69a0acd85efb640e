//! Reading a place that may as well be borrowed, which takes one arm where [`super::reading`] takes two.
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use super::operation::Reach;
use super::readable::{Assumed, ReadByName, Readable, ValueOf, duplicate};
use crate::driver::Tx;
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::mem::ManuallyDrop;

/// `*Borrowed(&place).__copied(tx)` stands for `place`, and
/// `Borrowed(&place).__viewed(tx)` for the `&place` that a pattern or a `for` takes apart.
#[derive(Debug)]
pub struct Borrowed<'p, P: ?Sized, const COPY: bool>(pub &'p P);

impl<P: Readable<true> + ?Sized, const COPY: bool> Borrowed<'_, P, COPY> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __copied(&self, tx: impl Reach) -> ManuallyDrop<ValueOf<P, true>>
    where
        ValueOf<P, true>: ReadByName,
    {
        ManuallyDrop::new(duplicate(self.0.cell(), tx))
    }
}

macro_rules! viewed {
    ($([$($generics:tt)*] $ty:ty => $cell:ty;)*) => {$(
        impl<'p, $($generics)*> Borrowed<'p, $ty, false> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __viewed(&self, tx: Tx<'p>) -> <$cell as Place>::View<'p> {
                <$cell>::__view(self.0, tx)
            }
        }
    )*};
}

viewed! {
    [T: Stored] TCell<T> => TCell<T>;
    [C: Elements] At<C> => At<C>;
    [T: Transactional<Cells: Place>] Shared<T> => T::Cells;
    [T: Transactional<Cells: Place>] TVar<T> => T::Cells;
}

pub trait PlainBorrowed<'p, P: ?Sized>: Sized {
    fn __copied(self, _: impl Reach) -> &'p P;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __viewed(self, tx: impl Reach) -> &'p P {
        self.__copied(tx)
    }
}

impl<'p, P: Assumed<COPY>, const COPY: bool> PlainBorrowed<'p, P> for Borrowed<'p, P, COPY> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __copied(self, _: impl Reach) -> &'p P {
        self.0
    }
}

impl<'p, P: ?Sized, const COPY: bool> PlainBorrowed<'p, P> for &Borrowed<'p, P, COPY> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __copied(self, _: impl Reach) -> &'p P {
        self.0
    }
}
