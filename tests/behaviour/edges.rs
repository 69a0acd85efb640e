//! Where two mechanisms meet: `into_inner` and reclamation, guards and rollback, irrevocable calls
//! and attempts that have lost.

use crate::irrevocable::irrevocably;
use crate::support::interleave::{Rival, Stall, wait_for};
use crate::support::paths::{Path, skip_if_serial};
use crate::support::process::in_new_process;
use crate::support::{OnDrop, panic_message, scaled, take_turn};
use hytm::__private::is_rehearsal;
use hytm::{Lazy, TVar, atomically, on_commit, or_else, retry};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::{self, panicking};
use std::time::Duration;

/// Gives each handle to `into_inner` on a thread of its own, and lets `stall` end meanwhile.
fn taken_after(stall: Stall, handles: Vec<TVar<u32>>) -> Vec<u32> {
    let takers: Vec<_> =
        handles.into_iter().map(|handle| thread::spawn(|| TVar::into_inner(handle))).collect();
    thread::sleep(Duration::from_millis(30));
    stall.finish();
    takers.into_iter().filter_map(|taker| taker.join().unwrap()).collect()
}

#[test]
fn of_several_calls_of_into_inner_at_once_just_one_gets_the_value() {
    let _turn = take_turn();
    assert_eq!(taken_after(Stall::after(|| ()), vec![TVar::new(7); 3]), [7]);
}

#[test]
fn into_inner_gets_the_value_however_many_dropped_handles_are_waiting() {
    let _turn = take_turn();
    let (last, stall) = (TVar::new(7), Stall::after(|| ()));
    (0..2000).for_each(|_| drop(last.clone()));
    assert_eq!(taken_after(stall, vec![last]), [7]);
}

#[test]
fn into_inner_does_not_wait_in_a_destructor_on_the_background_thread() {
    let _turn = take_turn();
    let taken = Arc::new(OnceLock::new());
    let (report, inner) = (Arc::clone(&taken), TVar::new(7));
    let (dropped, mut last) = (inner.clone(), Some(inner));
    let taker = OnDrop(move || _ = report.set(last.take().and_then(TVar::into_inner)));
    let (holder, stall) = (TVar::new(Arc::new(taker)), Stall::after(|| ()));
    // One sweep finds both, so the second count cannot go before the destructor has returned.
    drop((holder, dropped));
    stall.finish();
    wait_for(|| taken.get().is_some());
    assert_eq!(taken.get(), Some(&None));
}

#[test]
fn into_inner_is_refused_in_the_initialiser_of_a_static() {
    static TAKEN: Lazy<Option<u32>> = Lazy::new(|| TVar::into_inner(TVar::new(7)));
    let _turn = take_turn();
    let message = panic_message(|| atomically! { TAKEN.is_some() });
    assert!(message.contains("initialiser of a hytm::Lazy"), "{message}");
}

#[test]
fn a_rollback_brings_no_stale_write_back_once_a_guard_has_moved_to_the_present() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let [first, second, third] = [0_i32; 3].map(TVar::new);
    let rival = Rival::new(|| atomically! { *first += 10; *third -= 10; });
    let sum = || atomically! { first.get() + second.get() + third.get() };
    let sums = RefCell::new(Vec::new());
    atomically! {
        Path::Software.enter();
        let _outer = OnDrop(|| sums.borrow_mut().extend((panicking() && !is_rehearsal()).then(sum)));
        *first += 1;
        *second -= 1;
        rival.cut_in();
        atomically! {
            let _inner = OnDrop(|| _ = third.get());
            third.get();
        }
    }
    assert_eq!(sums.into_inner(), [0]);
}

#[test]
fn an_irrevocable_call_after_a_caught_conflict_leaves_guards_able_to_read() {
    in_new_process(&[("HYTM_ALGORITHM", "tl2"), ("HYTM_HTM", "off")], || {
        let _turn = take_turn();
        let (contested, other) = (TVar::new(0), TVar::new(7));
        let (rival, seen, runs) =
            (Rival::new(|| contested.store(1)), RefCell::new(Vec::new()), Cell::new(0));
        atomically! {
            let _guard = OnDrop(|| seen.borrow_mut().push(other.load()));
            rival.cut_in();
            _ = catch_unwind(AssertUnwindSafe(|| contested.load()));
            irrevocably(|| runs.set(runs.get() + 1));
        }
        assert_eq!((seen.into_inner(), runs.get()), (vec![7, 7], 1));
    });
}

#[test]
fn the_restart_mode_runs_an_irrevocable_call_once_during_a_panic() {
    in_new_process(&[("HYTM_RESTART", "1"), ("HYTM_HTM", "off")], || {
        let (cell, runs) = (TVar::new(0), Cell::new(0));
        let count = || atomically! { *cell += 1; irrevocably(|| runs.set(runs.get() + 1)); };
        panic_message(|| {
            let _guard = OnDrop(count);
            panic!("before the transaction");
        });
        assert_eq!((cell.load(), runs.get()), (1, 1));
    });
}

