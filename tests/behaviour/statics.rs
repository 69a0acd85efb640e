//! `Lazy`: an initialiser runs once, and is no part of its first user's transaction.

use crate::irrevocable::irrevocably;
use crate::readers::after_losing;
use crate::support::interleave::wait_for;
use crate::support::{panic_message, take_turn};
use hytm::collections::{THashMap, TQueue};
use hytm::{Lazy, TVar, atomic, atomically, or_else, retry};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::thread;
use std::time::Duration;

/// A cell that gets its value from a transaction.
fn stored(value: u32) -> TVar<u32> {
    let cell = TVar::new(0);
    cell.store(value);
    cell
}

#[test]
fn a_rollback_of_the_first_user_keeps_what_the_initialiser_did() {
    struct Shop {
        stock: THashMap<&'static str, u32>,
        orders: TQueue<u32>,
    }
    static RUNS: AtomicU32 = AtomicU32::new(0);
    static SHOP: Lazy<Shop> = Lazy::new(|| {
        RUNS.fetch_add(1, SeqCst);
        let shop = Shop { stock: THashMap::new(), orders: TQueue::new() };
        atomically! { shop.stock.insert("lamp", 2); shop.orders.push(7) }
        shop
    });
    static COUNT: Lazy<TVar<u32>> = Lazy::new(|| stored(5));

    let _turn = take_turn();
    _ = atomically! { SHOP.stock.clear(); Err::<(), _>(()) };
    atomically! { or_else(|| { **COUNT += 1; retry() }, || ()) }
    assert_eq!(
        (SHOP.stock.get("lamp"), SHOP.orders.try_pop(), COUNT.load()),
        (Some(2), Some(7), 5)
    );
    assert_eq!(RUNS.load(SeqCst), 1);
}

#[test]
fn an_initialiser_may_wait_for_another_threads_commit() {
    static ANSWER: Lazy<TVar<u32>> = Lazy::new(|| {
        let queue = TQueue::new();
        thread::scope(|scope| {
            scope.spawn(|| queue.push(42));
            stored(queue.pop())
        })
    });

    let _turn = take_turn();
    let own = TVar::new(1);
    assert_eq!(atomically! { *own += 1; ANSWER.get() + own.get() }, 44);
}

#[test]
fn an_irrevocable_first_user_lets_initialisers_commit_and_no_other_writer() {
    static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
    static MAY_FINISH: AtomicBool = AtomicBool::new(false);
    static INNER: Lazy<TVar<u32>> = Lazy::new(|| stored(1));
    static OWN: Lazy<TVar<u32>> = Lazy::new(|| stored(irrevocably(|| INNER.load()) + 1));
    static FOREIGN: Lazy<TVar<u32>> = Lazy::new(|| {
        HAS_BEGUN.store(true, SeqCst);
        wait_for(|| MAY_FINISH.load(SeqCst));
        thread::sleep(Duration::from_millis(20));
        stored(3)
    });

    let _turn = take_turn();
    let contested = TVar::new(0);
    thread::scope(|scope| {
        scope.spawn(|| FOREIGN.load());
        wait_for(|| HAS_BEGUN.load(SeqCst));
        let seen = irrevocably(|| {
            let before = contested.load();
            scope.spawn(|| contested.store(1));
            MAY_FINISH.store(true, SeqCst);
            (before, FOREIGN.load(), OWN.load(), contested.load())
        });
        assert_eq!(seen, (0, 3, 2, 0));
    });
}

#[test]
fn a_first_user_sees_all_that_the_initialiser_changed_or_says_why_not() {
    static REGISTERED: Lazy<TVar<u32>> = Lazy::new(|| TVar::new(0));
    #[atomic]
    fn register() -> u32 {
        **REGISTERED += 1;
        REGISTERED.get()
    }
    static FIRST: Lazy<u32> = Lazy::new(register);
    static SECOND: Lazy<u32> = Lazy::new(register);

    let _turn = take_turn();
    let own = TVar::new(0);
    assert_eq!(atomically! { *own += 1; (REGISTERED.get(), *FIRST) }, (1, 1));
    let message = panic_message(|| irrevocably(|| (own.store(7), REGISTERED.load(), *SECOND)));
    assert!(message.contains("use that Lazy once before"), "{message}");
    assert_eq!((own.load(), *SECOND), (1, 2));
}

#[test]
fn a_reader_in_a_snapshot_sees_the_initialisers_commits() {
    static LATE: Lazy<TVar<u32>> = Lazy::new(|| stored(9));
    let _turn = take_turn();
    assert!(after_losing(|| LATE.load()).is_none_or(|seen| seen == 9));
}

#[test]
fn a_panic_reaches_the_first_user_and_the_next_one_tries_again() {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    static FLAKY: Lazy<u32> =
        Lazy::new(|| if HAS_FAILED.swap(true, SeqCst) { 1 } else { panic!("not yet") });
    static CIRCULAR: Lazy<u32> = Lazy::new(|| *CIRCULAR + 1);

    let _turn = take_turn();
    assert_eq!(panic_message(|| atomically! { *FLAKY }), "not yet");
    assert_eq!(atomically! { *FLAKY }, 1);
    assert!(panic_message(|| *CIRCULAR).contains("uses that same Lazy"));
}
