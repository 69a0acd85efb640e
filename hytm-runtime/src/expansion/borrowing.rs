//! Reading a place that may as well be borrowed, which takes one arm where [`super::reading`] takes two.
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use super::inference::{Already, Inferred, Later};
use super::operation::Reach;
use super::probe::Peeking;
use super::readable::{ReadByName, Readable, ValueOf, duplicate};
use crate::driver::Tx;
use crate::value::cell::{Place, TCell};
use crate::value::codec::{Peek, Stored};
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

/// `*borrowed.__copied(tx)` stands for `place`, `*borrowed.__compared(tx)` for it in `assert_eq!`,
/// and `borrowed.__viewed(tx)` for the `&place` that a pattern or a `for` takes apart.
#[derive(Debug)]
pub struct Borrowed<'p, P: ?Sized, When>(&'p P, PhantomData<When>);

impl<'p, P: ?Sized, When> Borrowed<'p, P, When> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of<W>(place: &'p P, _: W) -> Self
    where
        P: Inferred<W, When>,
    {
        Self(place, PhantomData)
    }
}

impl<P: Readable<true> + ?Sized> Borrowed<'_, P, Already> {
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
        impl<'p, $($generics)*> Borrowed<'p, $ty, Already> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __viewed(&self, tx: Tx<'p>) -> <$cell as Place>::View<'p> {
                <$cell>::__view(self.0, tx)
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __compared(&self, tx: impl Peeking<'p>) -> Peek<'p, <$cell as Place>::Owned> {
                tx.peek::<$cell>(self.0)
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __compared(self, tx: impl Reach) -> &'p P {
        self.__copied(tx)
    }
}

impl<'p, P: ?Sized> PlainBorrowed<'p, P> for Borrowed<'p, P, Later> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __copied(self, _: impl Reach) -> &'p P {
        self.0
    }
}

impl<'p, P: ?Sized> PlainBorrowed<'p, P> for &Borrowed<'p, P, Already> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __copied(self, _: impl Reach) -> &'p P {
        self.0
    }
}
