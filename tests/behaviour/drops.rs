//! Every value is dropped exactly once, and not while a transaction can see it.

use crate::support::interleave::{Rival, Stall, once_blocked, wait_for};
use crate::support::paths::{Path, paths, race, skip_if_serial};
use crate::support::tokens::{Held, alive, survivors, token};
use crate::support::{panic_message, scaled, skip_in_restart_mode, take_turn};
use hytm::{TVar, atomic, atomically, retry};
use std::sync::{Arc, Mutex};
use std::thread;

#[test]
fn a_commit_drops_all_but_the_last_value_written() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(token("old"));
        atomically! {
            path.enter();
            *cell = token("passing");
            *cell = token("new");
        }
        assert_eq!(survivors(), ["new"]);
    }
}

#[test]
fn an_error_or_a_panic_drops_what_was_written() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new((token("old"), Some(token("older"))));
        let write = || {
            path.enter();
            cell.store((token("new"), None));
        };
        assert_eq!(atomically! { write(); write(); Err::<(), _>("no") }, Err("no"));
        assert_eq!(survivors(), ["old", "older"]);
        assert_eq!(panic_message(|| atomically! { write(); panic!("no") }), "no");
        assert_eq!(survivors(), ["old", "older"]);
    }
}

#[test]
fn a_conflict_drops_the_lost_attempts_writes_arguments_and_result() {
    #[atomic]
    fn exchange(cell: &TVar<Held>, new: Held, interrupt: &dyn Fn()) -> Held {
        let old = cell.replace(new);
        interrupt();
        old
    }

    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(token("first"));
    let rival = Rival::new(|| cell.store(token("rival")));
    let _replaced = exchange(&cell, token("mine"), &|| rival.cut_in());
    assert_eq!(survivors(), ["mine", "rival"]);
}

#[test]
fn of_two_blind_writes_each_drops_a_different_value() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(token("first"));
    let rival = Rival::new(|| cell.store(token("rival")));
    atomically! {
        *cell = token("mine");
        rival.cut_in();
    }
    assert_eq!(survivors(), ["mine"]);
}

#[test]
fn a_retry_drops_what_was_written_before_it_sleeps() {
    let _turn = take_turn();
    let (cell, open) = (TVar::new(token("old")), TVar::new(false));
    let waiter = || {
        atomically! {
            *cell = token("new");
            if !open.get() {
                retry();
            }
        }
    };
    let mut while_asleep = Vec::new();
    once_blocked(waiter, || {
        while_asleep = survivors();
        open.store(true);
    });
    assert_eq!((while_asleep, survivors()), (vec!["old"], vec!["new"]));
}

#[test]
fn a_view_outlives_the_overwrite_and_the_rollback_of_its_value() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(token("old"));
        let labels = atomically! {
            path.enter();
            let old = cell.get();
            *cell = token("buffered");
            let buffered = cell.get();
            *cell = token("new");
            hytm::collect();
            [old.label(), buffered.label()]
        };
        assert_eq!(labels, ["old", "buffered"]);
    }
}

#[test]
fn a_view_outlives_another_threads_overwrite() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(token("old"));
    let rival = Rival::new(|| {
        cell.store(token("new"));
        assert_eq!(survivors(), ["new", "old"]);
    });
    let label = atomically! {
        let view = cell.get();
        rival.cut_in();
        view.label()
    };
    assert_eq!((label, survivors()), ("old", vec!["new"]));
}

#[test]
fn another_thread_may_drop_the_last_handle_in_mid_transaction() {
    let _turn = take_turn();
    if skip_in_restart_mode() {
        return;
    }
    let owner = Mutex::new(Some(TVar::new(token("read"))));
    let rival = Rival::new(|| {
        drop(owner.lock().unwrap().take());
        assert_eq!(survivors(), ["read", "written"]);
    });
    atomically! {
        Path::Software.enter();
        if let Some(cell) = &*owner.lock().unwrap() {
            assert_eq!(cell.get().label(), "read");
            *cell = token("written");
        }
        rival.cut_in();
    }
    assert_eq!(survivors(), [""; 0]);
}

#[test]
fn a_variable_may_be_made_written_and_dropped_in_one_transaction() {
    let _turn = take_turn();
    for path in paths() {
        let label = atomically! {
            path.enter();
            let local = TVar::new(token("first"));
            *local = token("second");
            let label = local.get().label();
            drop(local);
            label
        };
        assert_eq!((label, survivors()), ("second", vec![]));
    }
}

