//! Reborrowing a plain place as Rust would, where no hint tells [`super::reading`] to.
//!
//! A later arm of a `match` is coerced to the type of the arms before it, and a later element of an
//! array to that of the first. A dead arm that gives [`Target::__value`] learns that type. The place
//! then goes through `site.__coerced(Coercion::to(target, witness()).__kind()).__reborrow(place)`.
#![allow(missing_docs, reason = "see the module")]

use super::inference::{Already, Inferred, Later};
use super::reading::Site;
use std::marker::PhantomData;

/// The type that a place is coerced to.
#[derive(Debug)]
pub struct Target<V>(PhantomData<fn() -> V>);

impl<V> Target<V> {
    pub const INFERRED: Self = Self(PhantomData);

    /// A closure that diverges gives `V` a fallback, in case a `cfg` removes the use of this.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(_: impl FnOnce() -> V) -> Self {
        Self::INFERRED
    }

    pub fn __value(self) -> V {
        unreachable!("the macro only calls this where it is not evaluated")
    }
}

impl<V> Clone for Target<V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for Target<V> {}

/// What a coercion to `V` does with a `&mut`.
#[derive(Debug)]
pub struct Coercion<V, When>(PhantomData<fn(V, When)>);

impl<V, When> Coercion<V, When> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn to<W>(_: Target<V>, _: W) -> Self
    where
        V: Inferred<W, When>,
    {
        Self(PhantomData)
    }
}

macro_rules! reborrowing {
    ($($target:ty => $kind:ident,)*) => {$(
        impl<T: ?Sized> Coercion<$target, Already> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __kind(&self) -> $kind {
                $kind
            }
        }
    )*};
}

reborrowing! {
    &T => Shares,
    *const T => Shares,
    &mut T => Lends,
    *mut T => Lends,
}

pub trait OtherCoercion: Sized {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __kind(self) -> Moves {
        Moves
    }
}

impl<V> OtherCoercion for Coercion<V, Later> {}
impl<V> OtherCoercion for &Coercion<V, Already> {}

impl<T: ?Sized, const HANDLES: bool> Site<&mut T, Already, HANDLES> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __coerced<Kind>(self, kind: Kind) -> Kind {
        kind
    }
}

impl<T: ?Sized, const HANDLES: bool> Site<&T, Already, HANDLES> {
    /// A copy would do, but a closure would capture the place and not what it points to.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __coerced<Kind>(self, _: Kind) -> Shares {
        Shares
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Shares;

impl Shares {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __reborrow<T: ?Sized>(self, place: &T) -> &T {
        place
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Lends;

impl Lends {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __reborrow<T: ?Sized>(self, place: &mut T) -> &mut T {
        place
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Moves;

impl Moves {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __reborrow<P>(self, place: P) -> P {
        place
    }
}
