//! What the maps, sets and vector are built from.
//!
//! They pass the transaction's token from function to function, so that an operation is one nested
//! transaction however many files it crosses.

mod counter;
mod group;
mod item;
mod word;

pub(crate) use counter::Counter;
pub(crate) use group::{Group, PointerGroup, WordGroup, pointer_group, word_group};
pub(crate) use item::{Item, ItemView, Layout, Pointer, layout};

pub(crate) use crate::__private::{Tx, is_doomed};

use crate::__private::{Argument, Place, never_fails, run};
use crate::collections::Element;

/// Runs `body` as a transaction, or as part of the one that is running.
#[inline(always)]
pub(crate) fn transact<R>(body: impl FnMut(Tx<'_>) -> R) -> R {
    run(body, never_fails)
}

/// As [`transact`], with an `argument` for each attempt: itself if there can only be one.
#[inline(always)]
pub(crate) fn transact_with<A: Clone, R>(argument: A, body: impl Fn(Tx<'_>, A) -> R) -> R {
    let mut argument = Argument::new(argument);
    transact(
        #[inline(always)]
        |tx| body(tx, argument.for_attempt(tx)),
    )
}

/// What `pick` makes of the item that `body` finds in `collection`, in one transaction.
#[inline(always)]
pub(crate) fn deliver<C: ?Sized, K: Element, V: Element, R>(
    collection: &C,
    mut body: impl for<'t> FnMut(&'t C, Tx<'t>) -> Option<ItemView<'t, K, V>>,
    pick: impl Fn(&K, &V) -> R,
) -> Option<R> {
    // A debug build copies a result in each frame that it passes through.
    if const { size_of::<R>() > 1024 } {
        let pick = |key: &K, value: &V| Box::new(pick(key, value));
        return unboxed(transact(|tx| Some(body(collection, tx)?.with(pick))));
    }
    transact(
        #[inline(always)]
        |tx| Some(body(collection, tx)?.with(&pick)),
    )
}

fn unboxed<R>(result: Option<Box<R>>) -> Option<R> {
    Some(*result?)
}

/// A cell's `get()` and `set()`, for code that has the token.
pub(super) trait Access: Place {
    #[inline(always)]
    fn read<'t>(&'t self, tx: Tx<'t>) -> Self::View<'t> {
        self.__view(tx)
    }

    #[inline(always)]
    fn write(&self, tx: Tx<'_>, value: Self::Owned) {
        self.__write(tx, value);
    }
}

impl<P: Place> Access for P {}

/// Refuses a capacity that is made piece by piece, which the allocator would not refuse until
/// memory ran out.
#[track_caller]
pub(crate) fn check_capacity(capacity: usize) {
    assert!(
        capacity <= 1 << 30,
        "a capacity of {capacity} is more than the 2^30 that can be set aside; \
         ask for less, since the collection grows by itself"
    );
}
