//! What happens when a method of a value is called on the cell that holds it.
//!
//! A cell derefs to [`Held`], so these methods come after every other, a user's trait included.

use super::element::{At, Elements};
use crate::driver::Tx;
use crate::driver::entry::{never_fails, run};
use crate::value::cell::{self, Place, TCell};
use crate::value::codec::Stored;
use crate::value::shared::{Shared, Transactional};
use crate::value::tvar::TVar;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::fmt;
use std::ops::Deref;

/// The few methods of a value that can be called on its cell. Each joins the running transaction,
/// or is one of its own.
#[derive(Debug)]
#[repr(transparent)]
pub struct Held<P: ?Sized>(pub(super) P);

impl<T: Stored> Deref for TCell<T> {
    type Target = Held<Self>;

    #[inline(always)]
    fn deref(&self) -> &Held<Self> {
        Held::of(self)
    }
}

impl<C: Elements> Deref for At<C> {
    type Target = Held<Self>;

    #[inline(always)]
    fn deref(&self) -> &Held<Self> {
        Held::of(self)
    }
}

/// Runs `read` in the running transaction, with no savepoint, or else in a new one.
#[inline]
fn joining<R>(read: impl Fn(Tx<'_>) -> R) -> R {
    Tx::with_current(|tx| tx.map(&read)).unwrap_or_else(|| run(&read, never_fails))
}

impl<P: Place + ?Sized> Held<P> {
    #[inline(always)]
    fn of(place: &P) -> &Self {
        // SAFETY: `Held` is transparent.
        unsafe { &*(std::ptr::from_ref(place) as *const Self) }
    }

    /// A clone of the value.
    #[inline]
    pub fn clone(&self) -> P::Owned {
        joining(|tx| self.0.__duplicate(tx))
    }

    /// The length of a `String`, an array or one of std's collections.
    #[inline]
    pub fn len(&self) -> usize
    where
        P::Owned: Countable,
    {
        joining(|tx| self.0.__glance(tx, Countable::count))
    }

    /// Whether that length is zero.
    #[inline]
    pub fn is_empty(&self) -> bool
    where
        P::Owned: Countable,
    {
        self.len() == 0
    }

    /// Whether an `Option` has a value.
    #[inline]
    pub fn is_some(&self) -> bool
    where
        for<'t> P::View<'t>: Optional,
        P: 'static,
    {
        joining(|tx| self.0.__view(tx).is_present())
    }

    /// Whether an `Option` has no value.
    #[inline]
    pub fn is_none(&self) -> bool
    where
        for<'t> P::View<'t>: Optional,
        P: 'static,
    {
        !self.is_some()
    }
}

impl<T: Stored> Held<TCell<T>> {
    /// Exchanges the values of two cells.
    #[track_caller]
    pub fn swap(&self, other: &TCell<T>) {
        cell::swap(&self.0, other);
    }
}

/// What has a `len()`.
#[diagnostic::on_unimplemented(
    message = "this is a cell, and the method belongs to the value in it",
    label = "write `.get()` before this"
)]
pub trait Countable {
    /// That length.
    fn count(&self) -> usize;
}

macro_rules! countable {
    ($([$($generics:tt)*] $ty:ty),* $(,)?) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Countable for $ty {
            #[inline]
            fn count(&self) -> usize {
                self.len()
            }
        }
    )*};
}

countable! {
    [] String, [] &str, [T] Vec<T>, [T] VecDeque<T>, [T] LinkedList<T>, [T] BinaryHeap<T>,
    [T] BTreeSet<T>, [K, V] BTreeMap<K, V>, [T, S] HashSet<T, S>, [K, V, S] HashMap<K, V, S>,
    [T, const N: usize] [T; N], [T] Box<[T]>,
}

/// The view of an `Option`.
#[diagnostic::on_unimplemented(
    message = "this is a cell, and the method belongs to the value in it",
    label = "write `.get()` before this"
)]
pub trait Optional {
    /// `is_some()`.
    fn is_present(&self) -> bool;
}

#[diagnostic::do_not_recommend]
impl<T> Optional for Option<T> {
    #[inline(always)]
    fn is_present(&self) -> bool {
        self.is_some()
    }
}

#[diagnostic::do_not_recommend]
impl<T> Optional for &Option<T> {
    #[inline(always)]
    fn is_present(&self) -> bool {
        self.is_some()
    }
}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "this is a cell, and the method belongs to the value in it",
    label = "write `.get()` before this",
    note = "`get()` already borrows: on an `Option` it takes the place of `as_ref()`"
)]
pub trait NeedsGet {
    /// A type that the compiler says no more about.
    type Output;
}

/// Never holds.
#[diagnostic::on_unimplemented(
    message = "this is a cell, and the method changes the value in it",
    label = "write `.get_mut()` before this",
    note = "to change a node behind a handle, `get()` is enough, since its fields are cells"
)]
pub trait NeedsGetMut {
    /// A type that the compiler says no more about.
    type Output;
}

/// Gives the commonest methods of std's types a stand-in that says what to write.
macro_rules! explained {
    ($($Needs:ident $arguments:tt: $($name:ident)*;)*) => {
        #[doc(hidden)]
        #[allow(clippy::should_implement_trait, clippy::wrong_self_convention)]
        impl<P: ?Sized> Held<P> {
            $($(explained!(@one $Needs $name $arguments);)*)*
        }
    };
    (@one $Needs:ident $name:ident ($($Argument:ident)*)) => {
        pub fn $name<$($Argument),*>(&self $(, _: $Argument)*) -> P::Output where P: $Needs {
            unreachable!("nothing implements the bound")
        }
    };
}

explained! {
    NeedsGet(): abs as_bytes as_deref as_ref as_slice as_str back chars copied first front is_err
        is_ok iter keys last peek sqrt to_vec unwrap unwrap_or_default values;
    NeedsGet(A): abs_diff and_then binary_search binary_search_by checked_add checked_mul
        checked_sub cmp contains contains_key expect filter is_none_or is_some_and map max min
        ok_or partition_point pow saturating_add saturating_sub starts_with unwrap_or
        unwrap_or_else wrapping_add wrapping_mul wrapping_sub;
    NeedsGet(A B): clamp map_or;
    NeedsGetMut(): as_deref_mut as_mut clear dedup first_mut iter_mut last_mut pop pop_back
        pop_front reverse sort sort_unstable values_mut;
    NeedsGetMut(A): append drain entry extend extend_from_slice get_or_insert_with push push_back
        push_front push_str remove retain sort_by sort_by_key split_off swap_remove truncate;
    NeedsGetMut(A B): insert resize;
}

macro_rules! formatted {
    ($($Trait:ident)*) => {$(
        impl<T: Stored<Owned: fmt::$Trait>> fmt::$Trait for TCell<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load().fmt(f)
            }
        }

        impl<C: Elements<Element: fmt::$Trait>> fmt::$Trait for At<C> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load().fmt(f)
            }
        }

        impl<T: Transactional<Cells: Place<Owned = T>> + fmt::$Trait> fmt::$Trait for Shared<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load().fmt(f)
            }
        }

        impl<T: Transactional<Cells: Place<Owned = T>> + fmt::$Trait> fmt::$Trait for TVar<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load().fmt(f)
            }
        }
    )*};
}

formatted!(Display Binary Octal LowerHex UpperHex LowerExp UpperExp);
