//! `sequence[i]` as a place.
//!
//! `Index` must return a reference that lasts as long as the sequence, and an element only lasts as
//! long as a transaction. So the reference is to the sequence itself, with the index as its length,
//! and each access looks the element up.

use crate::driver::Tx;
use crate::driver::entry::{never_fails, run};
use crate::value::cell::{Place, TCell};
use crate::value::codec::{Peek, Stored};
use crate::value::edit::EditGuard;
use std::collections::VecDeque;
use std::fmt;
use std::ops::{Index, IndexMut};

/// A sequence whose elements are places. Each method panics if `index` is out of bounds.
pub trait Elements {
    /// An element.
    type Element: Clone + 'static;

    /// The element at `index`.
    fn __element<'t>(&'t self, tx: Tx<'t>, index: usize) -> &'t Self::Element;

    /// A clone of the element at `index`.
    #[inline]
    fn __clone_element(&self, tx: Tx<'_>, index: usize) -> Self::Element {
        self.__element(tx, index).clone()
    }

    /// Writes the element at `index`.
    fn __set_element(&self, tx: Tx<'_>, index: usize, value: Self::Element);

    /// A number that a write to the element at `index` is all but sure to invalidate.
    fn __stamp_element(&self, tx: Tx<'_>, index: usize) -> usize;

    /// Whether that number still holds. It is asked once.
    #[inline]
    fn __element_has_stamp(&self, tx: Tx<'_>, index: usize, stamp: usize) -> bool {
        self.__stamp_element(tx, index) == stamp
    }
}

/// What `sequence[i]` is. It has the methods and operators of a [`TCell`].
#[repr(C)]
pub struct At<C> {
    sequence: C,
    /// The compiler lists this when it finds no such field as the element has.
    pub write_get_or_get_mut_before_a_field_of_the_element: (),
    index: [()],
}

/// The index in the arm of an expansion that is never reached, which needs a sized element.
#[derive(Debug)]
pub enum NoIndex {}

impl<C: Elements> At<C> {
    /// The place at `index`. Bounds are checked when it is accessed.
    #[inline(always)]
    pub fn new(sequence: &C, index: usize) -> &Self {
        let at = std::ptr::slice_from_raw_parts(std::ptr::from_ref(sequence), index) as *const Self;
        // SAFETY: whatever its length, an `At<C>` has the layout of the `C` that it starts with.
        unsafe { &*at }
    }

    /// A clone of the element. It joins the running transaction, or is one of its own.
    #[track_caller]
    pub fn load(&self) -> C::Element {
        run(|tx| self.__duplicate(tx), never_fails)
    }

    /// Writes the element. It joins the running transaction, or is one of its own.
    #[track_caller]
    pub fn store(&self, value: C::Element) {
        let mut value = super::Argument::new(value);
        run(|tx| self.__write(tx, value.for_attempt(tx)), never_fails);
    }
}

impl<C: Elements> Place for At<C> {
    type Owned = C::Element;
    type View<'t>
        = &'t C::Element
    where
        Self: 't;

    #[inline(always)]
    fn __view<'t>(&'t self, tx: Tx<'t>) -> &'t C::Element {
        self.sequence.__element(tx, self.index.len())
    }

    #[inline(always)]
    fn __duplicate(&self, tx: Tx<'_>) -> C::Element {
        self.sequence.__clone_element(tx, self.index.len())
    }

    #[inline(always)]
    fn __peek<'t>(&'t self, tx: Tx<'t>) -> Peek<'t, C::Element> {
        if const { std::mem::needs_drop::<C::Element>() } {
            Peek::Borrowed(self.__view(tx))
        } else {
            Peek::Cloned(self.__duplicate(tx))
        }
    }

    #[inline(always)]
    fn __write(&self, tx: Tx<'_>, value: C::Element) {
        self.sequence.__set_element(tx, self.index.len(), value);
    }

    #[inline]
    fn __stamp(&self, tx: Tx<'_>) -> usize {
        self.sequence.__stamp_element(tx, self.index.len())
    }

    #[inline]
    fn __has_stamp(&self, tx: Tx<'_>, stamp: usize) -> bool {
        self.sequence.__element_has_stamp(tx, self.index.len(), stamp)
    }
}

impl<C: Elements<Element: fmt::Debug>> fmt::Debug for At<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.load().fmt(f)
    }
}

