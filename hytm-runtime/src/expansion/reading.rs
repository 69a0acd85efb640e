//! Reading a cell by naming it: `node.count + 1`.
//!
//! A place that is not a cell must still be moved from, reborrowed or read unaligned as before. So
//! the macro emits both a cell read and the place itself, and for a cell the second follows a call
//! that cannot return, which the borrow checker ignores.
//!
//! ```text
//! match (/* never evaluated */ Site::of(&raw const place, witness())).__reader() {
//!     reader => if reader.is_cell {
//!         reader.__read_routed(&raw const place, tx)
//!     } else {
//!         reader.__plain().__pass(place)
//!     }
//! }
//! ```
//!
//! Those arms would drop a temporary early, so a field of one is read through [`mirror`]. What a
//! pattern only looks at must not be moved, and goes through [`Unaligned`] or [`super::Borrowed`].
//!
//! Method resolution tries three candidates in turn. The first is for a type that is not inferred
//! yet, which would otherwise be taken for a cell; the second is for cells; the third for the rest.
#![allow(missing_docs, reason = "see the module")]

use super::coercion::Moves;
use super::element::{At, NoIndex};
use super::inference::{Already, Inferred, Later};
use super::operation::Reach;
use super::readable::{ReadByName, Readable, ValueOf, duplicate};
use std::marker::PhantomData;

/// The type of a place that is read.
#[derive(Debug)]
pub struct Site<P: ?Sized, When, const HANDLES: bool>(PhantomData<fn(&P, When)>);

impl<P: ?Sized, When, const HANDLES: bool> Site<P, When, HANDLES> {
    pub const INFERRED: Self = Self(PhantomData);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of<W>(_: *const P, _: W) -> Self
    where
        P: Inferred<W, When>,
    {
        Self::INFERRED
    }
}

impl<P: ?Sized, When, const HANDLES: bool> Clone for Site<P, When, HANDLES> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: ?Sized, When, const HANDLES: bool> Copy for Site<P, When, HANDLES> {}

impl<P: Readable<HANDLES> + ?Sized, const HANDLES: bool> Site<P, Already, HANDLES> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __reader(&self) -> FromCell<P, HANDLES>
    where
        ValueOf<P, HANDLES>: ReadByName,
    {
        FromCell { is_cell: true, place: PhantomData }
    }

    pub fn __destructured(&self)
    where
        P: Destructured,
    {
    }

    pub fn __passed_beside(&self)
    where
        P: PassedBeside,
    {
    }
}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "a cell needs `.get()` to be matched in this way",
    label = "a cell: add `.get()`",
    note = "a pattern that binds a variable, has a guard or skips a field only reads a cell \
            through `self` or an argument that is a shared reference"
)]
pub trait Destructured {}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "this cell needs `.get()`, because a later argument uses the same variable",
    label = "a cell: add `.get()`"
)]
pub trait PassedBeside {}

pub trait PlainSite: Sized {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __reader(self) -> FromPlain {
        FromPlain { is_cell: false }
    }

    fn __destructured(self) {}

    fn __passed_beside(self) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __coerced<Kind>(self, _: Kind) -> Moves {
        Moves
    }
}

impl<P: ?Sized, const HANDLES: bool> PlainSite for Site<P, Later, HANDLES> {}
impl<P: ?Sized, const HANDLES: bool> PlainSite for &Site<P, Already, HANDLES> {}

#[derive(Debug)]
pub struct FromCell<P: ?Sized, const HANDLES: bool> {
    pub is_cell: bool,
    place: PhantomData<fn(&P)>,
}

impl<P: Readable<HANDLES> + ?Sized, const HANDLES: bool> FromCell<P, HANDLES> {
    /// # Safety
    /// `place` can be borrowed for the length of the call, but for its alignment.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn __read_routed(&self, place: *const P, tx: impl Reach) -> ValueOf<P, HANDLES> {
        // SAFETY: the caller's promise.
        duplicate(unsafe { P::cell_at(place) }, tx)
    }

    /// # Safety
    /// As for [`Self::__read_routed`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn __read_mirrored(&self, place: *const P, tx: impl Reach) -> ValueOf<P, HANDLES> {
        // SAFETY: the caller's promise.
        unsafe { self.__read_routed(place, tx) }
    }

    /// # Safety
    /// As for [`Self::__read_routed`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn __read_matched<O: ?Sized>(
        &self,
        place: *const P,
        _: &O,
        tx: impl Reach,
    ) -> (ValueOf<P, HANDLES>,) {
        // SAFETY: the caller's promise.
        (unsafe { self.__read_routed(place, tx) },)
    }

    pub fn __matched(&self, _: *const P) -> ValueOf<P, HANDLES> {
        unreachable!("the macro only calls this where it is not evaluated")
    }
}