#[test]
fn a_variable_made_in_a_failed_transaction_escapes_with_its_initial_value() {
    let _turn = take_turn();
    for path in paths() {
        let home = TVar::new(None);
        let failed: Result<(), TVar<Held>> = atomically! {
            path.enter();
            let made = TVar::new(token("initial"));
            *made = token("written");
            *home = Some(made.clone());
            Err::<(), _>(made)
        };
        assert_eq!(survivors(), ["initial"]);
        assert_eq!(failed.unwrap_err().load().label(), "initial");
        assert!(home.load().is_none());
    }
}

#[test]
fn the_last_handle_drops_its_value_at_once_when_nothing_runs() {
    let _turn = take_turn();
    let cell = TVar::new(token("value"));
    drop(cell.clone());
    assert_eq!(alive(), ["value"]);
    drop(cell);
    assert_eq!(alive(), [""; 0]);
}

#[test]
fn a_struct_with_drop_is_dropped_once_for_each_value_that_it_had() {
    /// The numbers of the leases that have been made or cloned, and not dropped.
    type Register = Arc<Mutex<Vec<u32>>>;
    #[derive(TVar)]
    struct Lease {
        number: u32,
        deed: Held,
        register: Register,
    }
    fn lease(number: u32, register: &Register) -> Lease {
        register.lock().unwrap().push(number);
        Lease { number, deed: token("deed"), register: register.clone() }
    }
    impl Clone for Lease {
        fn clone(&self) -> Self {
            lease(self.number, &self.register)
        }
    }
    impl Drop for Lease {
        fn drop(&mut self) {
            let mut register = self.register.lock().unwrap();
            match register.iter().position(|&number| number == self.number) {
                Some(entry) => _ = register.remove(entry),
                None => register.push(u32::MAX),
            }
        }
    }

    let _turn = take_turn();
    for path in paths() {
        let register = Register::default();
        let running = || {
            hytm::collect();
            register.lock().unwrap().clone()
        };
        let cell = TVar::new(lease(1, &register));
        atomically! { path.enter(); cell.set(lease(2, &register)) }
        assert_eq!(running(), [2]);
        _ = atomically! { path.enter(); cell.set(lease(3, &register)); Err::<(), _>(()) };
        assert_eq!(running(), [2]);
        cell.store(lease(4, &register));
        let copy = cell.load();
        assert_eq!(running(), [4, 4]);
        drop((copy, cell));
        assert_eq!(running(), [0; 0]);
    }
}

#[test]
fn each_element_of_a_row_is_dropped_by_itself() {
    #[derive(TVar)]
    struct Shelves {
        #[tvar(each)]
        fixed: [Held; 2],
        #[tvar(each)]
        sized: Box<[Option<Held>]>,
    }

    let _turn = take_turn();
    for path in paths() {
        let sized = Box::new([None, Some(token("c"))]);
        let shelves = TVar::new(Shelves { fixed: [token("a"), token("b")], sized });
        atomically! { path.enter(); shelves.fixed[0] = shelves.sized[1].take().unwrap() }
        _ = atomically! { path.enter(); shelves.sized[0] = Some(token("d")); Err::<(), _>(()) };
        assert_eq!(survivors(), ["b", "c"]);
    }
}

#[test]
fn values_handed_between_racing_threads_are_dropped_once() {
    let _turn = take_turn();
    let slots: Vec<_> = (0..4).map(|_| TVar::new(Some(TVar::new(token("kept"))))).collect();
    race(6, 3000, |step| {
        let (from, to) = (&slots[step.pick(0, 4)], &slots[step.pick(1, 4)]);
        _ = atomically! {
            let view = from.get().unwrap().get();
            step.dawdle();
            *from = to.replace(Some(TVar::new(token(view.label()))));
            to.get().unwrap().set(token("kept"));
            if step.pick(2, 4) == 0 { Err(()) } else { Ok(()) }
        };
    });
    assert_eq!(survivors(), ["kept"; 4]);
}

#[test]
fn the_garbage_of_threads_that_have_ended_is_dropped_without_collect() {
    let _turn = take_turn();
    let cell = TVar::new(token("old"));
    for _ in 0..scaled(100) {
        thread::scope(|scope| scope.spawn(|| cell.store(token("new"))).join().unwrap());
    }
    wait_for(|| alive() == ["new"]);
}

#[test]
fn a_stalled_transaction_holds_back_drops_but_not_commits() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(token("old"));
    let stall = Stall::after(|| ());
    (0..200).for_each(|_| cell.store(token("new")));
    assert_eq!(survivors().len(), 201);
    stall.finish();
    assert_eq!(survivors(), ["new"]);
}
