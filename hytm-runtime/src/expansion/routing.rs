//! `place = value` as an untouched assignment whenever the place is not a cell.
//!
//! Borrowing the place would break code that assigns to a moved-from field, to a packed one, or to
//! one that holds a reference. So the macro emits both an assignment and a cell write, and the
//! place's type decides which of them follows a call that cannot return. The borrow checker ignores
//! that one.
//!
//! ```text
//! match (/* never evaluated */ PlaceType::of(&raw const place)).__route(value).__settle() {
//!     routed if routed.is_cell() => {
//!         routed.expect_cell();
//!         routed.__write_routed(&raw const place, tx)
//!     }
//!     routed => {
//!         routed.__plain();
//!         place = routed.into_plain()
//!     }
//! }
//! ```
//!
//! A closure's captures are worked out from both arms, so this only suits a place that is not
//! rooted in a captured variable.
//!
//! A trait of the user's can take over `__route`, and so choose the type of `routed`. That is why
//! the one unsafe method has a name that no other crate's would have.
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use super::operation::Reach;
use super::probe::Scalar;
use super::reading::{Dead, DeadElement, Live, dead};
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;

#[derive(Debug)]
pub struct PlaceType<P: ?Sized>(PhantomData<fn(&P) -> &P>);

impl<P: ?Sized> PlaceType<P> {
    pub const INFERRED: Self = Self(PhantomData);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(_: *const P) -> Self {
        Self::INFERRED
    }
}

impl<P: Scalar> PlaceType<P> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __route(self, value: P) -> ToPlain<P> {
        ToPlain(value)
    }
}

pub trait PlainPlaceType<P> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __route(&self, value: P) -> ToPlain<P> {
        ToPlain(value)
    }
}

impl<P> PlainPlaceType<P> for PlaceType<P> {}

impl<T: Stored> PlaceType<TCell<T>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __route(&self, value: T::Owned) -> ToCell<TCell<T>, TCell<T>, T::Owned> {
        ToCell(value, |cell| cell)
    }
}

impl<C: Elements> PlaceType<At<C>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __route(&self, value: C::Element) -> ToCell<At<C>, At<C>, C::Element> {
        ToCell(value, |element| element)
    }
}

impl<T: Transactional> PlaceType<Shared<T>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __route(&self, value: T) -> ToCell<Shared<T>, T::Cells, T> {
        // SAFETY: `__write_routed` passes a place that can be borrowed.
        ToCell(value, |shared| unsafe { Deref::deref(&*shared) })
    }
}

impl<T: Transactional> PlaceType<TVar<T>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __route<V>(&self, value: V) -> ToHandle<T, V> {
        ToHandle(value, PhantomData)
    }
}

/// A `V` for a place that is a handle: another handle replaces it, and a `T` is written through.
#[derive(Debug)]
pub struct ToHandle<T, V>(V, PhantomData<T>);

impl<T: Transactional> ToHandle<T, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __settle(self) -> ToCell<TVar<T>, T::Cells, T> {
        // SAFETY: `__write_routed` passes a live handle, which in a packed struct may be unaligned.
        // The copy is never dropped.
        ToCell(self.0, |handle| unsafe { &raw const ***ManuallyDrop::new(handle.read_unaligned()) })
    }
}

pub trait ReplacesHandle<H> {
    fn __settle(self) -> ToPlain<H>;
}

impl<T: Transactional> ReplacesHandle<TVar<T>> for ToHandle<T, TVar<T>> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __settle(self) -> ToPlain<TVar<T>> {
        ToPlain(self.0)
    }
}

#[derive(Debug)]
pub struct ToPlain<P>(P);

impl<P> ToPlain<P> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __settle(self) -> Self {
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_cell(&self) -> bool {
        false
    }

    pub fn expect_cell(&self) -> Dead {
        dead()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __plain(&self) -> Live {
        Live
    }

    /// # Safety
    /// None needed: it matches [`ToCell::__write_routed`].
    pub unsafe fn __write_routed(self, _: *const P, _: impl Reach) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn into_plain(self) -> P {
        self.0
    }
}

/// A `V` for a place of type `P`, whose cells are `C`.
#[derive(Debug)]
pub struct ToCell<P: ?Sized, C: ?Sized, V>(V, unsafe fn(*const P) -> *const C);

impl<P: ?Sized, C: ?Sized, V> ToCell<P, C, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __settle(self) -> Self {
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_cell(&self) -> bool {
        true
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn expect_cell(&self) {}

    /// # Safety
    /// `place` can be borrowed for the length of the call, but for its alignment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn __write_routed(self, place: *const P, tx: impl Reach)
    where
        C: Place<Owned = V>,
    {
        // SAFETY: the caller's promise.
        let cells = unsafe { &*self.1(place) };
        tx.with(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |tx| cells.__write(tx, self.0),
        );
    }

    pub fn into_plain<Plain>(self) -> Plain {
        unreachable!("a cell")
    }
}

impl<P, C, V> ToCell<P, C, V> {
    pub fn __plain(&self) -> Dead {
        dead()
    }
}

impl<C, V> ToCell<At<C>, At<C>, V> {
    pub fn __plain(&self) -> DeadElement {
        match dead() {}
    }
}