impl<P, const HANDLES: bool> FromCell<P, HANDLES> {
    pub fn __plain(self) -> Dead {
        dead()
    }
}

impl<C, const HANDLES: bool> FromCell<At<C>, HANDLES> {
    pub fn __plain(self) -> DeadElement {
        match dead() {}
    }
}

#[derive(Clone, Copy, Debug)]
pub struct FromPlain {
    pub is_cell: bool,
}

impl FromPlain {
    /// # Safety
    /// None needed: it matches [`FromCell::__read_routed`].
    pub unsafe fn __read_routed<P: ?Sized, V>(self, _: *const P, _: impl Reach) -> V {
        unreachable!("not a cell")
    }

    /// # Safety
    /// None needed: it matches [`FromCell::__read_mirrored`].
    pub unsafe fn __read_mirrored<P: ?Sized>(self, _: *const P, _: impl Reach) {}

    /// # Safety
    /// `place` can be borrowed for as long as the result is used, but for its alignment. The result
    /// keeps `_owner` borrowed, which is one way to see to that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn __read_matched<P, O: ?Sized>(
        self,
        place: *const P,
        _owner: &O,
        _: impl Reach,
    ) -> &Unaligned<P> {
        // SAFETY: the caller's promise. An `Unaligned<P>` is a `P` at any address.
        unsafe { &*place.cast() }
    }

    /// What patterns are matched with, as a value. For dead code.
    pub fn __matched<P>(self, _: *const P) -> P {
        unreachable!("the macro only calls this where it is not evaluated")
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __plain(self) -> Live {
        Live
    }
}

/// A place that patterns look at, which may be a field of a packed struct.
#[repr(C, packed)]
#[allow(missing_debug_implementations, reason = "its field cannot be borrowed")]
pub struct Unaligned<P>(pub P);

/// The arm for a place that is not a cell, where it is not one.
#[derive(Clone, Copy, Debug)]
pub struct Live;

impl Live {
    /// Being generic, it hands the type that the context expects on to the place, with its coercion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __pass<V>(self, value: V) -> V {
        value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __index<I>(self, index: I) -> I {
        index
    }
}

/// An arm that is never reached. Unlike `!`, it draws no `unreachable_code` at the end of a `match`.
#[derive(Clone, Copy, Debug)]
pub enum Dead {}

pub fn dead() -> Dead {
    unreachable!("the macro only calls this where it is not evaluated")
}

impl Dead {
    pub fn __pass<P, V>(self, _: P) -> V {
        match self {}
    }

    pub fn __index<I>(self, _: I) -> I {
        match self {}
    }
}

/// As [`Dead`], for an element that has no size. The arm names another one.
#[derive(Clone, Copy, Debug)]
pub enum DeadElement {}

impl DeadElement {
    pub fn __pass<P, V>(self, _: P) -> V {
        match self {}
    }

    pub fn __index<I>(self, _: I) -> NoIndex {
        match self {}
    }
}

/// `base` itself if its field is not a cell. Otherwise what `read` makes: a struct that has the
/// cell's value in a field of the same name. Either way, the macro goes on to name the field.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn mirror<B, R: Mirroring, M>(base: B, read: impl FnOnce(&B) -> (M, R)) -> R::Choice<B, M> {
    R::choose(base, read)
}

pub trait Mirroring: Sized {
    type Choice<B, M>;

    fn choose<B, M>(base: B, read: impl FnOnce(&B) -> (M, Self)) -> Self::Choice<B, M>;
}

impl Mirroring for FromPlain {
    type Choice<B, M> = B;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choose<B, M>(base: B, _: impl FnOnce(&B) -> (M, Self)) -> B {
        base
    }
}

impl<P: ?Sized, const HANDLES: bool> Mirroring for FromCell<P, HANDLES> {
    type Choice<B, M> = M;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choose<B, M>(base: B, read: impl FnOnce(&B) -> (M, Self)) -> M {
        read(&base).0
    }
}
