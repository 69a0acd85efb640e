//! Questions about a concrete type, answered by method resolution: an inherent item where its
//! bounds hold, and otherwise a trait's.

use super::element::{At, Elements};
use super::operation::{Ambient, Reach};
use crate::driver::Tx;
use crate::garbage::{Garbage, Reaper};
use crate::value::cell::{Place, TCell};
use crate::value::codec::{Codec, Peek, Stored};
use crate::value::shared::{Cells, Shared, Transactional};
use crate::value::tvar::TVar;
use std::marker::PhantomData;
use std::ops::Deref;

/// A type that is plainly neither a cell nor a `Result`.
///
/// Method resolution takes the first candidate that *may* apply. A probe's by-value method asks for
/// this trait and the others take `&self`, so a type that is not inferred yet is assumed to be a
/// scalar, where it would otherwise be assumed to be a cell.
#[diagnostic::on_unimplemented(
    message = "atomic code must know here that the type is `{Self}`, and only learns it later",
    label = "the type is not inferred yet",
    note = "write the type where the value is made, as in `let names: Vec<String> = Vec::new()`"
)]
pub trait Scalar: Copy {}

macro_rules! scalars {
    ($($ty:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Scalar for $ty {}
    )*};
}
scalars!(() bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Scalar for &T {}

/// The way to name `!`, the type of a block that only diverges.
pub trait Returns {
    type Output;
}

impl<T> Returns for fn() -> T {
    type Output = T;
}

scalars!(<fn() -> ! as Returns>::Output);

/// Is this result an `Err`? Aliases such as `io::Result` make no difference.
#[derive(Debug)]
pub struct Outcome<'r, R>(pub &'r R);

impl<R: Scalar> Outcome<'_, R> {
    /// False.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __failed(self) -> bool {
        false
    }
}

impl<T, E> Outcome<'_, Result<T, E>> {
    /// Whether it is an `Err`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __failed(&self) -> bool {
        self.0.is_err()
    }
}

/// [`Outcome`]'s answer for other types.
pub trait NotAResult {
    /// False.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __failed(&self) -> bool {
        false
    }
}

impl<R> NotAResult for Outcome<'_, R> {}

/// One side of a comparison: `a.b < c` becomes `*Operand(&a.b).__peek(tx) < c`.
#[derive(Debug)]
pub struct Operand<'p, P: ?Sized>(pub &'p P);

impl<P: Scalar> Operand<'_, P> {
    /// A copy, so that the other operand may change the place, as it may without the macro.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __peek(self, _: impl Reach) -> Copied<P> {
        Copied(*self.0)
    }
}

/// A scalar operand.
#[derive(Debug)]
pub struct Copied<P>(P);

impl<P> Deref for Copied<P> {
    type Target = P;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &P {
        &self.0
    }
}

/// A way to reach the transaction for as long as a comparison takes.
pub trait Peeking<'t> {
    /// The place's value.
    fn peek<P: Place + ?Sized>(self, place: &'t P) -> Peek<'t, P::Owned>;
}

impl<'t> Peeking<'t> for Tx<'t> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn peek<P: Place + ?Sized>(self, place: &'t P) -> Peek<'t, P::Owned> {
        place.__peek(self)
    }
}

impl<'t> Peeking<'t> for Ambient {
    #[inline]
    fn peek<P: Place + ?Sized>(self, place: &'t P) -> Peek<'t, P::Owned> {
        Peek::Cloned(self.with(|tx| place.__duplicate(tx)))
    }
}

macro_rules! operands {
    ($([$($generics:tt)*] $ty:ty => $cells:ty, $owned:ty;)*) => {$(
        impl<'t, $($generics)*> Operand<'t, $ty> {
            /// The value in the cell.
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn __peek(&self, tx: impl Peeking<'t>) -> Peek<'t, $owned> {
                tx.peek::<$cells>(self.0)
            }
        }
    )*};
}

operands! {
    [T: Stored] TCell<T> => TCell<T>, T::Owned;
    [C: Elements] At<C> => At<C>, C::Element;
    [T: Transactional<Cells: Place<Owned = T>>] TVar<T> => T::Cells, T;
    [T: Transactional<Cells: Place<Owned = T>>] Shared<T> => T::Cells, T;
}

/// [`Operand`]'s answer for other types.
pub trait PlainOperand<'p, P: ?Sized> {
    /// The operand itself.
    fn __peek(&self, _: impl Reach) -> &'p P;
}

impl<'p, P: ?Sized> PlainOperand<'p, P> for Operand<'p, P> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __peek(&self, _: impl Reach) -> &'p P {
        self.0
    }
}

/// The derive's questions about a type.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

#[expect(drop_bounds, reason = "the question is whether `Drop` itself is implemented")]
impl<T: Drop> Probe<T> {
    /// True.
    pub const HAS_DROP: bool = true;
}

impl<T: Clone> Probe<T> {
    /// A clone.
    pub fn try_clone(value: &T) -> Option<T> {
        Some(value.clone())
    }
}

impl<T: Stored<Owned = T>> Probe<T> {
    /// Drops a field, handing the handles in it to `reaper`.
    ///
    /// # Safety
    /// No transaction can be using the value, or a handle that it owns.
    pub unsafe fn release(value: T, reaper: &mut Reaper) {
        // SAFETY: the caller's promise.
        unsafe { T::Codec::release(value, reaper) };
    }
}

impl<T: Stored<Owned = T> + Clone> Probe<Vec<T>> {
    /// Drops a field's cell. A `Vec` may hold any type, so only here is it known to hold values.
    ///
    /// # Safety
    /// As for [`Cells::__release`].
    pub unsafe fn release_cell(cell: TCell<Vec<T>>, reaper: &mut Reaper) {
        // SAFETY: the cell alone owned the box. Once the reaper finds that ripe, so are the elements.
        unsafe {
            reaper.add(Garbage::new(cell.into_words(), |word, reaper| {
                let elements = <Vec<T> as Stored>::Codec::decode(word);
                elements.into_iter().for_each(|one| T::Codec::release(one, reaper));
            }));
        }
    }
}

/// [`Probe`]'s answers for other types.
pub trait ProbeFallback<T> {
    /// False.
    const HAS_DROP: bool = false;

    /// `None`.
    fn try_clone(_: &T) -> Option<T> {
        None
    }

    /// Drops a field's cell.
    ///
    /// # Safety
    /// As for [`Cells::__release`].
    #[inline(always)]
    unsafe fn release_cell(cell: impl Cells, reaper: &mut Reaper) {
        // SAFETY: the caller's promise.
        unsafe { cell.__release(reaper) };
    }

    /// Drops a field.
    fn release(_value: T, _: &mut Reaper) {}
}

impl<T> ProbeFallback<T> for Probe<T> {}
