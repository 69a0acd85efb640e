//! `on_commit`.

use crate::blocking::{receive, send};
use crate::support::interleave::{Rival, once_blocked};
use crate::support::paths::{paths, race, skip_if_serial};
use crate::support::tokens::token;
use crate::support::{panic_message, take_turn};
use hytm::{TVar, atomically, on_commit, or_else, retry};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;

/// The hooks that have run, in order.
#[derive(Default)]
struct Log(Arc<Mutex<Vec<&'static str>>>);

impl Log {
    fn on_commit(&self, name: &'static str) {
        let (log, name) = (Arc::clone(&self.0), token(name));
        on_commit(move || log.lock().unwrap().push(name.label()));
    }

    fn ran(&self) -> Vec<&'static str> {
        self.0.lock().unwrap().clone()
    }
}

#[test]
fn hooks_run_in_order_after_the_outermost_commit() {
    let _turn = take_turn();
    for path in paths() {
        let log = Log::default();
        log.on_commit("outside");
        let so_far = atomically! {
            path.enter();
            log.on_commit("first");
            atomically! { log.on_commit("inner") };
            log.on_commit("last");
            log.ran()
        };
        assert_eq!(so_far, ["outside"]);
        assert_eq!(log.ran(), ["outside", "first", "inner", "last"]);
    }
}

#[test]
fn a_hook_runs_outside_the_transaction() {
    let _turn = take_turn();
    for path in paths() {
        let mailbox = TVar::new(None);
        atomically! {
            path.enter();
            send(&mailbox, 1);
            let mailbox = mailbox.clone();
            on_commit(move || {
                let letter = thread::scope(|scope| scope.spawn(|| receive(&mailbox)).join());
                send(&mailbox, letter.unwrap() + 1);
            });
        }
        assert_eq!(mailbox.load(), Some(2));
    }
}

#[test]
fn hooks_do_not_survive_a_partial_rollback() {
    let _turn = take_turn();
    for path in paths() {
        let log = Log::default();
        atomically! {
            path.enter();
            log.on_commit("before");
            _ = atomically! { log.on_commit("error"); Err::<(), _>(()) };
            log.on_commit("between");
        }
        atomically! {
            path.enter();
            panic_message(|| atomically! { log.on_commit("panic"); panic!("inner") });
            or_else(|| { log.on_commit("retry"); retry() }, || log.on_commit("second"));
        }
        assert_eq!(log.ran(), ["before", "between", "second"]);
    }
}

#[test]
fn hooks_do_not_survive_a_whole_rollback() {
    let _turn = take_turn();
    let log = Log::default();
    for path in paths() {
        _ = atomically! { path.enter(); log.on_commit("error"); Err::<(), _>(()) };
        panic_message(|| atomically! { path.enter(); log.on_commit("panic"); panic!("outer") });
    }
    assert_eq!(log.ran(), [""; 0]);
}

#[test]
fn a_hook_runs_once_however_often_the_body_did() {
    let _turn = take_turn();
    let (log, mailbox) = (Log::default(), TVar::new(None));
    once_blocked(
        || atomically! { log.on_commit("woken"); receive(&mailbox) },
        || send(&mailbox, 1),
    );
    assert_eq!(log.ran(), ["woken"]);
    if skip_if_serial() {
        return;
    }
    let rival = Rival::new(|| send(&mailbox, 2));
    atomically! { log.on_commit("restarted"); mailbox.take(); rival.cut_in() }
    assert_eq!(log.ran(), ["woken", "restarted"]);
}

#[test]
fn a_panic_in_a_hook_spares_the_commit_and_the_other_hooks() {
    let _turn = take_turn();
    for path in paths() {
        let (log, cell) = (Log::default(), TVar::new(token("old")));
        let message = panic_message(|| {
            atomically! {
                path.enter();
                *cell = token("new");
                on_commit(|| panic!("first"));
                on_commit(|| panic!("second"));
                log.on_commit("third");
                token("result")
            }
        });
        assert_eq!((&*message, log.ran(), cell.load().label()), ("first", vec!["third"], "new"));
    }
}

#[test]
fn under_contention_there_is_one_hook_for_each_commit() {
    static RAN: AtomicU64 = AtomicU64::new(0);
    let _turn = take_turn();
    let counter = TVar::new(0);
    race(4, 3000, |step| {
        atomically! {
            on_commit(|| _ = RAN.fetch_add(1, Relaxed));
            *counter += 1;
            step.dawdle();
        }
    });
    assert_eq!(RAN.load(Relaxed), counter.load());
}
