//! Bodies that catch the runtime's unwinds, and user code that panics inside the runtime.

use crate::blocking::{receive, send};
use crate::support::interleave::{Attempts, Rival, once_blocked};
use crate::support::paths::{Path, paths, skip_if_serial};
use crate::support::tokens::{Held, survivors, token};
use crate::support::{panic_message, skip_in_restart_mode, take_turn};
use hytm::{Boxed, TVar, atomic, atomically};
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any, resume_unwind};

fn swallow<R>(work: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Runs a body whose first attempt swallows a conflict and then does `carry_on`.
fn after_a_swallowed_conflict(carry_on: impl Fn(&TVar<u32>) -> Result<(), ()>) {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let (cell, result, attempts) = (TVar::new(0), TVar::new(0), Attempts::default());
    let rival = Rival::new(|| cell.store(1));
    let outcome = atomically! {
        attempts.note();
        let first = cell.get();
        rival.cut_in();
        match swallow(|| cell.get()) {
            Some(second) => *result += 10 * first + second,
            None => carry_on(&result)?,
        }
        Ok::<_, ()>(())
    };
    assert_eq!((outcome, result.load(), attempts.count()), (Ok(()), 11, 2));
}

#[test]
fn a_body_that_swallows_a_conflict_does_not_commit() {
    after_a_swallowed_conflict(|result| {
        result.store(100);
        Ok(())
    });
}

#[test]
fn an_error_made_of_a_swallowed_conflict_does_not_reach_the_caller() {
    after_a_swallowed_conflict(|_| Err(()));
}

#[test]
fn a_panic_made_of_a_swallowed_conflict_does_not_reach_the_caller() {
    after_a_swallowed_conflict(|_| panic_any(token("payload")));
}

#[test]
fn a_read_after_a_swallowed_conflict_does_not_return() {
    after_a_swallowed_conflict(|result| {
        result.load();
        std::process::abort()
    });
}

#[test]
fn a_body_that_swallows_a_retry_still_waits() {
    let _turn = take_turn();
    let mailbox = TVar::new(None);
    let waiter = || atomically! { swallow(|| receive(&mailbox)) };
    assert_eq!(once_blocked(waiter, || send(&mailbox, 7)), Some(7));
}

#[test]
fn a_stolen_unwind_is_an_ordinary_panic_elsewhere() {
    let _turn = take_turn();
    let (mailbox, stolen) = (TVar::new(None), std::cell::Cell::new(None));
    atomically! {
        Path::Software.enter();
        hytm::or_else(|| stolen.set(catch_unwind(|| receive(&mailbox)).err()), || ());
    }
    let replay = || atomically! { Path::Software.enter(); send(&mailbox, 1); if let Some(payload) = stolen.take() { resume_unwind(payload) } };
    assert!(swallow(replay).is_none());
    assert_eq!((stolen.take().is_none(), mailbox.load()), (true, None));
}

struct PanicsInClone(Held);

impl Clone for PanicsInClone {
    fn clone(&self) -> Self {
        panic!("cannot clone {}", self.0.label())
    }
}

#[test]
fn a_panic_in_clone_rolls_back() {
    let _turn = take_turn();
    for path in paths() {
        let pair = TVar::new((token("left"), Boxed(PanicsInClone(token("right")))));
        let counter = TVar::new(0);
        let message = panic_message(|| atomically! { path.enter(); *counter += 1; pair.cloned() });
        assert_eq!((&*message, counter.load()), ("cannot clone right", 0));
        assert_eq!(survivors(), ["left", "right"]);
    }
}

#[test]
fn a_panic_in_an_arguments_clone_leaks_nothing() {
    #[atomic]
    fn consume(_first: Held, _second: PanicsInClone) {
        Path::Software.enter();
    }

    let _turn = take_turn();
    // An attempt that cannot be repeated need not clone at all.
    swallow(|| consume(token("first"), PanicsInClone(token("second"))));
    assert_eq!(survivors(), [""; 0]);
}

#[test]
fn a_panic_in_an_update_callback_keeps_the_old_value() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(token("old"));
        atomically! {
            path.enter();
            panic_message(|| cell.update(|_| panic!("midway")));
        }
        assert_eq!(survivors(), ["old"]);
    }
}

#[derive(Clone)]
struct PanicsInDrop(Held);

impl Drop for PanicsInDrop {
    fn drop(&mut self) {
        panic!("cannot drop {}", self.0.label())
    }
}

#[test]
fn a_panic_in_a_deferred_drop_stops_neither_the_other_drops_nor_the_caller() {
    let _turn = take_turn();
    if skip_in_restart_mode() {
        return;
    }
    for path in paths() {
        let bomb = |name| Some(Boxed(PanicsInDrop(token(name))));
        let cell = TVar::new((token("a"), bomb("b"), bomb("c"), token("d")));
        atomically! { path.enter(); *cell = (token("e"), None, bomb("f"), token("g")) }
        assert_eq!(survivors(), ["e", "f", "g"]);
        drop(cell);
        assert_eq!(survivors(), [""; 0]);
    }
}

#[test]
fn a_panic_in_the_drop_of_a_lost_attempts_result_leaves_the_thread_usable() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let cell = TVar::new(0);
    let rival = Rival::new(|| cell.store(10));
    let message =
        panic_message(|| atomically! { *cell += 1; rival.cut_in(); PanicsInDrop(token("result")) });
    atomically! { *cell += 100 }
    assert_eq!((&*message, cell.load()), ("cannot drop result", 110));
}
