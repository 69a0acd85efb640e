//! `get()`, `set()` and the like. Each returns a lazy operation, and the macro appends the
//! `.__run(tx)` that performs it.

use super::frame::Frame;
use super::held::Held;
use crate::driver::Tx;
use crate::value::cell::Place;
use crate::value::edit::EditGuard;
use crate::value::fields::Fields;

/// A way to reach the running transaction.
pub trait Reach: Copy {
    /// Calls `f` with it.
    fn with<R>(self, f: impl FnOnce(Tx<'_>) -> R) -> R;
}

impl Reach for Tx<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with<R>(self, f: impl FnOnce(Tx<'_>) -> R) -> R {
        f(self)
    }
}

/// Finds the transaction through the thread. Closures use it wherever no view is made, so that
/// one that touches no cell captures nothing new, and stays `Send`, `'static` or a `fn`.
#[derive(Clone, Copy, Debug)]
pub struct Ambient;

impl Reach for Ambient {
    #[inline]
    fn with<R>(self, f: impl FnOnce(Tx<'_>) -> R) -> R {
        Tx::with_current(|tx| f(tx.expect(OUTSIDE_THE_TRANSACTION)))
    }
}

pub(super) const OUTSIDE_THE_TRANSACTION: &str = "a closure made in atomic code accessed a cell \
    outside the transaction; use load() or store() there, or call an #[atomic] function";

/// What a closure captures for a `get()`. The call decides the type: the token for a cell, and for
/// anything else [`Ambient`], which restricts nothing.
pub trait Loan<'a, 't> {
    /// Makes it.
    fn of(tx: &'a Tx<'t>) -> Self;
}

macro_rules! loans {
    ($($ty:ty = |$tx:pat_param| $value:expr;)*) => {$(
        impl<'a, 't> Loan<'a, 't> for $ty {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn of($tx: &'a Tx<'t>) -> Self {
                $value
            }
        }
    )*};
}

loans! {
    Tx<'t> = |tx| *tx;
    &'a Tx<'t> = |tx| tx;
    Ambient = |_| Ambient;
    &'static Ambient = |_| &Ambient;
}

/// `__run` for whatever is not an operation.
pub trait PlainValue: Sized {
    /// Returns `self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __run(self, _: impl Reach) -> Self {
        self
    }

    /// Returns `self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __run_lent(self, _: Ambient) -> Self {
        self
    }

    /// Returns `self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __checked(self) -> Self {
        self
    }

    /// Returns `self`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __beside_reads(self) -> Self {
        self
    }
}

impl<T> PlainValue for T {}

/// Fails loudly if a write is dropped without having run.
#[derive(Debug)]
struct MustRun;

impl MustRun {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn disarm(self) {
        std::mem::forget(self);
    }
}

impl Drop for MustRun {
    #[cold]
    fn drop(&mut self) {
        assert!(
            std::thread::panicking(),
            "a write to a cell was never run, because #[atomic] could not see the call (it is in \
             an inner fn, a hook or the definition of a macro); use store() there"
        );
    }
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident $(<$F:ident>)? ($($field:ty),*);)*) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        #[must_use = "#[atomic] cannot see this call, so it does nothing; use load() or store()"]
        pub struct $name<'p, P: Place + ?Sized $(, $F)?>(&'p P $(, $field)*);
    )*};
}

operations! {
    /// A pending `get()`.
    Get();
    /// A pending `get_mut()`, and whether the cell may be read while the guard lives. The compiler
    /// prints this name if the call was in a macro.
    GetMutThatAtomicCannotSeeSoUseModify(bool);
    /// A pending `cloned()`.
    Cloned();
    /// A pending `set()`.
    Set(P::Owned, MustRun);
    /// A pending `replace()` or `take()`.
    Replace(P::Owned, MustRun);
    /// A pending `update()`.
    Update<F>(F, MustRun);
    /// A pending `modify()`.
    Modify<F>(F, MustRun);
}

pub(super) use GetMutThatAtomicCannotSeeSoUseModify as GetMut;

#[allow(missing_docs, reason = "each performs its operation")]
mod run {
    use super::*;

