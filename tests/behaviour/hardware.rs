//! What must commit in hardware, and what must stop trying to.

use crate::blocking::{receive, send};
use crate::support::interleave::{Stall, once_blocked};
use crate::support::paths::{skip_if_serial, skip_without_htm, with_luck};
use crate::support::process::in_new_process;
use crate::support::{counted, skip_if, take_turn};
use hytm::{Algorithm, Htm, Stats, TVar, atomic, atomically, on_commit, or_else};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

const MOMENT: Duration = Duration::from_millis(1);

fn in_hardware(work: impl FnOnce()) -> bool {
    let done = counted(work);
    done.hardware_commits > 0 && done.software_commits == 0
}

fn failed_attempts(done: &Stats) -> u64 {
    done.hardware_capacity_aborts + done.hardware_other_aborts + done.hardware_conflict_aborts
}

fn skip_unless_on_a_cpu() -> bool {
    skip_if(!matches!(hytm::htm(), Htm::Rtm | Htm::Power8), "no CPU's HTM is in use")
}

fn skip_unless_adaptive() -> bool {
    skip_if(hytm::algorithm() != Algorithm::Auto, "only auto adapts")
}

#[atomic]
fn increment(counter: &TVar<u32>) {
    *counter += 1;
}

#[test]
fn nesting_choice_hooks_and_errors_that_wrote_nothing_stay_in_hardware() {
    let _turn = take_turn();
    if skip_without_htm() {
        return;
    }
    let (counter, text) = (TVar::new(0), TVar::new(String::new()));
    let work = || {
        atomically! {
            or_else(|| increment(&counter), || unreachable!());
            _ = atomically! { Err::<(), _>(counter.get()) };
            text.set("allocated".to_owned());
            on_commit(|| ());
        }
    };
    with_luck(|| {
        work();
        in_hardware(work)
    });
}

#[test]
fn a_hardware_commit_wakes_a_waiter() {
    let _turn = take_turn();
    if skip_without_htm() {
        return;
    }
    let mailbox = TVar::new(None);
    with_luck(|| {
        let sent = counted(|| {
            let waiter = || atomically! { hytm::__private::leave_hardware(); receive(&mailbox) };
            assert_eq!(once_blocked(waiter, || send(&mailbox, 7)), 7);
        });
        sent.hardware_commits == 1
    });
}

#[test]
fn hardware_commits_beside_a_long_software_transaction() {
    let _turn = take_turn();
    if skip_without_htm() || skip_if_serial() {
        return;
    }
    let (mine, theirs) = (TVar::new(0), TVar::new(0));
    let stalled = theirs.clone();
    let stall = Stall::after(move || increment(&stalled));
    with_luck(|| in_hardware(|| increment(&mine)));
    stall.finish();
    assert_eq!(theirs.load(), 1);
}

#[test]
fn a_software_transaction_notices_a_hardware_commit() {
    let _turn = take_turn();
    if skip_without_htm() || skip_if_serial() {
        return;
    }
    with_luck(|| {
        let counter = TVar::new(0);
        let stalled = counter.clone();
        let stall = Stall::after(move || increment(&stalled));
        let lucky = in_hardware(|| increment(&counter));
        stall.finish();
        assert_eq!(counter.load(), 2);
        lucky
    });
}

#[atomic(irrevocable)]
fn with_priority(work: impl FnOnce()) {
    work();
}

#[test]
fn a_writer_that_meets_priority_waits_for_it_and_stays_in_hardware() {
    let _turn = take_turn();
    if skip_unless_on_a_cpu() || skip_if_serial() {
        return;
    }
    let counter = TVar::new(0);
    with_luck(|| {
        let (before, wrote) = (hytm::stats(), AtomicBool::new(false));
        let aborts = || hytm::stats().since(&before).hardware_explicit_aborts;
        thread::scope(|scope| {
            with_priority(|| {
                scope.spawn(|| (increment(&counter), wrote.store(true, SeqCst)));
                (0..1000).take_while(|_| aborts() == 0).for_each(|_| thread::sleep(MOMENT));
                thread::sleep(3 * MOMENT);
                assert!(!wrote.load(SeqCst));
            });
        });
        let done = hytm::stats().since(&before);
        (done.hardware_commits, done.software_commits, aborts()) == (1, 1, 1)
    });
}