/// One of std's sequences. A cell keeps each of them in a box.
#[diagnostic::on_unimplemented(
    message = "a cell that holds a `{Self}` cannot be indexed",
    note = "write `.get()[…]` to read from the value, or `.get_mut()[…]` to change it"
)]
pub trait Sequence: IndexMut<usize, Output: Clone + Sized> {}

#[diagnostic::do_not_recommend]
impl<T: Clone> Sequence for Vec<T> {}
#[diagnostic::do_not_recommend]
impl<T: Clone> Sequence for VecDeque<T> {}
#[diagnostic::do_not_recommend]
impl<T: Clone, const N: usize> Sequence for [T; N] {}

impl<T: Stored<Owned: Sequence>> Elements for TCell<T> {
    type Element = <T::Owned as Index<usize>>::Output;

    #[inline]
    fn __element<'t>(&'t self, tx: Tx<'t>, index: usize) -> &'t Self::Element {
        let Peek::Borrowed(sequence) = self.__peek(tx) else { unreachable!("it is boxed") };
        &sequence[index]
    }

    #[inline]
    fn __clone_element(&self, tx: Tx<'_>, index: usize) -> Self::Element {
        self.__glance(tx, |sequence| sequence[index].clone())
    }

    #[inline]
    fn __set_element(&self, tx: Tx<'_>, index: usize, value: Self::Element) {
        let watched = tx.has_watches().then(|| box_in(self, tx));
        let mut sequence = EditGuard::new(self, tx);
        let old = std::mem::replace(&mut sequence[index], value);
        if let Some(watched) = watched {
            tx.follow_element_write(watched, std::ptr::from_ref(&*sequence).addr(), index);
        }
        // The old element's destructor may look at the cell.
        drop((sequence, old));
    }

    #[inline]
    fn __stamp_element(&self, tx: Tx<'_>, index: usize) -> usize {
        tx.watch(box_in(self, tx), index)
    }

    #[inline]
    fn __element_has_stamp(&self, tx: Tx<'_>, _: usize, stamp: usize) -> bool {
        tx.unwatch(stamp, box_in(self, tx))
    }
}

/// The address of the box that a cell keeps its sequence in.
#[inline]
fn box_in<T: Stored>(cell: &TCell<T>, tx: Tx<'_>) -> usize {
    cell.__glance(tx, |sequence| std::ptr::from_ref(sequence).addr())
}

/// What a cell can be indexed with.
#[diagnostic::on_unimplemented(
    message = "a cell can only be indexed with a `usize`, not with `{Self}`",
    note = "write `.get()[…]` to read from the value, or `.get_mut()[…]` to change it"
)]
pub trait Position {
    /// The place in a `C`.
    type In<C>: ?Sized;

    /// Finds it.
    fn find<C: Elements>(self, sequence: &C) -> &Self::In<C>;
}

#[diagnostic::do_not_recommend]
impl Position for usize {
    type In<C> = At<C>;

    #[inline(always)]
    fn find<C: Elements>(self, sequence: &C) -> &At<C> {
        At::new(sequence, self)
    }
}

#[diagnostic::do_not_recommend]
impl Position for NoIndex {
    type In<C> = Self;

    fn find<C: Elements>(self, _: &C) -> &Self {
        match self {}
    }
}

/// An element of a `Vec`, a `VecDeque` or an array is a place, which is used as a cell is.
impl<T: Stored<Owned: Sequence>, I: Position> Index<I> for TCell<T> {
    type Output = I::In<Self>;

    #[inline(always)]
    fn index(&self, index: I) -> &I::In<Self> {
        index.find(self)
    }
}