#[test]
fn a_transaction_during_a_panic_sees_all_or_none_of_what_an_initialiser_commits() {
    static PAIR: Lazy<[TVar<u32>; 2]> = Lazy::new(Default::default);
    static RAISED: Lazy<()> = Lazy::new(|| atomically! { PAIR.iter().for_each(|cell| *cell += 1) });
    let _turn = take_turn();
    let ([first, second], seen) = (&*PAIR, RefCell::new(Vec::new()));
    let look = || {
        atomically! {
            let before = first.get();
            let () = *RAISED;
            let after = second.get();
            seen.borrow_mut().push((before, after));
        }
    };
    panic_message(|| {
        let _guard = OnDrop(look);
        panic!("before the transaction");
    });
    assert!(seen.borrow().iter().all(|&pair| pair == (1, 1)), "{seen:?}");
}

#[test]
fn into_inner_waits_for_a_handle_that_another_thread_has_overwritten() {
    let _turn = take_turn();
    let (holder, busy, done) = (TVar::new(None), TVar::new(0), AtomicBool::new(false));
    let (ask, asked) = mpsc::sync_channel(0);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Relaxed) {
                atomically! { busy.get(); thread::yield_now(); }
            }
        });
        // Two requests, so that the first is known to be finished.
        scope.spawn(|| asked.into_iter().step_by(2).for_each(|()| holder.store(None)));
        let _stop = OnDrop(|| done.store(true, Relaxed));
        let ask = ask;
        for round in 0..scaled(200) {
            let inner = TVar::new(round);
            holder.store(Some(inner.clone()));
            (0..2).for_each(|_| ask.send(()).unwrap());
            assert_eq!(TVar::into_inner(inner), Some(round));
        }
    });
}

#[test]
fn into_inner_waits_for_a_handle_that_another_thread_is_about_to_drop() {
    let _turn = take_turn();
    let (inner, has_begun) = (TVar::new(7), Arc::new(AtomicBool::new(false)));
    let (handle, report) = (inner.clone(), Arc::clone(&has_begun));
    let slow = OnDrop(move || {
        report.store(true, Relaxed);
        thread::sleep(Duration::from_millis(50));
        let _owned = &handle;
    });
    let dropper = thread::spawn(move || {
        drop(TVar::new(Arc::new(slow)));
        hytm::collect();
    });
    wait_for(|| has_begun.load(Relaxed));
    assert_eq!(TVar::into_inner(inner), Some(7));
    dropper.join().unwrap();
}

#[test]
fn into_inner_does_not_wait_for_a_destructor_that_has_no_handle_of_its_value() {
    // Alone, the thread that drops a handle runs the destructor itself.
    in_new_process(&[], || {
        let [has_begun, has_ended] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        let (beginning, end) = (Arc::clone(&has_begun), Arc::clone(&has_ended));
        let slow = OnDrop(move || {
            beginning.store(true, Relaxed);
            thread::sleep(Duration::from_secs(1));
            end.store(true, Relaxed);
        });
        let dropper = thread::spawn(move || drop(TVar::new(Arc::new(slow))));
        wait_for(|| has_begun.load(Relaxed));
        assert_eq!((TVar::into_inner(TVar::new(7)), has_ended.load(Relaxed)), (Some(7), false));
        dropper.join().unwrap();
    });
}

#[test]
fn into_inner_waits_for_a_handle_deep_inside_a_dropped_value() {
    let _turn = take_turn();
    let (busy, done) = (TVar::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Relaxed) {
                atomically! {
                    #![allow_side_effects]
                    busy.get();
                    thread::sleep(Duration::from_micros(200));
                }
            }
        });
        let _stop = OnDrop(|| done.store(true, Relaxed));
        for round in 0..scaled(100) {
            let inner = TVar::new(round);
            let mut owner: Arc<dyn Send + Sync> = Arc::new(inner.clone());
            (0..6).for_each(|_| owner = Arc::new(TVar::new(Arc::clone(&owner))));
            drop(owner);
            assert_eq!(TVar::into_inner(inner), Some(round));
        }
    });
}

#[test]
fn a_cancelled_hook_cannot_look_at_a_value_that_a_guard_still_has() {
    let _turn = take_turn();
    let (cell, looked) = (TVar::new(vec![1]), Rc::new(Cell::new(false)));
    let add_hook = || {
        let (cell, looked) = (cell.clone(), Rc::clone(&looked));
        let spy = OnDrop(move || looked.set(!cell.load().is_empty()));
        on_commit(move || drop(spy));
    };
    atomically! {
        Path::Software.enter();
        let mut escaped = None;
        or_else(|| { escaped = Some(cell.get_mut()); add_hook(); retry() }, || ());
        escaped.unwrap().push(2);
        cell.get_mut().push(3);
    }
    assert_eq!((looked.get(), cell.load()), (false, vec![1, 3]));
}
