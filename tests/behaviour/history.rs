//! The old values that `auto` keeps, so that a guard can read the state of an attempt that has lost.

use crate::support::heap::in_use;
use crate::support::interleave::{Rival, Stall};
use crate::support::paths::{Path, paths, race, skip_without_old_values};
use crate::support::{OnDrop, scaled, take_turn};
use hytm::__private::is_rehearsal;
use hytm::{Htm, TVar, atomically};
use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{self, panicking};

/// What `look` sees in the unwind of an attempt that has read `tripwire`, which `rival` changes.
fn seen_after<T>(
    tripwire: &TVar<u32>,
    rival: impl FnOnce() + Send,
    look: impl Fn() -> T,
) -> Vec<T> {
    let (rival, seen) = (Rival::new(rival), RefCell::new(Vec::new()));
    atomically! {
        Path::Software.enter();
        let _guard = OnDrop(|| seen.borrow_mut().extend((panicking() && !is_rehearsal()).then(&look)));
        tripwire.get();
        rival.cut_in();
        tripwire.get();
    }
    seen.into_inner()
}

fn on_another_thread(work: impl FnOnce() + Send) {
    thread::scope(|scope| _ = scope.spawn(work));
}

#[test]
fn a_commit_that_read_what_an_undone_one_wrote_is_undone_too() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    for path in paths() {
        let [tripwire, twin, copy, second_copy] = [0; 4].map(|n| (TVar::new(n), vec![0_u8; 256]));
        let [tripwire, twin, copy, second_copy] = [&tripwire.0, &twin.0, &copy.0, &second_copy.0];
        let rival = || {
            atomically! { path.enter(); *tripwire += 1; *twin += 1 }
            on_another_thread(|| {
                atomically! { path.enter(); *copy = twin.get() }
                on_another_thread(|| atomically! { path.enter(); *second_copy = copy.get() });
            });
        };
        let look = || [twin, copy, second_copy].map(|cell| cell.load());
        assert_eq!(seen_after(tripwire, rival, look), [[0; 3]]);
    }
}

#[test]
fn old_values_outlast_any_number_of_commits() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    for path in paths() {
        let (tripwire, names) =
            (TVar::new(0), ["a", "b", "c"].map(|name| TVar::new(name.to_owned())));
        let rival = || {
            for n in 0..scaled(20_000) {
                atomically! { path.enter(); *tripwire += 1; *names[n % 3] = n.to_string() }
            }
            hytm::collect();
        };
        let look = || names.each_ref().map(|name| name.load());
        assert_eq!(seen_after(&tripwire, rival, look), [["a", "b", "c"]]);
    }
}

#[test]
fn they_take_bounded_memory_while_an_attempt_is_stalled() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let cells = [0_u64; 8].map(TVar::new);
    let stall = Stall::after(|| ());
    let before = in_use();
    // Kept whole, these would be 6 MB.
    for _ in 0..scaled(25_000) {
        atomically! { Path::Software.enter(); cells.iter().for_each(|cell| *cell += 1) }
    }
    let grown = in_use().saturating_sub(before);
    stall.finish();
    assert!(grown < 1 << 20, "{grown} bytes");
}

#[test]
fn a_guard_finds_the_total_of_accounts_that_its_attempt_never_read() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let accounts: Vec<_> = (0..12).map(|_| (TVar::new(0_i64), vec![0_u8; 64])).collect();
    let (highest, audits, faults) = (TVar::new(0), AtomicUsize::new(0), AtomicUsize::new(0));
    let audit = |in_hand: i64| {
        let balances = || accounts.iter().map(|account| account.0.load());
        audits.fetch_add(1, Relaxed);
        let is_right =
            balances().sum::<i64>() + in_hand == 0 && balances().all(|one| one <= highest.load());
        faults.fetch_add(usize::from(!is_right), Relaxed);
    };
    let round = || {
        race(4, 30_000, |step| {
            let [from, to] = [0, 1].map(|salt| &accounts[step.pick(salt, 12)].0);
            atomically! {
                // The model's aborts run destructors without the writes. Hardware's run none.
                let is_guarded = step.pick(2, 2) == 0;
                if is_guarded && hytm::htm() == Htm::Model {
                    Path::Software.enter();
                }
                *from -= 1;
                let guard = OnDrop(|| if is_guarded && panicking() { audit(1) });
                step.dawdle();
                let (balance, record) = (to.get() + 1, highest.get());
                drop(guard);
                if balance > record {
                    *highest = balance;
                }
                *to = balance;
            }
        })
    };
    assert!((0..50).any(|_| (round(), audits.load(Relaxed)).1 > 0), "no attempt was unwound");
    assert_eq!(faults.load(Relaxed), 0, "in {audits:?} audits");
}
