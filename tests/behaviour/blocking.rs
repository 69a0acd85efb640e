//! `retry`, `or_else` and `retry_until` on threads.

use crate::support::interleave::{Rival, once_blocked, wait_for};
use crate::support::paths::{paths, race, skip_if_serial};
use crate::support::tokens::token;
use crate::support::{FOREVER, counted, panic_message, skip_in_restart_mode, take_turn};
use hytm::{TVar, atomic, atomically, or_else, retry, retry_until};
use std::thread;
use std::time::{Duration, Instant};

pub type Mailbox = TVar<Option<u32>>;

#[atomic]
pub fn receive(mailbox: &Mailbox) -> u32 {
    mailbox.take().unwrap_or_else(|| retry())
}

#[atomic]
pub fn send(mailbox: &Mailbox, letter: u32) {
    if mailbox.replace(Some(letter)).is_some() {
        retry();
    }
}

#[atomic]
pub fn receive_by(mailbox: &Mailbox, deadline: Instant) -> Option<u32> {
    if mailbox.get().is_none() {
        retry_until(deadline);
        return None;
    }
    mailbox.take()
}

/// Checks that `waiter` blocks on an empty mailbox and then receives, from a sender on each path.
fn wakes(waiter: impl Fn(&Mailbox) -> u32 + Sync) {
    let _turn = take_turn();
    for path in paths() {
        let mailbox = TVar::new(None);
        let wake = || atomically! { path.enter(); *mailbox = Some(7) };
        assert_eq!(once_blocked(|| waiter(&mailbox), wake), 7);
    }
}

#[test]
fn a_write_wakes_a_reader() {
    wakes(|mailbox| atomically! { mailbox.get().unwrap_or_else(|| retry()) });
}

#[test]
fn no_wake_up_is_lost_when_the_first_access_was_a_swap() {
    wakes(|mailbox| atomically! { mailbox.replace(Some(0)).unwrap_or_else(|| retry()) });
}

#[test]
fn no_wake_up_is_lost_in_an_update_callback() {
    wakes(|mailbox| {
        atomically! { mailbox.update(|letter| letter.or_else(|| retry())) }
        mailbox.load().unwrap()
    });
}

#[test]
fn a_change_to_what_the_first_branch_read_wakes() {
    let other = TVar::new(None);
    wakes(|mailbox| atomically! { or_else(|| receive(mailbox), || receive(&other)) });
}

#[test]
fn a_change_to_what_the_second_branch_read_wakes() {
    let other = TVar::new(None);
    wakes(|mailbox| atomically! { or_else(|| receive(&other), || receive(mailbox)) });
}

#[test]
fn a_write_ends_a_wait_before_its_deadline() {
    wakes(|mailbox| receive_by(mailbox, Instant::now() + 2 * FOREVER).unwrap());
}

#[test]
fn a_write_between_the_read_and_the_retry_is_not_missed() {
    let _turn = take_turn();
    if skip_in_restart_mode() || skip_if_serial() {
        return;
    }
    let mailbox = TVar::new(None);
    let rival = Rival::new(|| send(&mailbox, 7));
    let letter = atomically! {
        let letter = mailbox.get();
        rival.cut_in();
        letter.unwrap_or_else(|| retry())
    };
    assert_eq!(letter, 7);
}

#[test]
fn what_the_first_branch_read_is_validated_at_commit() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let (mailbox, result) = (TVar::new(None), TVar::new(0));
    let rival = Rival::new(|| send(&mailbox, 7));
    atomically! {
        *result = or_else(|| receive(&mailbox), || 1);
        rival.cut_in();
    }
    assert_eq!(result.load(), 7);
}

#[test]
fn or_else_discards_only_the_first_branchs_writes() {
    let _turn = take_turn();
    for path in paths() {
        let trail = TVar::new(String::new());
        let mark = |step: &str| trail.store(trail.load() + step);
        let give_up = |step| {
            mark(step);
            retry()
        };
        atomically! {
            path.enter();
            mark("before");
            or_else(|| or_else(|| give_up(" 1"), || give_up(" 2")), || mark(" 3"));
            or_else(|| mark(" 4"), || mark(" 5"));
        }
        assert_eq!(trail.load(), "before 3 4");
    }
}