#[test]
fn a_write_that_will_be_undone_does_not_wait_for_priority_to_end() {
    let _turn = take_turn();
    if skip_without_htm() || skip_if_serial() {
        return;
    }
    let counter = TVar::new(0);
    let refused = || atomically! { *counter += 1; Err::<(), _>("refused") };
    with_priority(|| thread::scope(|scope| _ = scope.spawn(|| refused().unwrap_err())));
    assert_eq!(counter.load(), 0);
}

/// Checks that a function which cannot commit in hardware when `hard` is true stops paying for
/// attempts, costs other functions nothing, and returns to hardware once it can.
fn stops_trying_for_a_while(function: impl Fn(bool) + Sync) {
    const CALLS: u64 = 100;
    let counter = TVar::new(0);
    with_luck(|| {
        let done = counted(|| (0..CALLS).for_each(|_| function(true)));
        assert_eq!(done.software_commits, CALLS);
        assert!((1..CALLS / 3).contains(&failed_attempts(&done)), "{done:?}");
        in_hardware(|| increment(&counter))
            && (0..2 * CALLS).any(|_| in_hardware(|| function(false)))
    });
}

#[test]
fn a_function_that_never_fits_stops_trying_hardware() {
    #[derive(TVar)]
    struct Line {
        count: u32,
        #[tvar(immutable)]
        _padding: [u128; 8],
    }

    let _turn = take_turn();
    if skip_without_htm() || skip_unless_adaptive() {
        return;
    }
    let lines: Vec<_> = (0..1200).map(|_| TVar::new(Line { count: 0, _padding: [0; 8] })).collect();
    stops_trying_for_a_while(|hard| {
        atomically! { lines[..if hard { lines.len() } else { 1 }].iter().for_each(|line| line.count += 1) }
    });
}

#[test]
fn a_function_that_always_aborts_with_status_zero_stops_trying_hardware() {
    let _turn = take_turn();
    if skip_unless_on_a_cpu() || skip_unless_adaptive() {
        return;
    }
    // Any system call aborts.
    stops_trying_for_a_while(|hard| atomically! { if hard { _ = std::process::id() } });
}

#[test]
fn htm_that_is_advertised_but_never_commits_is_not_used() {
    let emulated = std::env::var("LD_PRELOAD").is_ok_and(|paths| paths.contains("rtm-emulator"));
    if skip_if(!emulated, "only .ci/emulate-rtm can make such a CPU") {
        return;
    }
    in_new_process(&[("RTM_EMULATOR_TIME", "0")], || {
        let done = counted(|| increment(&TVar::new(0)));
        assert_eq!((hytm::htm(), done.software_commits, failed_attempts(&done)), (Htm::Off, 1, 0));
        let refusal = hytm::Config::new().htm(Htm::Rtm).install().unwrap_err().to_string();
        assert!(refusal.contains("never commits"), "{refusal}");
    });
}

#[test]
fn the_first_store_to_a_page_falls_back_and_the_next_runs_in_hardware() {
    let _turn = take_turn();
    if skip_unless_on_a_cpu() {
        return;
    }
    with_luck(|| {
        // So large that it comes straight from the kernel, untouched.
        let mut pages = vec![0_u8; 64 << 20];
        let byte = Cell::from_mut(&mut pages[32 << 20]);
        let store = |value| atomically! { byte.set(value) };
        let first = counted(|| store(1));
        assert_eq!((first.software_commits, byte.get()), (1, 1));
        first.hardware_other_aborts > 0 && in_hardware(|| store(2))
    });
}
