//! Atomic code in destructors: during each kind of unwind, at thread exit, and in stored values.

use crate::blocking::{receive, send};
use crate::support::interleave::{Rival, once_blocked, wait_for};
use crate::support::paths::{Path, has_htm, paths, race, skip_if_serial};
use crate::support::tokens::{survivors, token};
use crate::support::{OnDrop, panic_message, skip_in_restart_mode, take_turn};
use hytm::{TVar, atomic, atomically, or_else};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

#[atomic]
fn increment(counter: &TVar<u32>) {
    *counter += 1;
}

#[test]
fn during_a_conflict_they_see_a_consistent_state_and_commit_nothing() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let (a, b, drops, torn) = (TVar::new(0), TVar::new(0), TVar::new(0), Cell::new(false));
    let rival = Rival::new(|| atomically! { *a += 1; *b += 1 });
    atomically! {
        let _guard = OnDrop(|| {
            increment(&drops);
            torn.set(torn.get() || atomically! { a.get() != b.get() });
        });
        let first = a.get();
        rival.cut_in();
        assert_eq!(first, b.get());
    }
    assert_eq!((drops.load(), torn.get()), (1, false));
}

#[test]
fn during_a_panic_they_may_meet_a_conflict() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let cell = TVar::new(0);
    let rival = Rival::new(|| cell.store(10));
    let message = panic_message(|| {
        atomically! {
            let _guard = OnDrop(|| *cell += 1);
            let seen = cell.get();
            rival.cut_in();
            panic!("saw {seen}")
        }
    });
    assert_eq!((&*message, cell.load()), ("saw 10", 10));
}

#[test]
fn during_a_panic_they_roll_back_inside_the_transaction_and_commit_outside() {
    let _turn = take_turn();
    for path in paths() {
        let (inside, outside) = (TVar::new(0), TVar::new(0));
        panic_message(|| {
            let _guard = OnDrop(|| increment(&outside));
            atomically! {
                path.enter();
                let _guard = OnDrop(|| increment(&inside));
                panic!("midway")
            }
        });
        assert_eq!((inside.load(), outside.load()), (0, 1));
    }
}

#[test]
fn during_a_retry_they_roll_back() {
    let _turn = take_turn();
    let (mailbox, drops) = (TVar::new(None), TVar::new(0));
    let guarded = || {
        let _guard = OnDrop(|| increment(&drops));
        receive(&mailbox)
    };
    assert_eq!((atomically! { or_else(guarded, || 0) }, drops.load()), (0, 0));
    assert_eq!(once_blocked(|| atomically! { guarded() }, || send(&mailbox, 7)), 7);
    assert_eq!(drops.load(), 1);
}

#[test]
fn during_any_unwind_they_may_choose_with_or_else() {
    let _turn = take_turn();
    if skip_in_restart_mode() {
        return;
    }
    let (empty, cell, choices) = (TVar::new(None), TVar::new(0), Cell::new(0));
    let guard = || {
        OnDrop(|| choices.set(choices.get() + atomically! { or_else(|| receive(&empty), || 1) }))
    };
    atomically! {
        Path::Software.enter();
        or_else(|| drop((guard(), receive(&empty))), || ());
    }
    assert_eq!(choices.take(), 1, "during a retry");
    if skip_if_serial() {
        return;
    }

    let rival = Rival::new(|| increment(&cell));
    atomically! {
        Path::Software.enter();
        let (_guard, seen) = (guard(), cell.get());
        rival.cut_in();
        assert_eq!(seen, cell.get());
    }
    assert_eq!(choices.take(), 2, "during a conflict, and in the attempt after it");

    let rival = Rival::new(|| atomically! { increment(&cell); empty.set(None) });
    panic_message(|| {
        atomically! {
            Path::Software.enter();
            let (_guard, seen) = (guard(), cell.get());
            rival.cut_in();
            panic!("saw {seen}")
        }
    });
    assert_eq!(choices.take(), 2, "during a panic whose reads are stale, and the one after it");
}

#[test]
fn during_a_panic_outside_any_transaction_they_may_block() {
    let _turn = take_turn();
    let mailbox = TVar::new(None);
    let waiter = || {
        let mut letter = 0;
        panic_message(|| {
            let _guard = OnDrop(|| letter = receive(&mailbox));
            panic!("midway")
        });
        letter
    };
    assert_eq!(once_blocked(waiter, || send(&mailbox, 7)), 7);
}

#[test]
fn under_contention_they_commit_once_with_their_transaction() {
    let _turn = take_turn();
    let (bodies, drops, torn) = (TVar::new(0), TVar::new(0), AtomicBool::new(false));
    let wide = TVar::new((0, 0));
    race(6, 3000, |step| {
        // A guard that is descheduled in its snapshot can keep every writer out of hardware to the end.
        if step.round == 0 && step.path == Path::Software && has_htm() {
            wait_for(|| bodies.load() >= 10);
        }
        atomically! {
            let _guard = OnDrop(|| {
                let (left, right) = wide.get();
                torn.fetch_or(left != right, Relaxed);
                increment(&drops);
            });
            let seen = bodies.get();
            step.dawdle();
            *bodies = seen.max(drops.get()) + 1;
            *wide = (seen, seen);
        }
    });
    assert_eq!((drops.load(), torn.into_inner()), (bodies.load(), false));
}

#[test]
fn a_transaction_works_in_a_thread_locals_destructor() {
    type Farewell = Cell<Option<OnDrop<Box<dyn FnMut()>>>>;
    thread_local! {
        static EARLY: Farewell = const { Cell::new(None) };
        static LATE: Farewell = const { Cell::new(None) };
    }

    let _turn = take_turn();
    // One is registered before the runtime's own thread-local and one after, so whatever the
    // platform's order, one of them runs when the runtime's is gone.
    for (path, warm) in paths().flat_map(|path| [(path, false), (path, true)]) {
        let shared = Arc::new((TVar::new(0), TVar::new(token("old"))));
        let farewell = || {
            let shared = Arc::clone(&shared);
            let work = move || {
                atomically! { path.enter(); increment(&shared.0); *shared.1 = token("new") }
                drop(TVar::new(token("local")));
            };
            Some(OnDrop(Box::new(work) as Box<dyn FnMut()>))
        };
        let lifetime = || {
            EARLY.set(farewell());
            if warm {
                shared.0.load();
            }
            LATE.set(farewell());
        };
        thread::scope(|scope| scope.spawn(lifetime).join().unwrap());
        assert_eq!((shared.0.load(), survivors()), (2, vec!["new"]));
    }
}

#[test]
fn a_transaction_works_in_a_stored_values_drop() {
    type Slot = TVar<Option<Arc<dyn Send + Sync>>>;

    let _turn = take_turn();
    for path in paths() {
        // Each domino's drop empties the slot of the one before it.
        let (fallen, mut row) = (TVar::new(0), vec![Slot::default()]);
        for index in 0..200 {
            let (fallen, next) = (fallen.clone(), row[index].clone());
            let domino = OnDrop(move || atomically! { increment(&fallen); next.set(None) });
            row.push(Slot::new(Some(Arc::new(domino))));
        }
        atomically! { path.enter(); row[200].set(None) }
        hytm::collect();
        assert_eq!(fallen.load(), 200);
    }
}
