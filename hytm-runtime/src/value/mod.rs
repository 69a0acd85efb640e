//! Values, the cells that hold them, and the allocations that hold cells.

pub(crate) mod boxed;
mod boxed_operators;
pub(crate) mod cell;
pub(crate) mod codec;
mod composite;
pub(crate) mod counted;
mod counts;
pub(crate) mod edit;
pub(crate) mod fields;
pub(crate) mod identity;
pub(crate) mod line;
pub(crate) mod ownership;
pub(crate) mod row;
pub(crate) mod scalar;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod shared;
pub(crate) mod tvar;
pub(crate) mod weak;
pub(crate) mod words;

use cell::{Place, TCell};
use codec::Stored;
use shared::Transactional;

/// What a cell can hold.
///
/// | type | stored | `get()` gives |
/// |---|---|---|
/// | numbers, `bool`, `char`, `()`, `NonZero`, `Duration`, `&'static str` | in the cell | the value |
/// | a derived enum without fields | in the cell | the value |
/// | [`TVar<T>`](crate::TVar) | in the cell | `&Shared<T>` |
/// | [`WeakTVar<T>`](crate::WeakTVar) | in the cell | `Option<&Shared<T>>` |
/// | `Option`, `Result` and tuples of values | in the cell | the same shape, of views |
/// | `String`, `Vec`, arrays, `Box`, `Arc`, std's collections, paths and times | boxed | `&T` |
/// | other derived enums and structs that are `Clone` | boxed | `&T` |
/// | [`Boxed<T>`](crate::Boxed), for any other `Clone + Send + Sync` type | boxed | `&T` |
///
/// A boxed value never changes: a write stores a new box. Derive `TVar` to make a type of your own
/// a value; this trait is not implemented by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a transactional cell",
    label = "not a `hytm::Value`",
    note = "add `#[derive(Clone, TVar)]` to a type of your own, or wrap a foreign one in `Boxed`",
    note = "a derived struct admits foreign types if its parameter has the bound `hytm::TData` and \
            not `hytm::Value`"
)]
pub trait Value: Clone + Stored<Owned = Self> + Transactional<Cells: Place<Owned = Self>> {}

#[diagnostic::do_not_recommend]
impl<T> Value for T where T: Clone + Stored<Owned = T> + Transactional<Cells: Place<Owned = T>> {}

/// The bound for generic code: short for `Clone + Send + Sync + 'static`.
///
/// It is all that a collection asks of an element. In a derived struct, a field whose type is a
/// parameter with this bound is boxed, so it may be a foreign type, and `get()` gives `&T`.
///
/// ```
/// use hytm::{TData, TVar, atomic};
///
/// #[derive(TVar)]
/// struct Slot<T: TData> {
///     item: T,
/// }
///
/// #[atomic]
/// fn holds<T: TData + PartialEq>(slot: &TVar<Slot<T>>, wanted: &T) -> bool {
///     slot.item.get() == wanted
/// }
///
/// let kind = std::io::ErrorKind::NotFound;
/// assert!(holds(&TVar::new(Slot { item: kind }), &kind));
/// ```
pub trait TData: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> TData for T {}

/// A built-in value, whose `TVar` is one cell.
pub trait SingleCell: Stored<Owned = Self> + Sized {}

// One impl for them all, so that `TVar::new(0)` has cells before the integer's type is known.
#[diagnostic::do_not_recommend]
impl<T: SingleCell> Transactional for T {
    type Cells = TCell<T>;
}

/// Makes a type a [`Value`] that lives in a single cell.
macro_rules! value {
    ([$($generics:tt)*] $ty:ty => $codec:ty $(where $($bounds:tt)*)?) => {
        impl<$($generics)*> $crate::value::codec::Stored for $ty $(where $($bounds)*)? {
            type Owned = Self;
            type Codec = $codec;
        }

        impl<$($generics)*> $crate::value::SingleCell for $ty $(where $($bounds)*)? {}
    };
}
use value;
