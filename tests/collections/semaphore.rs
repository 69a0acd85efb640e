//! `Semaphore`: who gets a permit, and that none is ever made or lost.

use crate::support::executor::{Task, block_on, run_woken};
use crate::support::interleave::{Rival, once_blocked};
use crate::support::paths::{paths, race, skip_if_serial, threads_for};
use crate::support::{FOREVER, counted, panic_message, take_turn};
use hytm::sync::{Permit, Semaphore};
use hytm::{TVar, atomically, or_else, retry};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

#[test]
fn every_kind_of_acquire_waits_for_a_permit() {
    let _turn = take_turn();
    let (semaphore, far) = (Semaphore::new(1), Instant::now() + FOREVER);
    let ways: [&(dyn Fn() -> Permit + Sync); 6] = [
        &|| semaphore.acquire(),
        &|| semaphore.acquire_until(far).unwrap(),
        &|| block_on(semaphore.acquire_async()),
        &|| semaphore.ticket().redeem(),
        &|| atomically! { semaphore.acquire() },
        &|| atomically! { semaphore.acquire_until(far) }.unwrap(),
    ];
    let first = semaphore.try_acquire().unwrap();
    let last = ways.into_iter().fold(first, |held, way| once_blocked(way, || drop(held)));
    assert_eq!(format!("{semaphore:?}"), "Semaphore { available: 0 }");
    drop(last);
    assert_eq!(semaphore.available(), 1);
}

#[test]
fn permits_go_in_order_of_arrival_and_nobody_overtakes() {
    let _turn = take_turn();
    let semaphore = Semaphore::new(1);
    let mut held = semaphore.acquire();
    let waiter = async |name| (name, semaphore.acquire_async().await);
    let mut line: Vec<_> = (0..8).map(|name| Task::blocked(waiter(name))).collect();
    [7, 4, 0].into_iter().for_each(|leaver| drop(line.remove(leaver)));
    line.push(Task::blocked(waiter(8)));
    for expected in [1, 2, 3, 5, 6, 8] {
        drop(held);
        assert!(semaphore.try_acquire().is_none());
        let mut served = Vec::new();
        assert_eq!(counted(|| served = run_woken(&mut line)).retries, 0);
        let [(name, permit)] = served.try_into().unwrap();
        assert_eq!(name, expected);
        held = permit;
    }
}

#[test]
fn a_waiter_that_gives_up_leaves_the_permit_to_the_next() {
    let _turn = take_turn();
    let semaphore = Semaphore::new(1);
    let (held, deadline) = (semaphore.acquire(), Instant::now() + Duration::from_millis(5));
    assert!(semaphore.acquire_until(deadline).is_none() && Instant::now() >= deadline);
    let (cancelled, next) = (Task::blocked(semaphore.acquire_async()), semaphore.ticket());
    drop(held);
    assert!(cancelled.is_woken() && next.try_redeem().is_none());
    drop(cancelled);
    let permit = next.try_redeem().unwrap();
    assert!(panic_message(|| next.redeem()).contains("redeemed already"));
    drop(next);
    assert_eq!(semaphore.available(), 0);
    drop(permit);
    assert_eq!(semaphore.available(), 1);
}

#[test]
fn a_permit_of_an_undone_attempt_gives_nothing_back() {
    let _turn = take_turn();
    let semaphore = Semaphore::new(4);
    for path in paths() {
        let hold_and_block = || {
            let _permit = semaphore.acquire();
            retry()
        };
        atomically! { path.enter(); or_else(hold_and_block, || ()) }
        let escaped: Result<(), _> = atomically! { path.enter(); Err(semaphore.acquire()) };
        drop(escaped);
        let ticket = semaphore.ticket();
        let escaped: Result<(), _> = atomically! { path.enter(); Err(ticket.redeem()) };
        drop((escaped, ticket.redeem()));
        assert_eq!(semaphore.available(), 4);
    }
    if !skip_if_serial() {
        let cell = TVar::new(0);
        let rival = Rival::new(|| cell.store(1));
        drop(atomically! { *cell += 1; let permit = semaphore.acquire(); rival.cut_in(); permit });
        assert_eq!(semaphore.available(), 4);
    }
}

#[test]
fn the_limit_holds_however_permits_are_taken() {
    let _turn = take_turn();
    let (semaphore, inside) = (Semaphore::new(2), AtomicUsize::new(0));
    race(threads_for(3), 3000, |step| {
        let permit = match step.pick(0, 4) {
            0 => Some(semaphore.acquire()),
            1 => semaphore.acquire_until(Instant::now() + Duration::from_micros(50)),
            2 => atomically! { let permit = semaphore.acquire(); step.dawdle(); Some(permit) },
            _ => {
                let ticket = semaphore.ticket();
                atomically! { let permit = ticket.redeem(); step.dawdle(); Some(permit) }
            }
        };
        if permit.is_some() {
            assert!(inside.fetch_add(1, SeqCst) < 2);
            thread::yield_now();
            inside.fetch_sub(1, SeqCst);
        }
    });
    assert_eq!(semaphore.available(), 2);
}
