//! The methods of a cell as code outside a transaction finds them, and as the manual shows them.

#[cfg(not(doc))]
use super::diagnosis::InAtomicCode;
use super::held::Held;
use crate::value::cell::{Place, TCell};
use crate::value::codec::Stored;
use crate::value::edit::EditGuard;

/// Gives `TCell` methods that only explain why they cannot be called. They take `&mut self` so
/// that `CellMethods` wins wherever it is in scope. The manual shows what atomic code sees.
macro_rules! outside_atomic_code {
    ($($(#[$doc:meta])* fn $name:ident $(<$R:ident>)? ($($arg:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(unused_variables)]
        impl<T: Stored> TCell<T> {$(
            $(#[$doc])*
            #[cfg(doc)]
            pub fn $name $(<$R>)? (&self $(, $arg: $ty)*) $(-> $result)? {
                unreachable!()
            }

            $(#[$doc])*
            #[cfg(not(doc))]
            pub fn $name $(<$R>)? (&mut self $(, $arg: $ty)*) $(-> $result)?
            where
                Self: InAtomicCode,
            {
                unreachable!("nothing implements `InAtomicCode`")
            }
        )*}
    };
}

type View<'t, T> = <TCell<T> as Place>::View<'t>;

outside_atomic_code! {
    /// In atomic code: a cheap view of the value, which lasts until the function returns. The
    /// table at [`Value`](crate::Value) gives its type.
    fn get() -> View<'static, T>;
    /// In atomic code: a clone of the value.
    fn cloned() -> T::Owned;
    /// In atomic code: writes `value`.
    fn set(value: T::Owned);
    /// In atomic code: writes `value`, and returns a clone of the old one.
    fn replace(value: T::Owned) -> T::Owned;
    /// In atomic code: writes the default value, and returns a clone of the old one.
    fn take() -> T::Owned;
    /// In atomic code: writes what `change` makes of a clone of the value.
    fn update(change: impl FnOnce(T::Owned) -> T::Owned);
    /// In atomic code: lets `change` edit a clone of the value, writes that, and returns what
    /// `change` did.
    fn modify<R>(change: impl FnOnce(&mut T::Owned) -> R) -> R;
}

impl<P: Place + ?Sized> Held<P> {
    /// In atomic code: a guard through which the value is changed in place.
    #[cfg(doc)]
    pub fn get_mut(&self) -> EditGuard<'_, P> {
        unreachable!()
    }

    /// In atomic code: a guard through which the value is changed in place.
    #[cfg(not(doc))]
    pub fn get_mut(&mut self) -> EditGuard<'_, P>
    where
        P: InAtomicCode,
    {
        unreachable!("nothing implements `InAtomicCode`")
    }
}