#[test]
fn or_else_passes_on_a_panic_and_a_conflict() {
    let _turn = take_turn();
    assert_eq!(panic_message(|| atomically! { or_else(|| panic!("first"), || ()) }), "first");
    if skip_if_serial() {
        return;
    }
    let cell = TVar::new(0);
    let rival = Rival::new(|| cell.store(1));
    let first = || {
        let before = cell.load();
        rival.cut_in();
        before + cell.load()
    };
    assert!(matches!(atomically! { or_else(first, || unreachable!()) }, 0 | 2));
}

#[test]
fn one_write_wakes_every_waiter() {
    let _turn = take_turn();
    let (open, before) = (TVar::new(false), hytm::stats().retries);
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| atomically! { if !open.get() { retry() } });
        }
        wait_for(|| hytm::stats().retries >= before + 8);
        open.store(true);
    });
    assert_eq!(hytm::stats().retries, before + 8);
}

#[test]
#[cfg(unix)]
fn a_blocked_thread_uses_no_cpu_and_ignores_other_cells() {
    fn cpu_time() -> Duration {
        // SAFETY: all zeros is a valid `timespec`, and the call only writes to it.
        let now = unsafe {
            let mut now = std::mem::zeroed();
            assert_eq!(libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut now), 0);
            now
        };
        Duration::new(now.tv_sec.try_into().unwrap(), now.tv_nsec.try_into().unwrap())
    }

    let _turn = take_turn();
    let (mailbox, unrelated) = (TVar::new(None), TVar::new(0));
    let waiter = || {
        // The first unwind of a process reads its tables.
        atomically! { or_else(|| receive(&mailbox), || 0) };
        let before = cpu_time();
        atomically! { hytm::__private::leave_hardware(); receive(&mailbox) };
        cpu_time() - before
    };
    let done = counted(|| {
        let used = once_blocked(waiter, || {
            (0..100).for_each(|count| unrelated.store(count));
            thread::sleep(Duration::from_millis(120));
            send(&mailbox, 7);
        });
        assert!(used < Duration::from_millis(30), "{used:?}");
    });
    assert_eq!(done.retries, 1);
}

#[test]
fn a_wait_ends_at_the_earliest_deadline() {
    let _turn = take_turn();
    let (mailbox, soon) = (TVar::new(None), Instant::now() + Duration::from_millis(10));
    let late = || receive_by(&mailbox, soon + 2 * FOREVER);
    assert_eq!(
        atomically! { or_else(late, || or_else(|| receive_by(&mailbox, soon), late)) },
        None
    );
    assert!(Instant::now() >= soon);
    assert_eq!(counted(|| atomically! { retry_until(soon) }).retries, 0);
}

#[test]
fn a_retry_that_has_read_nothing_panics_with_the_reason() {
    let _turn = take_turn();
    let (number, owner) = (TVar::new(0), TVar::new(token("old")));
    let message = panic_message(|| atomically! { *number = 1; *owner = token("new"); retry() });
    assert!(message.contains("read nothing") && message.contains(file!()), "{message}");
    assert_eq!((number.load(), owner.load().label()), (0, "old"));
}

#[test]
fn blocking_outside_a_transaction_panics_with_the_reason() {
    let _turn = take_turn();
    assert!(panic_message(|| retry()).starts_with("retry() was called outside a transaction"));
    assert!(panic_message(|| or_else(|| (), || ())).starts_with("or_else() was called outside"));
    assert!(panic_message(|| retry_until(Instant::now())).starts_with("retry_until() was called"));
}

#[test]
fn a_baton_passed_round_a_ring_is_never_dropped() {
    const THREADS: usize = 4;
    let _turn = take_turn();
    let mailboxes: [Mailbox; THREADS] = Default::default();
    send(&mailboxes[0], 0);
    race(THREADS, 400, |step| {
        let laps = receive(&mailboxes[step.thread]);
        assert_eq!(laps as usize, step.round * THREADS + step.thread);
        atomically! { step.path.enter(); send(&mailboxes[(step.thread + 1) % THREADS], laps + 1) }
    });
}
