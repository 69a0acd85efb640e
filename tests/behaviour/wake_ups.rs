//! A write wakes waiters in turns: few in vain, the oldest first, and in the end all that it must.

use crate::blocking::receive;
use crate::support::executor::{Task, run_woken};
use crate::support::interleave::{once_blocked, wait_for};
use crate::support::paths::{race, threads_for};
use crate::support::{counted, panic_message, take_turn};
use crate::tasks::receive_later;
use hytm::{TVar, atomic, atomically, on_commit, retry};
use std::cell::RefCell;
use std::sync::{Arc, Barrier};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;

#[atomic]
async fn reach(level: &TVar<u64>, least: u64) -> u64 {
    if level.get() < least {
        retry();
    }
    least
}

#[atomic]
fn take_one(free: &TVar<u32>) {
    *free = free.get().checked_sub(1).unwrap_or_else(|| retry());
}

#[test]
fn the_oldest_waiter_is_served_and_the_rest_sleep_on() {
    let _turn = take_turn();
    let mailbox = TVar::new(None);
    let waiter = async |name| (name, receive_later(&mailbox).await);
    let mut tasks: Vec<_> = (0..200).map(|name| Task::blocked(waiter(name))).collect();
    let done = counted(|| {
        for letter in 0..100 {
            mailbox.store(Some(letter));
            assert_eq!(run_woken(&mut tasks), [(letter, letter)]);
        }
    });
    // One for each, and more whenever this thread is descheduled. A herd would make 15,000.
    assert!(done.retries < 2000, "{done:?}");
}

#[test]
fn a_broadcast_widens() {
    let _turn = take_turn();
    let level = TVar::new(0);
    let mut tasks: Vec<_> = (0..500).map(|_| Task::blocked(reach(&level, 1))).collect();
    level.store(1);
    let mut rounds = 0;
    while !tasks.is_empty() {
        let woken: Vec<_> = tasks.extract_if(.., |task| task.is_woken()).collect();
        assert!(!woken.is_empty(), "{} were left asleep", tasks.len());
        woken.into_iter().for_each(|mut task| assert!(task.poll().is_ready()));
        rounds += 1;
    }
    assert!(rounds < 60, "{rounds}");
}

