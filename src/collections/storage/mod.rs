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
use crate::TData;
use std::ops::ControlFlow::{self, Break, Continue};

/// Runs `body` as a transaction, or as part of the one that is running.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn transact<R>(body: impl FnMut(Tx<'_>) -> R) -> R {
    run(body, never_fails)
}

/// As [`transact`], with an `argument` for each attempt: itself if there can only be one.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn transact_with<A: Clone, R>(argument: A, body: impl Fn(Tx<'_>, A) -> R) -> R {
    let mut argument = Argument::new(argument);
    transact(
        #[cfg_attr(not(debug_assertions), inline(always))]
        |tx| body(tx, argument.for_attempt(tx)),
    )
}

/// What `pick` makes of the item that `body` finds in `collection`, in one transaction.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn deliver<C: ?Sized, K: TData, V: TData, R>(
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
        #[cfg_attr(not(debug_assertions), inline(always))]
        |tx| Some(body(collection, tx)?.with(&pick)),
    )
}

fn unboxed<R>(result: Option<Box<R>>) -> Option<R> {
    Some(*result?)
}

/// Is shown items until it breaks. It is not generic, so that a walk is compiled once for all its uses.
pub(crate) type Visitor<'v, 't, K, V> = dyn FnMut(ItemView<'t, K, V>) -> ControlFlow<()> + 'v;

/// Folds over the items that `walk` visits, until `step` breaks.
pub(crate) fn try_fold_over<'t, K: TData, V: TData, A, B>(
    walk: impl FnOnce(&mut Visitor<'_, 't, K, V>) -> ControlFlow<()>,
    initial: A,
    step: impl Fn(A, &K, &V) -> ControlFlow<B, A>,
) -> ControlFlow<B, A> {
    let (mut state, mut outcome) = (Some(initial), None);
    _ = walk(&mut |item| {
        let before = state.take().expect("a walk ends when its visitor breaks");
        let after = item.with(|key, value| step(before, key, value));
        after.map_continue(|after| state = Some(after)).map_break(|result| outcome = Some(result))
    });
    match outcome {
        Some(result) => Break(result),
        None => Continue(state.expect("no step has broken")),
    }
}

/// Lets `pick` add to a vector for each item that `walk` visits.
pub(crate) fn collect_over<'t, K: TData, V: TData, R>(
    walk: impl FnOnce(&mut Visitor<'_, 't, K, V>) -> ControlFlow<()>,
    mut pick: impl FnMut(ItemView<'t, K, V>, &mut Vec<R>),
) -> Vec<R> {
    let mut picked = Vec::new();
    _ = walk(&mut |item| {
        pick(item, &mut picked);
        Continue(())
    });
    picked
}

/// A cell's `get()` and `set()`, for code that has the token.
pub(super) trait Access: Place {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read<'t>(&'t self, tx: Tx<'t>) -> Self::View<'t> {
        self.__view(tx)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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