    impl<'p, P: Place + ?Sized> Get<'p, P> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: Tx<'p>) -> P::View<'p> {
            self.0.__view(tx)
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run_lent(self, tx: Tx<'p>) -> P::View<'p> {
            self.0.__view(tx)
        }
    }

    impl<'p, P: Place + ?Sized> GetMut<'p, P> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __beside_reads(self) -> Self {
            Self(self.0, true)
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: Tx<'p>) -> EditGuard<'p, P> {
            if self.1 { EditGuard::on_copy(self.0, tx) } else { EditGuard::new(self.0, tx) }
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run_lent(self, tx: Tx<'p>) -> EditGuard<'p, P> {
            self.__run(tx)
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run_within(self, frame: &'p Frame<'_>) -> EditGuard<'p, P> {
            self.__run(frame.tx())
        }
    }

    impl<P: Place + ?Sized> Cloned<'_, P> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: impl Reach) -> P::Owned {
            tx.with(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |tx| self.0.__duplicate(tx),
            )
        }
    }

    impl<P: Place + ?Sized> Set<'_, P> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: impl Reach) {
            let Self(place, value, must_run) = self;
            must_run.disarm();
            tx.with(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |tx| place.__write(tx, value),
            );
        }
    }

    impl<P: Place + ?Sized> Replace<'_, P> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: impl Reach) -> P::Owned {
            let Self(place, value, must_run) = self;
            must_run.disarm();
            tx.with(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |tx| place.__replace(tx, value),
            )
        }
    }

    impl<P: Place + ?Sized, F: FnOnce(P::Owned) -> P::Owned> Update<'_, P, F> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn __run(self, tx: impl Reach) {
            let Self(place, change, must_run) = self;
            must_run.disarm();
            tx.with(
                #[cfg_attr(not(debug_assertions), inline(always))]
                |tx| place.__write(tx, change(place.__duplicate(tx))),
            );
        }
    }

    impl<P: Place + ?Sized, F: FnOnce(&mut P::Owned) -> R, R> Modify<'_, P, F> {
        #[inline]
        pub fn __run(self, tx: impl Reach) -> R {
            let Self(place, change, must_run) = self;
            must_run.disarm();
            tx.with(|tx| {
                let mut value = place.__duplicate(tx);
                let result = change(&mut value);
                place.__write(tx, value);
                result
            })
        }
    }
}

/// The methods of a cell. Only atomic code has this trait in scope.
#[allow(missing_docs, reason = "they are documented on `TCell`")]
pub trait CellMethods: Place {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&self) -> Get<'_, Self> {
        Get(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cloned(&self) -> Cloned<'_, Self> {
        Cloned(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn set(&self, value: Self::Owned) -> Set<'_, Self> {
        Set(self, value, MustRun)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn replace(&self, value: Self::Owned) -> Replace<'_, Self> {
        Replace(self, value, MustRun)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(&self) -> Replace<'_, Self>
    where
        Self::Owned: Default,
    {
        Replace(self, Default::default(), MustRun)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update<F: FnOnce(Self::Owned) -> Self::Owned>(&self, change: F) -> Update<'_, Self, F> {
        Update(self, change, MustRun)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn modify<F: FnOnce(&mut Self::Owned) -> R, R>(&self, change: F) -> Modify<'_, Self, F> {
        Modify(self, change, MustRun)
    }
}

impl<P: Place + ?Sized> CellMethods for P {}

/// `get_mut()`. A cell has it through `Held`, so a method of that name in a user's trait wins.
#[allow(missing_docs, reason = "it is documented on `TCell`")]
pub trait Editable {
    type Place: Place + ?Sized;

    fn get_mut(&self) -> GetMut<'_, Self::Place>;
}

impl<P: Place + ?Sized> Editable for Held<P> {
    type Place = P;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&self) -> GetMut<'_, P> {
        GetMut(&self.0, false)
    }
}

impl<C: Fields> Editable for C {
    type Place = C;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get_mut(&self) -> GetMut<'_, C> {
        GetMut(self, false)
    }
}
