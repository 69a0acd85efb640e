//! Refusing to overwrite a struct that has a field which is not a cell.
//!
//! Generic code may write any `Value`, so this cannot be a bound on the write itself. The macro puts
//! `.__checked()` on each write instead, which finds a method here only if the struct is known to
//! be [`Fixed`]. In generic code the write panics.
#![allow(missing_docs, reason = "see the module")]

use super::assignment::{Assignment, Through};
use super::operation::{GetMut, Modify, Reach, Replace, Set, Update};
use super::routing::ToCell;
use crate::value::cell::Place;
use crate::value::shared::Transactional;
use crate::value::tvar::TVar;

/// The derive implements this for the cells of such a struct.
pub trait Fixed {}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "this struct has a field that is `immutable`, `each` or a collection, so it cannot \
               be overwritten as a whole",
    label = "overwrites every field",
    note = "assign its other fields, or put a new `TVar` in its place"
)]
pub trait Overwritable {}

#[doc(hidden)]
impl<T: Transactional<Cells: Fixed>> TVar<T> {
    pub fn store(&self, _: T)
    where
        Self: Overwritable,
    {
    }
}

macro_rules! refused {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        impl<C: Fixed + Place, $($generics)*> $ty {
            pub fn __checked(self) -> Self where C: Overwritable {
                self
            }
        }
    )*};
}

refused! {
    [] Set<'_, C>;
    [] Replace<'_, C>;
    [] GetMut<'_, C>;
    [F] Update<'_, C, F>;
    [F] Modify<'_, C, F>;
    [P, V] ToCell<P, C, V>;
    [X: Reach] Assignment<Through<'_, C, X>, C::Owned>;
}
