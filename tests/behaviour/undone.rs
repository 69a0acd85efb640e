//! What an undone attempt or scope made or owned is dropped as a part of it.

use crate::support::interleave::{Rival, Stall, wait_for};
use crate::support::paths::{paths, race, skip_if_serial};
use crate::support::tokens::{Held, alive, survivors, token};
use crate::support::{panic_message, skip_in_restart_mode, take_turn};
use hytm::collections::{THashMap, TMap, TQueue, TVec};
use hytm::{TVar, atomic, atomically, on_commit, or_else, retry};
use std::cell::RefCell;
use std::panic::panic_any;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

/// Counts itself while it lives, so a drop that commits without its making shows as a deficit.
#[derive(TVar)]
struct Permit {
    #[tvar(immutable)]
    in_use: TVar<i32>,
}

#[atomic]
fn acquire(in_use: &TVar<i32>) -> Permit {
    *in_use += 1;
    Permit { in_use: in_use.clone() }
}

impl Drop for Permit {
    fn drop(&mut self) {
        // `store` is skipped in some undone scopes, and `replace` is run in all.
        atomically! { self.in_use.replace(self.in_use.get() - 1) };
    }
}

fn settled(in_use: &TVar<i32>) -> i32 {
    hytm::collect();
    in_use.load()
}

#[derive(TVar)]
struct Node {
    permit: Option<Arc<Permit>>,
    next: Option<TVar<Node>>,
    #[tvar(each)]
    row: Box<[Option<Arc<Permit>>]>,
}

fn node(permit: Option<Arc<Permit>>, next: Option<TVar<Node>>) -> TVar<Node> {
    TVar::new(Node { permit, next, row: Box::default() })
}

/// Every place in which a transaction can leave a permit.
#[derive(Default)]
struct Places {
    cell: TVar<Option<Arc<Permit>>>,
    link: TVar<Option<TVar<Node>>>,
    hash_map: THashMap<u8, Arc<Permit>>,
    map: TMap<u8, Arc<Permit>>,
    queue: TQueue<Arc<Permit>>,
    vec: TVec<Arc<Permit>>,
}

const WAYS: &[fn(&Places, Arc<Permit>)] = &[
    |to, permit| to.cell.store(Some(permit)),
    |to, permit| to.link.store(Some(node(Some(permit), None))),
    |to, permit| to.link.store(Some(node(None, Some(node(Some(permit), None))))),
    |to, permit| {
        to.link.store(Some(TVar::new(Node {
            permit: None,
            next: None,
            row: Box::new([Some(permit)]),
        })))
    },
    |_, permit| drop(node(Some(permit), None).clone()),
    |_, permit| on_commit(move || drop(permit)),
    |to, permit| _ = to.hash_map.insert(1, permit),
    |to, permit| _ = to.map.insert(1, permit),
    |to, permit| to.queue.push(permit),
    |to, permit| _ = to.vec.push(permit),
];

/// Runs `work` in a scope that is undone, in each way that a scope can be.
fn in_each_undone_scope(work: impl Fn(), check: impl Fn(&str)) {
    for path in paths() {
        _ = atomically! { path.enter(); work(); Err::<(), _>(()) };
        check("an error");
        atomically! { path.enter(); _ = atomically! { work(); Err::<(), _>(()) }; }
        check("a nested error");
        panic_message(|| atomically! { path.enter(); work(); panic!("undone") });
        check("a panic");
        atomically! { path.enter(); or_else(|| { work(); retry() }, || ()) }
        check("a choice");
    }
    if hytm::algorithm() != hytm::Algorithm::Tle {
        let contested = TVar::new(0);
        let rival = Rival::new(|| contested.store(1));
        atomically! {
            if contested.replace(2) == 0 {
                rival.cut_in();
                work();
            }
        }
        check("a conflict");
    }
}

#[test]
fn a_permit_that_was_made_in_an_undone_scope_gives_nothing_back() {
    let _turn = take_turn();
    for (way, leave) in WAYS.iter().enumerate() {
        let (in_use, places) = (TVar::new(0), Places::default());
        in_each_undone_scope(
            || leave(&places, Arc::new(acquire(&in_use))),
            |scope| assert_eq!(settled(&in_use), 0, "way {way}, after {scope}"),
        );
    }
}

#[test]
fn a_permit_that_an_undone_scope_only_shared_is_given_back_by_its_last_owner() {
    let _turn = take_turn();
    for (way, leave) in WAYS.iter().enumerate() {
        let (in_use, places) = (TVar::new(0), Places::default());
        let permit = RefCell::new(Some(Arc::new(acquire(&in_use))));
        in_each_undone_scope(
            || leave(&places, permit.borrow().clone().unwrap()),
            |scope| {
                // No `collect()` first: a clone that was still waiting would be the last owner.
                permit.take();
                assert_eq!(in_use.load(), 0, "way {way}, after {scope}");
                permit.replace(Some(Arc::new(acquire(&in_use))));
            },
        );
    }
}

