//! `stats()`.

use crate::support::interleave::Rival;
use crate::support::paths::{Path, has_htm, skip_if_serial};
use crate::support::{counted, panic_message, take_turn};
use hytm::{TVar, atomic, atomically};
use std::thread;

#[test]
fn each_outermost_transaction_that_returns_counts_once_even_after_its_thread_ends() {
    let _turn = take_turn();
    let cell = TVar::new(0);
    let work = || {
        atomically! { cell.store(cell.load() + 1) }
        _ = atomically! { *cell += 1; Err::<(), _>(()) };
        panic_message(|| atomically! { assert_eq!(cell.get(), 0, "not a commit") });
    };
    let done = counted(|| thread::scope(|scope| scope.spawn(work).join().unwrap()));
    assert_eq!(done.hardware_commits + done.software_commits, 2);
    assert_eq!((done.software_conflict_aborts, done.retries), (0, 0));
}

#[test]
fn a_fall_back_and_a_priority_commit_are_counted() {
    #[atomic(irrevocable)]
    fn alone(cell: &TVar<u32>) {
        *cell += 1;
    }

    let _turn = take_turn();
    let done = counted(|| atomically! { Path::Software.enter() });
    assert_eq!((done.hardware_commits, done.software_commits), (0, 1));
    assert_eq!(done.hardware_explicit_aborts + done.hardware_other_aborts > 0, has_htm());
    let done = counted(|| alone(&TVar::new(0)));
    assert_eq!((done.software_commits, done.priority_commits), (1, 1));
}

#[test]
fn hot_spots_name_the_functions_that_conflict_worst_first() {
    const FIRST_LINE: u32 = line!();
    #[atomic]
    fn hot(cell: &TVar<u32>, interrupt: &dyn Fn()) {
        *cell += 1;
        interrupt();
    }
    const LAST_LINE: u32 = line!();

    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(0);
    let rival = || Rival::new(|| atomically! { Path::Software.enter(); *cell += 1 });
    let [first, second, third] = [rival(), rival(), rival()];
    let done = counted(|| {
        atomically! { *cell += 1; first.cut_in() }
        hot(&cell, &|| second.cut_in());
        hot(&cell, &|| third.cut_in());
    });
    assert_eq!(done.software_conflict_aborts, 3);
    let blamed: u64 = done.hot_spots.iter().map(|spot| spot.conflicts).sum();
    assert_eq!(blamed, 3 + done.hardware_conflict_aborts);
    assert!(done.hot_spots.is_sorted_by(|worse, better| worse.conflicts >= better.conflicts));
    let in_hot = |line| (FIRST_LINE..LAST_LINE).contains(&line);
    let spot = done.hot_spots.iter().find(|spot| in_hot(spot.location.line())).unwrap();
    assert!(spot.location.file() == file!() && spot.conflicts >= 2, "{spot:?}");
}