/// Checks that the second of two waiters gets its turn at once when `spoil` is done with the first.
fn passes_on(first: impl AsyncFnOnce(&TVar<u64>), spoil: impl FnOnce(&mut Option<Task<'_, ()>>)) {
    let (_turn, level) = (take_turn(), TVar::new(0));
    let mut first = Some(Task::blocked(first(&level)));
    let mut second = Task::blocked(reach(&level, 1));
    level.store(1);
    assert!(first.as_ref().is_some_and(Task::is_woken));
    spoil(&mut first);
    assert!(second.is_woken());
    assert_eq!(second.poll(), Poll::Ready(1));
}

#[test]
fn a_cancelled_task_passes_its_turn_on() {
    passes_on(async |level| _ = reach(level, 1).await, |task| *task = None);
}

#[test]
fn a_task_that_waits_again_passes_its_turn_on() {
    let poll =
        |task: &mut Option<Task<'_, ()>>| assert!(task.as_mut().unwrap().poll().is_pending());
    passes_on(async |level| _ = reach(level, 2).await, poll);
}

#[test]
fn a_task_that_waits_for_something_else_passes_its_turn_on() {
    #[atomic]
    async fn fickle(level: &TVar<u64>, other: &TVar<u64>, runs: &std::cell::Cell<u32>) {
        hytm::__private::leave_hardware();
        if runs.get() == 0 { level } else { other }.load();
        retry()
    }

    let (other, runs) = (TVar::new(0), std::cell::Cell::new(0));
    passes_on(
        async |level| fickle(level, &other, &runs).await,
        |task| {
            runs.set(1);
            assert!(task.as_mut().unwrap().poll().is_pending());
        },
    );
}

#[test]
fn a_task_that_panics_passes_its_turn_on() {
    #[atomic]
    async fn explode(level: &TVar<u64>) {
        assert!(level.get() == 0, "woken");
        retry()
    }

    passes_on(explode, |task| assert_eq!(panic_message(|| task.as_mut().unwrap().poll()), "woken"));
}

#[test]
fn tasks_that_are_never_polled_lose_their_turns() {
    let _turn = take_turn();
    let level = TVar::new(0);
    let _neglected: Vec<_> = (0..5).map(|_| Task::blocked(reach(&level, 1))).collect();
    once_blocked(|| atomically! { if level.get() == 0 { retry() } }, || level.store(1));
}

#[test]
fn a_waker_that_panics_loses_its_turn_and_harms_no_bystander() {
    struct Explodes;
    impl Wake for Explodes {
        fn wake(self: Arc<Self>) {
            panic!("the executor is gone");
        }
    }

    let _turn = take_turn();
    let level = TVar::new(0);
    let (mut first, mut broken) = (Task::blocked(reach(&level, 1)), Box::pin(reach(&level, 1)));
    let waker = Waker::from(Arc::new(Explodes));
    assert!(broken.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    let last = Task::blocked(reach(&level, 1));
    level.store(1);
    assert_eq!(first.poll(), Poll::Ready(1));
    wait_for(|| last.is_woken());
}

#[test]
fn a_hook_may_wait_for_the_waiter_behind_it() {
    let _turn = take_turn();
    let (open, meeting) = (TVar::new(false), Arc::new(Barrier::new(2)));
    let attend = || {
        atomically! {
            if !open.get() {
                retry();
            }
            let meeting = Arc::clone(&meeting);
            on_commit(move || _ = meeting.wait());
        }
    };
    once_blocked(attend, || once_blocked(attend, || open.store(true)));
}

#[test]
fn a_future_that_an_undone_attempt_drops_passes_its_turn_on_outside_it() {
    struct Record(TVar<bool>);
    impl Wake for Record {
        fn wake(self: Arc<Self>) {
            self.0.store(true);
        }
    }

    let _turn = take_turn();
    let (level, woken) = (TVar::new(0), TVar::new(false));
    let first = RefCell::new(Some(Task::blocked(reach(&level, 1))));
    let (mut second, waker) = (Box::pin(reach(&level, 1)), Arc::new(Record(woken.clone())).into());
    assert!(second.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    level.store(1);
    let undone: Result<(), ()> = atomically! {
        hytm::__private::leave_hardware();
        drop(RefCell::take(&first));
        Err(())
    };
    assert_eq!(undone, Err(()));
    wait_for(|| woken.load());
}

#[test]
fn a_write_that_is_undone_wakes_nobody() {
    let _turn = take_turn();
    let level = TVar::new(0);
    let task = Task::blocked(reach(&level, 1));
    let undone: Result<(), ()> = atomically! { *level = 1; Err(()) };
    assert!(undone.is_err() && !task.is_woken());
}

#[test]
fn an_old_waiter_that_never_gets_its_way_does_not_starve_the_others() {
    let _turn = take_turn();
    let level = TVar::new(0);
    let mut tasks = [1000, 1000, 1].map(|least| Task::blocked(reach(&level, least)));
    // A write comes before each poll, so the old ones are always owed another look.
    let served = (1..20).any(|value| {
        level.store(value);
        // Where the value takes two words, each of them wakes a task.
        let woken: Vec<_> = tasks.iter_mut().filter(|task| task.is_woken()).collect();
        assert!(!woken.is_empty());
        woken.into_iter().any(|task| task.poll().is_ready())
    });
    assert!(served);
}

#[test]
fn a_new_value_at_an_old_address_counts_as_a_change() {
    #[atomic]
    async fn hear(word: &TVar<[u8; 200]>, wanted: u8) {
        if word.get()[0] != wanted {
            retry();
        }
    }

    let _turn = take_turn();
    let word = TVar::new([0; 200]);
    for wanted in 1..20 {
        let mut tasks = vec![Task::blocked(hear(&word, 99)), Task::blocked(hear(&word, wanted))];
        // The allocator is likely to give the second write the box that the first one frees.
        for value in [0, wanted] {
            word.store([value; 200]);
            hytm::collect();
        }
        assert_eq!(run_woken(&mut tasks).len(), 1);
    }
}

#[test]
fn threads_that_share_a_few_permits_all_finish() {
    let _turn = take_turn();
    let (free, done) = (TVar::new(2), TVar::new(None));
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(receive(&done), 2));
        race(threads_for(4), 4000, |step| {
            atomically! { step.path.enter(); take_one(&free) }
            if step.pick(0, 4) == 0 {
                thread::yield_now();
            }
            atomically! { step.path.enter(); *free += 1 }
        });
        done.store(Some(free.load()));
    });
}
