//! `place = value` and `place += value`, on a place that may or may not be a cell.
//!
//! Both stay real assignments, so that order of evaluation, inference and coercions are Rust's:
//!
//! ```text
//! place = value     becomes   { place.__assign(tx).value = Some(value); }
//! place += value    becomes   { *place.__modify(tx) += value; }
//! ```
//!
//! The guard that those methods return does the write when the statement ends. For `*place` the
//! macro calls `__assign_pointee`, which `Shared` has too: a field can only hold a reference to one.
//! Where it can, the macro uses [`super::routing`] for `=` instead, which is exact.

use super::element::{At, Elements};
use super::operation::Reach;
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::ops::{Deref, DerefMut};

/// Somewhere a `V` can be put.
pub trait Target<V> {
    /// Puts it there.
    fn put(&mut self, value: V);
}

/// An assignment that happens on drop, if it has been given a value.
#[derive(Debug)]
pub struct Assignment<D: Target<V>, V> {
    /// The value.
    pub value: Option<V>,
    target: D,
}

impl<D: Target<V>, V> Assignment<D, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to(target: D) -> Self {
        Self { value: None, target }
    }
}

impl<D: Target<V>, V> Drop for Assignment<D, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if let Some(value) = self.value.take() {
            self.target.put(value);
        }
    }
}

/// A cell's value, which is written back on drop.
#[derive(Debug)]
pub struct Modification<D: Target<V>, V>(Assignment<D, V>);

impl<D: Target<V>, V> Deref for Modification<D, V> {
    type Target = V;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &V {
        self.0.value.as_ref().expect("present until dropped")
    }
}

impl<D: Target<V>, V> DerefMut for Modification<D, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref_mut(&mut self) -> &mut V {
        self.0.value.as_mut().expect("present until dropped")
    }
}

impl<T> Target<T> for &mut T {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, value: T) {
        **self = value;
    }
}

/// A transactional place.
#[derive(Debug)]
pub struct Through<'p, P: ?Sized, X>(&'p P, X);

impl<P: Place + ?Sized, X: Reach> Target<P::Owned> for Through<'_, P, X> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, value: P::Owned) {
        self.1.with(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |tx| self.0.__write(tx, value),
        );
    }
}

/// The assignment methods of whatever is not a cell.
#[allow(missing_docs, reason = "see the module")]
pub trait PlainPlace {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __assign(&mut self, _: impl Reach) -> Assignment<&mut Self, Self>
    where
        Self: Sized,
    {
        Assignment::to(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __assign_pointee(&mut self, tx: impl Reach) -> Assignment<&mut Self, Self>
    where
        Self: Sized,
    {
        self.__assign(tx)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __modify(&mut self, _: impl Reach) -> &mut Self {
        self
    }
}

impl<T: ?Sized> PlainPlace for T {}

macro_rules! assignable {
    ($ty:ty, $T:ident: $bound:path, $cells:ty, $($assign:ident)*) => {
        #[doc(hidden)]
        impl<$T: $bound> $ty {
            $(
                #[cfg_attr(not(debug_assertions), inline(always))]
                pub fn $assign<X: Reach>(
                    &self,
                    tx: X,
                ) -> Assignment<Through<'_, $cells, X>, <$cells as Place>::Owned>
                where
                    $cells: Place,
                {
                    Assignment::to(Through(self, tx))
                }
            )*

            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __modify<X: Reach>(
                &self,
                tx: X,
            ) -> Modification<Through<'_, $cells, X>, <$cells as Place>::Owned>
            where
                $cells: Place,
            {
                let place: &$cells = self;
                let value = Some(tx.with(#[inline(always)] |tx| place.__duplicate(tx)));
                Modification(Assignment { value, target: Through(place, tx) })
            }
        }
    };
}

assignable!(TCell<T>, T: Stored, Self, __assign __assign_pointee);
assignable!(At<C>, C: Elements, Self, __assign __assign_pointee);
assignable!(TVar<T>, T: Transactional, T::Cells, __assign __assign_pointee);
assignable!(Shared<T>, T: Transactional, T::Cells, __assign_pointee);
