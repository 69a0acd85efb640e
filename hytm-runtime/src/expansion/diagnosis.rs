//! Items that exist only so that a mistake gets one error, which says what to write instead.
#![allow(missing_docs, reason = "see the module")]

use super::element::{At, Elements};
use super::lost_write::Container;
use crate::driver::Tx;
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::marker::PhantomData;

/// The type of `owner` in an assignment to `owner.field`, which the macro checks in dead code.
#[derive(Debug)]
pub struct Owner<O: ?Sized>(PhantomData<O>);

impl<O: ?Sized> Owner<O> {
    pub fn of(_: *const O) -> Self {
        Self(PhantomData)
    }
}

impl<O: Handle> Owner<O> {
    pub fn __writes<F: WritableField + ?Sized>(self, _: *const F) {}
}

pub trait PlainOwner: Sized {
    fn __writes<F: ?Sized>(self, _: *const F) {}
    fn __changed(self) {}
}

impl<O: ?Sized> PlainOwner for Owner<O> {}
impl<P: ?Sized> PlainOwner for ThroughMutSelf<P> {}

/// What derefs to a derived struct's cells.
pub trait Handle {}

impl<T: Transactional> Handle for TVar<T> {}
impl<T: Transactional> Handle for Shared<T> {}
impl<H: Handle> Handle for &H {}

#[diagnostic::on_unimplemented(
    message = "this field is `immutable`, `each` or a collection, so it cannot be assigned",
    label = "not a cell",
    note = "remove the `#[tvar]` option from the field, assign to an element, or make a new `TVar`"
)]
pub trait WritableField {}

#[diagnostic::do_not_recommend]
impl<T: Stored> WritableField for TCell<T> {}
#[diagnostic::do_not_recommend]
impl<H: Handle> WritableField for H {}

/// The type of a place that is changed through a `&mut self`, which the macro checks in dead code.
#[derive(Debug)]
pub struct ThroughMutSelf<P: ?Sized>(PhantomData<P>);

impl<P: ?Sized> ThroughMutSelf<P> {
    pub fn of(_: *const P) -> Self {
        Self(PhantomData)
    }

    pub fn __assigned(self)
    where
        P: Assignable,
    {
    }
}

impl<P: Container> ThroughMutSelf<P> {
    pub fn __changed(self)
    where
        P: Assignable,
    {
    }
}

#[diagnostic::on_unimplemented(
    message = "an atomic function may run more than once, and a change to a plain `{Self}` \
               through `&mut self` cannot be rolled back",
    label = "not a cell",
    note = "keep what changes in a `TVar` or a collection, or use `#[atomic(irrevocable)]`"
)]
pub trait Assignable {}

#[diagnostic::do_not_recommend]
impl<T: Stored> Assignable for TCell<T> {}
#[diagnostic::do_not_recommend]
impl<T: Transactional> Assignable for TVar<T> {}
#[diagnostic::do_not_recommend]
impl<T: Transactional> Assignable for Shared<T> {}
#[diagnostic::do_not_recommend]
impl<C: Elements> Assignable for At<C> {}

/// `T`, for a field's cell. The derive puts [`storable`] in `CHECK`: if that fails to compile, the
/// compiler gives up on the type, and keeps quiet about each of its many uses.
pub type Checked<T, const CHECK: bool> = <Gate<CHECK> as Passes<T>>::Type;

pub const fn storable<T: Stored>() -> bool {
    true
}

pub const fn shareable<T: Shareable>() -> bool {
    true
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be shared between threads, so it cannot be in a `TVar`",
    label = "not `Send + Sync`",
    note = "use `Arc` for `Rc`; for `Cell` and `RefCell`, a field that is not `immutable`"
)]
pub trait Shareable {}

#[diagnostic::do_not_recommend]
impl<T: Send + Sync> Shareable for T {}

#[derive(Debug)]
pub struct Gate<const CHECK: bool>;

pub trait Passes<T> {
    type Type;
}

impl<T, const CHECK: bool> Passes<T> for Gate<CHECK> {
    type Type = T;
}

/// Asks for `Clone` by way of the cell, so that a failed [`Checked`] silences this too.
pub fn write_clone<P: Place<Owned: Clone>>(place: &P, tx: Tx<'_>, value: &P::Owned) {
    place.__write(tx, value.clone());
}

/// The derive implements this for an enum, to demand `Clone` in one place.
pub trait StoredWhole: ClonedWhole {}

#[diagnostic::on_unimplemented(
    message = "an enum is stored whole, so `{Self}` must be `Clone`",
    note = "write `#[derive(Clone, TVar)]`"
)]
pub trait ClonedWhole {}

#[diagnostic::do_not_recommend]
impl<T: Clone> ClonedWhole for T {}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "a cell only exists inside a `TVar`",
    note = "write `TVar::new(value)`, which derefs to a cell, or `#[derive(TVar)]` on a plain struct"
)]
pub trait Constructible {}

#[doc(hidden)]
impl<T: Stored<Owned = T>> TCell<T> {
    pub fn new(_: T) -> Self
    where
        Self: Constructible,
    {
        unreachable!("nothing implements `Constructible`")
    }
}

/// Never holds. It is the bound of the methods that code outside a transaction finds.
#[diagnostic::on_unimplemented(
    message = "this cell method only works in atomic code",
    label = "not inside `#[atomic]` or `atomically!`",
    note = "put `#[atomic]` on the function, wrap this in `atomically! {{ … }}`, or use `load()` \
            and `store()`, which work anywhere"
)]
pub trait InAtomicCode {}

/// Never holds. It is the bound of the stand-in that a helper leaves under its own name.
#[diagnostic::on_unimplemented(
    message = "an `#[atomic(helper)]` can only be called by the atomic methods of its own `impl`",
    label = "not a `self.name(…)` or `Self::name(…)` call in such a method",
    note = "call it that way, or make it `#[atomic]`, which any code can call"
)]
pub trait CalledFromSibling {}

/// Stands in for an `.await` that the macro has refused, so that no second error follows.
pub fn refused_await<F: IntoFuture>(_: F) -> F::Output {
    unreachable!("the macro also emits a compile error")
}
