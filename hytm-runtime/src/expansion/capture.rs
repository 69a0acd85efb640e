//! Reading by name in a closure, which must capture no more than it did.
//!
//! `|| len(s.name)` captures what `s.name` points to, and may outlive `s`. The arm that reads a cell
//! would capture the field, even as dead code. So that arm starts from a variable that is made ahead
//! of the closure: a reference to `s` if the field is a cell, and otherwise to an [`Absent`].
#![allow(missing_docs, reason = "see the module")]

use super::reading::{Dead, FromCell, FromPlain, Live, dead};
use std::marker::PhantomData;
use std::ops::Deref;

/// Has the fields of an `R` for an arm that is not taken, and borrows nothing.
#[derive(Debug)]
pub struct Absent<R: ?Sized>(PhantomData<fn() -> *const R>);

impl<R: ?Sized> Deref for Absent<R> {
    type Target = R;

    fn deref(&self) -> &R {
        panic!("this field was not known to be a cell when its closure was made; name its type")
    }
}

/// `root.__reference()` is `root` itself if that is a shared reference, and otherwise `&root`.
pub trait Referenced {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __reference(&self) -> &Self {
        self
    }
}

impl<R: ?Sized> Referenced for R {}

impl<P: ?Sized, const HANDLES: bool> FromCell<P, HANDLES> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __cell(&self) -> Live {
        Live
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __root_of_cell<'r, R: ?Sized>(&self, root: &'r R) -> &'r R {
        root
    }

    pub fn __no_root<V>(&self) -> V {
        unreachable!("not a plain place")
    }

    /// Behind a `Deref`, the dead move of a cell does not make the closure `FnOnce`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __root_of_plain<'r, R: ?Sized>(&self, _: &'r R) -> &'r Absent<R> {
        &Absent(PhantomData)
    }
}

impl FromPlain {
    pub fn __cell(self) -> Dead {
        dead()
    }

    pub fn __root_of_cell<'any, R: ?Sized>(self, _: &R) -> &'any Absent<R> {
        self.__no_root()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __no_root<'any, R: ?Sized>(self) -> &'any Absent<R> {
        &Absent(PhantomData)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __root_of_plain<R: ?Sized>(self, root: &R) -> &R {
        root
    }
}
