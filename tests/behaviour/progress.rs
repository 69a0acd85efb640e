//! Every transaction finishes.

use crate::support::interleave::Attempts;
use crate::support::paths::{Path, race, reads_are_linear, threads_for};
use crate::support::take_turn;
use hytm::{TVar, atomically};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

const MOST_ATTEMPTS: usize = 16;

fn counters(count: usize) -> Vec<TVar<u64>> {
    (0..count).map(|_| TVar::new(0)).collect()
}

/// Increments `count` cells in a transaction whose every attempt invites a short one to spoil it.
fn finishes_though_spoiled(count: usize) {
    let cells = counters(count);
    let ((ask, asked), (answer, answered)) = (mpsc::channel(), mpsc::channel());
    let attempts = Attempts::default();
    thread::scope(|scope| {
        let first = &cells[0];
        scope.spawn(move || {
            for () in asked.iter().take(2 * MOST_ATTEMPTS) {
                atomically! { *first += 1 }
                answer.send(()).unwrap();
            }
        });
        atomically! {
            attempts.note();
            cells.iter().for_each(|cell| *cell += 1);
            if !hytm::__private::is_rehearsal() {
                _ = ask.send(());
                _ = answered.recv_timeout(Duration::from_millis(50));
            }
        }
        drop(ask);
    });
    assert!(attempts.count() <= MOST_ATTEMPTS, "{} attempts", attempts.count());
    assert_eq!((cells[0].load(), cells[1].load()), (1 + attempts.count() as u64, 1));
}

#[test]
fn a_long_transaction_does_not_always_lose_to_short_ones() {
    let _turn = take_turn();
    finishes_though_spoiled(if reads_are_linear() { 5000 } else { 100 });
}

/// The first call holds priority for long, so the second must rest before it gets any.
#[test]
fn a_rest_from_priority_does_not_forget_the_losses_before_it() {
    let _turn = take_turn();
    (0..2).for_each(|_| finishes_though_spoiled(2));
}

/// Has `threads` threads increment all of a few cells, in opposite orders.
fn all_finish_in_bounded_attempts(threads: usize, steps: usize) {
    let _turn = take_turn();
    let cells = counters(8);
    let done = race(threads, steps, |step| {
        let attempts = Attempts::default();
        atomically! {
            if step.path == Path::Software {
                attempts.note();
            }
            for index in 0..8 {
                *cells[if step.thread / 2 % 2 == 0 { index } else { 7 - index }] += 1;
            }
            step.dawdle();
        }
        assert!(attempts.count() <= MOST_ATTEMPTS, "{} attempts", attempts.count());
    });
    assert!(cells.iter().all(|cell| cell.load() == done.hardware_commits + done.software_commits));
}

#[test]
fn transactions_do_not_abort_each_other_for_ever() {
    all_finish_in_bounded_attempts(4, 1500);
}

#[test]
fn all_finish_with_eight_times_more_threads_than_cores() {
    all_finish_in_bounded_attempts(threads_for(8), 2500);
}

#[test]
#[cfg(unix)]
fn others_go_on_after_a_committer_is_descheduled_while_it_holds_locks() {
    use crate::irrevocable::irrevocably;
    use crate::support::interleave::wait_for;
    use crate::support::{OnDrop, scaled};
    use std::os::unix::thread::JoinHandleExt;
    use std::sync::Arc;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    const CELLS: usize = 1000;
    const NAP: Duration = Duration::from_millis(1);
    static NAPS: AtomicUsize = AtomicUsize::new(0);
    static STOP: AtomicBool = AtomicBool::new(false);
    extern "C" fn nap(_signal: libc::c_int) {
        NAPS.fetch_add(1, SeqCst);
        thread::sleep(NAP);
    }

    let _turn = take_turn();
    // SAFETY: the handler only counts and sleeps.
    unsafe { libc::signal(libc::SIGUSR1, nap as *const () as libc::sighandler_t) };
    // A blind writer spends much of its time committing, so some of the naps fall there.
    let cells = Arc::new(counters(CELLS));
    let written = Arc::clone(&cells);
    let writer = thread::spawn(move || {
        for round in (1..).take_while(|_| !STOP.load(SeqCst)) {
            atomically! {
                Path::Software.enter();
                written.iter().for_each(|cell| *cell = round);
            }
        }
    });
    let _stop = OnDrop(|| STOP.store(true, SeqCst));
    for naps in 1..=scaled(100).max(20) {
        // SAFETY: the thread has not been joined.
        assert_eq!(unsafe { libc::pthread_kill(writer.as_pthread_t() as _, libc::SIGUSR1) }, 0);
        wait_for(|| NAPS.load(SeqCst) == naps);
        let (first, last) = if naps % 8 == 0 {
            // Priority must wait for the commit that it finds under way.
            irrevocably(|| {
                let first = cells[0].load();
                thread::sleep(3 * NAP);
                (first, cells[CELLS - 1].load())
            })
        } else {
            // Checked outside, since a panic would abort a hardware attempt and hide what it saw.
            atomically! { (cells[0].replace(0), cells[CELLS - 1].replace(0)) }
        };
        assert_eq!(first, last);
        // Lets the writer move on, or every nap would fall on the same instruction.
        thread::sleep(2 * NAP);
    }
    STOP.store(true, SeqCst);
    writer.join().unwrap();
}