#[test]
fn a_variable_with_drop_that_was_made_in_an_undone_scope_gives_nothing_back() {
    let _turn = take_turn();
    let (in_use, slot) = (TVar::new(0), TVar::new(None));
    let check = |scope: &str| assert_eq!(settled(&in_use), 0, "after {scope}");
    in_each_undone_scope(|| slot.store(Some(TVar::new(acquire(&in_use)))), check);
    in_each_undone_scope(|| drop(TVar::new(acquire(&in_use))), check);
}

#[test]
fn the_result_and_the_panic_of_a_lost_attempt_give_nothing_back() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let in_use = TVar::new(0);
    let rival = Rival::new(|| in_use.store(10));
    let permit = atomically! { let permit = acquire(&in_use); rival.cut_in(); permit };
    assert_eq!(in_use.load(), 11);
    drop(permit);

    let (other, rival) = (TVar::new(0), Rival::new(|| in_use.store(20)));
    atomically! {
        let permit = acquire(&in_use);
        rival.cut_in();
        if hytm::__private::is_doomed() || in_use.get() == 11 {
            _ = std::panic::catch_unwind(|| retry());
            panic_any(permit);
        }
        *other += 1;
    }
    assert_eq!((settled(&in_use), other.load()), (20, 1));
}

#[test]
fn a_permit_in_a_returned_error_outlives_the_writes_that_made_it() {
    let _turn = take_turn();
    let in_use = TVar::new(0);
    let error = atomically! { Err::<(), _>(acquire(&in_use)) };
    assert_eq!(in_use.load(), 0);
    drop(error);
    assert_eq!(in_use.load(), -1);
}

#[test]
fn permits_balance_under_contention() {
    let _turn = take_turn();
    let (in_use, places) = (TVar::new(0), Places::default());
    race(4, 2000, |step| {
        let outside = Arc::new(acquire(&in_use));
        let result = atomically! {
            let kept = acquire(&in_use);
            WAYS[step.pick(0, 8)](&places, Arc::new(acquire(&in_use)));
            step.dawdle();
            WAYS[step.pick(1, 8)](&places, outside.clone());
            if step.pick(2, 4) == 0 { Err(()) } else { Ok(kept) }
        };
        drop(result);
    });
    drop(places);
    wait_for(|| settled(&in_use) <= 0);
    assert_eq!(settled(&in_use), 0);
}

/// Only a side effect can show an attempt's variable to another transaction. It must stay sound.
#[test]
fn a_variable_that_was_lent_to_a_running_writer_waits_for_it() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let lent: Arc<Mutex<Option<TVar<Held>>>> = Arc::default();
    let (has_written, finishing) = (AtomicBool::new(false), Mutex::new(None));
    let seen_alive = Arc::new(Mutex::new(Vec::new()));
    let lend = || {
        if has_written.swap(true, SeqCst) {
            return;
        }
        *lent.lock().unwrap() = Some(TVar::new(token("initial")));
        let (borrowed, seen_alive) = (Arc::clone(&lent), Arc::clone(&seen_alive));
        let writer = Stall::after(move || {
            borrowed.lock().unwrap().iter().for_each(|cell| cell.store(token("written")))
        });
        *finishing.lock().unwrap() = Some(thread::spawn(move || {
            thread::sleep(Duration::from_millis(50));
            *seen_alive.lock().unwrap() = alive();
            writer.finish();
        }));
        lent.lock().unwrap().take();
    };
    _ = atomically! { hytm::__private::leave_hardware(); lend(); Err::<(), _>(()) };
    finishing.into_inner().unwrap().unwrap().join().unwrap();
    assert!(seen_alive.lock().unwrap().contains(&"initial"));
    assert_eq!(survivors(), [""; 0]);
}

#[test]
fn a_clone_that_stores_its_own_struct_drops_each_value_once() {
    static DROPS: [AtomicU32; 3] = [const { AtomicU32::new(0) }; 3];
    thread_local!(static OWN: RefCell<Option<TVar<Lease>>> = const { RefCell::new(None) });

    struct Meddler;
    impl Clone for Meddler {
        fn clone(&self) -> Self {
            if let Some(own) = OWN.take() {
                own.store(Lease { number: 1, meddler: Self });
            }
            Self
        }
    }
    #[derive(TVar)]
    struct Lease {
        number: usize,
        #[tvar(boxed)]
        meddler: Meddler,
    }
    impl Clone for Lease {
        fn clone(&self) -> Self {
            unreachable!("a nested call and an irrevocable one move their arguments")
        }
    }
    impl Drop for Lease {
        fn drop(&mut self) {
            DROPS[self.number].fetch_add(1, SeqCst);
        }
    }
    #[atomic(irrevocable)]
    fn renew(lease: &TVar<Lease>) {
        lease.store(Lease { number: 2, meddler: Meddler });
    }

    let _turn = take_turn();
    let lease = TVar::new(Lease { number: 0, meddler: Meddler });
    OWN.set(Some(lease.clone()));
    renew(&lease);
    assert_eq!(lease.number.load(), 2);
    drop(lease);
    hytm::collect();
    assert_eq!(DROPS.each_ref().map(|drops| drops.load(SeqCst)), [1; 3]);
}
