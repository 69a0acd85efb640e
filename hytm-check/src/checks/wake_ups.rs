//! No wake-up is lost. One that was would leave its thread asleep, which the engines report.

use super::*;
use crate::engine::{Scenario, Setup, Thread, explore};
use crate::program::Op::Await;
use crate::program::Path::Irrevocable;
use crate::program::{Outcome, Program, Tally, Transaction};
use hytm_runtime::expansion::{never_fails, run_async};
use hytm_runtime::model::checked::patrol;
use hytm_runtime::{TVar, retry};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake};

for_each_algorithm!(one_waiter, relay, tokens);

fn blocked(outcome: &Outcome) -> bool {
    outcome.stats.retries > 0
}

fn one_waiter(algorithm: Algorithm) -> usize {
    let searches = [Fast, Slow, Irrevocable].map(|writer| (affordable(algorithm), writer));
    let tallies = searches.into_iter().chain([(weak_memory(), Slow)]).map(|(search, writer)| {
        let pair = Program::pair([&[Write(X, 1)], &[Await(X)]], [writer, Slow]);
        let program = Program { attempts: usize::MAX, ..pair };
        let tally = program.check(search, Setup::new(algorithm), blocked).unwrap();
        assert!(tally.matching > 0, "the waiter never blocked");
        tally
    });
    tallies.sum::<Tally>().executions
}

/// Two threads wait for one write, and one of them passes it on to a third.
fn relay(algorithm: Algorithm) -> usize {
    let tallies = MIXES.map(|[first, second]| {
        let threads = [
            Transaction(first, vec![Write(X, 1)]),
            Transaction(second, vec![Await(X), Write(Y, 1)]),
            Transaction(Fast, vec![Read(Y), Await(X)]),
            Transaction(Slow, vec![Await(X), Await(Y)]),
        ];
        let program =
            Program { threads: threads.map(|one| vec![one]).into(), attempts: usize::MAX };
        let search = Search::Random { seed: 0, executions: 500 * effort() };
        program.check(search, Setup::new(algorithm), blocked).unwrap()
    });
    let tally: Tally = tallies.into_iter().sum();
    assert!(tally.matching > tally.executions / 2, "the waiters hardly block");
    tally.executions
}

/// Two threads add three tokens, and three threads take one each. The count keeps returning to
/// zero, so waiters are left asleep, and must not be left once too often.
fn tokens(algorithm: Algorithm) -> usize {
    let search = Search::Random { seed: 0, executions: 300 * effort() };
    let executions = MIXES.map(|[giver, taker]| {
        let scenario = move || {
            let count = TVar::new(0u32);
            let give = move |count: &TVar<u32>| giver.run(|_| count.store(count.load() + 1));
            let take = move |count: &TVar<u32>| {
                taker.run(|_| count.store(count.load().checked_sub(1).unwrap_or_else(|| retry())));
            };
            let threads = [(0, 1), (0, 2), (1, 0), (1, 0), (1, 0)].map(|(takes, gives)| {
                thread_on(&count, move |count| {
                    (0..takes).for_each(|_| take(count));
                    (0..gives).for_each(|_| give(count));
                })
            });
            Scenario { threads: threads.into(), judge: Box::new(|| Ok(())) }
        };
        explore(search, Setup::new(algorithm), 5, scenario).unwrap()
    });
    executions.iter().sum()
}

fn thread_on(cell: &TVar<u32>, work: impl FnOnce(&TVar<u32>) + Send + 'static) -> Thread {
    let cell = cell.clone();
    Box::new(move || work(&cell))
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

struct Task {
    /// `None` once it has finished.
    future: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
    woken: Arc<Woken>,
}

impl Task {
    /// Has been polled once, and waits until the value of `cell` is `enough`.
    fn blocked(cell: &TVar<u32>, enough: fn(u32) -> bool) -> Self {
        let cell = cell.clone();
        let future = run_async(
            move |_| {
                if !enough(cell.load()) {
                    retry()
                }
            },
            never_fails,
        );
        let mut task = Self { future: Some(Box::pin(future)), woken: Arc::new(Woken(true.into())) };
        task.poll_if_woken();
        task
    }

    fn poll_if_woken(&mut self) -> bool {
        let (woken, waker) = (self.woken.0.swap(false, Relaxed), Arc::clone(&self.woken).into());
        let mut context = Context::from_waker(&waker);
        self.future.take_if(|future| woken && future.as_mut().poll(&mut context).is_ready());
        woken
    }
}

/// How turns pass does not depend on the algorithm. Steps under the table's mutex do not commute, so
/// there are too many interleavings to try them all.
fn explore_turns(scenario: impl Fn() -> Scenario + Copy + Send + Sync + 'static) {
    let setup = Setup { htm: None, ..Setup::new(Algorithm::Tl2) };
    let searches = [
        Search::Random { seed: 0, executions: 3000 * effort() },
        Search::WeakMemory { preemptions: effort().min(2) },
    ];
    report(searches.map(|search| explore(search, setup, 2, scenario).unwrap()).iter().sum());
}

/// A thread waits behind a task. The writer that wakes the task goes on to `spoil` its turn.
fn behind_a_task(enough: fn(u32) -> bool, spoil: fn(&mut Task)) {
    explore_turns(move || {
        let cell = TVar::new(0);
        let task = Arc::new(Mutex::new(Task::blocked(&cell, enough)));
        // Dropping the task would pass its turn on, so it lives until the threads have ended.
        let kept = Arc::clone(&task);
        let writer = thread_on(&cell, move |cell| {
            cell.store(1);
            spoil(&mut task.try_lock().unwrap());
        });
        let waiter = thread_on(&cell, |cell| {
            Slow.run(|_| {
                if cell.load() == 0 {
                    retry()
                }
            });
        });
        let judge = move || {
            drop(kept);
            Ok(())
        };
        Scenario { threads: vec![writer, waiter], judge: Box::new(judge) }
    });
}

#[test]
fn the_woken_task_is_cancelled() {
    behind_a_task(|value| value > 0, |task| task.future = None);
}

#[test]
fn the_woken_task_waits_again() {
    behind_a_task(|_| false, |task| while task.poll_if_woken() {});
}

#[test]
fn the_woken_task_panics() {
    let explode = |value| value > 0 && resume_unwind(Box::new(()));
    behind_a_task(explode, |task| {
        catch_unwind(AssertUnwindSafe(|| task.poll_if_woken())).unwrap_err();
    });
}

#[test]
fn the_woken_task_is_never_polled() {
    behind_a_task(|value| value > 0, |_| (0..2).for_each(|_| patrol()));
}

/// The first of two tasks finds the old value again, while a write is under way. What it saw must
/// not let the second sleep through that write.
#[test]
fn a_look_at_the_old_value_races_with_a_write() {
    fn run(tasks: &Mutex<[Task; 2]>) {
        while tasks.try_lock().unwrap().iter_mut().any(Task::poll_if_woken) {}
    }

    explore_turns(|| {
        let cell = TVar::new(0);
        let tasks =
            Arc::new(Mutex::new([(); 2].map(|()| Task::blocked(&cell, |value| value == 1))));
        [2, 0].into_iter().for_each(|value| cell.store(value));
        let polled = Arc::clone(&tasks);
        let threads = vec![thread_on(&cell, |cell| cell.store(1)), Box::new(move || run(&polled))];
        let judge = move || {
            run(&tasks);
            let done = tasks.try_lock().unwrap().iter().all(|task| task.future.is_none());
            done.then_some(()).ok_or_else(|| "a task slept through the write".to_owned())
        };
        Scenario { threads, judge: Box::new(judge) }
    });
}
