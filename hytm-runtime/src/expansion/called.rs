//! The result of a call that may be a cell's `get_mut()` or a helper's, and is most often neither.
//!
//! A method could not be called on a result whose type is inferred later, so the macro wraps it:
//! `Called::of(call, witness()).__settled().__pending().__run(tx)`.
#![allow(missing_docs, reason = "see the module")]

use super::frame::Frame;
use super::helper::HelperCalledOutsideItsImpl;
use super::inference::{Already, Inferred, Later};
use super::operation::{Ambient, GetMut, Reach};
use crate::value::cell::Place;
use std::marker::PhantomData;

#[derive(Debug)]
pub struct Called<V, When>(V, PhantomData<When>);

impl<V, When> Called<V, When> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of<W>(result: V, _: W) -> Self
    where
        V: Inferred<W, When>,
    {
        Self(result, PhantomData)
    }
}

impl<V> Called<V, Later> {
    /// Decides `When`, if that is still open.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __settled(self) -> Self {
        self
    }
}

impl<'p, P: Place + ?Sized> Called<GetMut<'p, P>, Already> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __pending(self) -> GetMut<'p, P> {
        self.0
    }
}

impl<F> Called<HelperCalledOutsideItsImpl<F>, Already> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __pending(self) -> HelperCalledOutsideItsImpl<F> {
        self.0
    }
}

pub trait PlainCalled<V>: Sized {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __settled(self) -> Self {
        self
    }

    fn __pending(self) -> Finished<V>;
}

impl<V, When> PlainCalled<V> for Called<V, When> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __pending(self) -> Finished<V> {
        Finished(self.0)
    }
}

/// Any other result, which each of these gives back.
#[derive(Debug)]
pub struct Finished<V>(V);

impl<V> Finished<V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run(self, _: impl Reach) -> V {
        self.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run_lent(self, _: Ambient) -> V {
        self.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run_within(self, _: &Frame<'_>) -> V {
        self.0
    }
}
