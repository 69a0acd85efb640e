//! `#[atomic(irrevocable)]`.

use crate::blocking::{receive, send};
use crate::support::interleave::{Rival, once_blocked};
use crate::support::paths::{paths, race, skip_if_serial};
use crate::support::{panic_message, take_turn};
use hytm::{TVar, atomic, atomically, or_else, retry};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

/// Stands for output: whatever is pushed stays.
type Printer = Mutex<Vec<u32>>;

#[atomic(irrevocable)]
fn print_next(counter: &TVar<u32>, printer: &Printer) {
    *counter += 1;
    printer.lock().unwrap().push(counter.get());
}

#[atomic(irrevocable)]
pub fn irrevocably<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[test]
fn it_runs_exactly_once_among_racing_writers() {
    let _turn = take_turn();
    let (counter, others, printer) = (TVar::new(0), TVar::new(0), Printer::default());
    race(6, 3000, |step| match step.pick(0, 8) {
        0 => print_next(&counter, &printer),
        1 => atomically! {
            let seen = counter.get();
            step.dawdle();
            print_next(&counter, &printer);
            assert_eq!(counter.get(), seen + 1);
        },
        _ => atomically! { step.dawdle(); *counter += 1; *others += 1 },
    });
    let printed = printer.into_inner().unwrap();
    assert!(printed.is_sorted_by(|earlier, later| earlier < later));
    assert_eq!(printed.len(), (counter.load() - others.load()) as usize);
}

#[test]
fn no_other_write_commits_meanwhile() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(1);
        thread::scope(|scope| {
            irrevocably(|| {
                let writer = scope.spawn(|| atomically! { path.enter(); *cell = 10 });
                thread::sleep(Duration::from_millis(20));
                assert!(!writer.is_finished());
                cell.store(cell.load() + 1);
            });
        });
        assert_eq!(cell.load(), 10);
    }
}

#[test]
fn a_caller_whose_reads_are_stale_restarts_before_it_begins() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let (counter, printer) = (TVar::new(0), Printer::default());
    let rival = Rival::new(|| counter.store(10));
    let seen = atomically! {
        let seen = counter.get();
        rival.cut_in();
        print_next(&counter, &printer);
        seen
    };
    assert_eq!((seen, printer.into_inner().unwrap()), (10, vec![11]));
}

#[test]
fn an_error_or_a_panic_rolls_back_its_writes_and_lets_others_in() {
    #[atomic(irrevocable)]
    fn fail(cell: &TVar<u32>, runs: &mut u32) -> Result<(), ()> {
        *runs += 1;
        *cell = 1;
        Err(())
    }

    let _turn = take_turn();
    let (cell, mut runs) = (TVar::new(0), 0);
    assert_eq!((fail(&cell, &mut runs), runs), (Err(()), 1));
    panic_message(|| {
        irrevocably(|| {
            cell.store(2);
            panic!("midway")
        })
    });
    thread::scope(|scope| _ = scope.spawn(|| atomically! { *cell += 10 }));
    assert_eq!(cell.load(), 10);
}

#[test]
fn a_retry_before_it_waits_as_usual() {
    let _turn = take_turn();
    let (mailbox, counter, printer) = (TVar::new(None), TVar::new(0), Printer::default());
    let waiter = || atomically! { *counter = receive(&mailbox); print_next(&counter, &printer) };
    once_blocked(waiter, || send(&mailbox, 7));
    assert_eq!(printer.into_inner().unwrap(), [8]);
}

#[test]
fn a_retry_in_it_or_after_it_panics_with_the_reason() {
    let _turn = take_turn();
    let (mailbox, counter, printer) = (TVar::new(None), TVar::new(0), Printer::default());
    let inside = panic_message(|| irrevocably(|| receive(&mailbox)));
    let after = panic_message(|| atomically! { print_next(&counter, &printer); receive(&mailbox) });
    assert!(inside.contains("irrevocable") && after.contains("irrevocable"), "{inside}; {after}");
    assert_eq!((counter.load(), printer.into_inner().unwrap()), (0, vec![1]));
    assert_eq!(irrevocably(|| or_else(|| retry(), || 5)), 5, "a choice needs no restart");
}
