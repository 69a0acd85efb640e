//! Sequentially consistent executions, on shuttle.
//!
//! A thread announces what its next step touches, and then lets a [`Strategy`] choose who goes on.
//! A thread in a wait loop is not offered until something that it read has been written, so every
//! execution is finite, and a lost wake-up is a deadlock.

use super::{Case, Engine, FIBER, Thread, on_fiber, suspending};
use hytm_runtime::model::Primitive;
use hytm_runtime::model::checked::{self, Slot};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// The objects that a step uses; `true` marks those that it may change.
pub type Footprint = Vec<(usize, bool)>;

/// A thread that can take a step.
pub type Offer<'a> = (usize, &'a Footprint);

pub trait Strategy {
    /// Prepares another execution, if there is one.
    fn next_execution(&mut self) -> bool;

    /// Returns the thread of one of the offers.
    fn choose(&mut self, offers: &[Offer<'_>]) -> usize;
}

#[derive(Default)]
struct ThreadState {
    next_step: Option<Footprint>,
    /// What it has used since its wait loop last began a round.
    watched: Vec<usize>,
    watched_changed: bool,
    waiting: bool,
}

impl ThreadState {
    fn begin_round(&mut self) {
        self.watched.clear();
        (self.watched_changed, self.waiting) = (false, false);
    }
}

thread_local! {
    /// By fiber, which is also shuttle's task number.
    static THREADS: RefCell<Vec<ThreadState>> = const { RefCell::new(Vec::new()) };
    static VIOLATION: RefCell<Option<String>> = const { RefCell::new(None) };
}

fn with_me<R>(f: impl FnOnce(&mut ThreadState) -> R) -> R {
    THREADS.with_borrow_mut(|threads| f(&mut threads[FIBER.get()]))
}

/// Waits until the strategy chooses this step.
fn await_turn(footprint: Footprint) {
    // Fiber 0 runs alone. An unwinding fiber goes on, since all share one panic count.
    if FIBER.get() != 0 && !std::thread::panicking() {
        with_me(|me| me.next_step = Some(footprint));
        suspending(|| shuttle::thread::sleep(Duration::ZERO));
    }
}

/// Tells the wait loops what a step has done.
fn performed(footprint: &[(usize, bool)]) {
    THREADS.with_borrow_mut(|threads| {
        for (fiber, thread) in threads.iter_mut().enumerate() {
            if fiber != FIBER.get() {
                thread.watched_changed |= footprint
                    .iter()
                    .any(|(object, changed)| *changed && thread.watched.contains(object));
                continue;
            }
            if thread.waiting {
                thread.begin_round();
            }
            thread.watched.extend(footprint.iter().map(|&(object, _)| object));
        }
    });
}

struct Interleaving;

impl checked::Engine for Interleaving {
    fn apply(&self, atomic: &Slot, primitive: Primitive, _: Ordering) -> u64 {
        let object = std::ptr::from_ref(atomic).addr();
        await_turn(vec![(object, !matches!(primitive, Primitive::Load))]);
        let old = atomic.apply(primitive);
        performed(&[(object, atomic.apply(Primitive::Load) != old)]);
        old
    }

    fn fence(&self, _: Ordering) {}

    fn light_barrier(&self) {}

    fn heavy_barrier(&self) {}

    fn step(&self, footprint: Footprint) {
        await_turn(footprint.clone());
        performed(&footprint);
    }

    fn begin_wait(&self) {
        with_me(ThreadState::begin_round);
    }

    fn keep_waiting(&self) {
        assert!(FIBER.get() != 0, "a lock is still held after all threads have ended");
        with_me(|me| me.waiting = true);
    }
}

impl Engine for Interleaving {
    fn run(&self, threads: Vec<Thread>) {
        suspending(|| {
            let spawned: Vec<_> =
                threads.into_iter().enumerate().map(on_fiber).map(shuttle::thread::spawn).collect();
            spawned.into_iter().for_each(|thread| thread.join().expect("no thread panics"));
        });
    }

    fn touch(&self, object: usize, changes: bool) {
        // No line or address is this high.
        checked::Engine::step(self, vec![(usize::MAX - object, changes)]);
    }

    fn mark_time(&self, ends: bool) -> bool {
        self.touch(super::OBJECTS, ends);
        true
    }
}

struct Driver<S> {
    strategy: S,
    fibers: usize,
}

impl<S: Strategy> Scheduler for Driver<S> {
    fn new_execution(&mut self) -> Option<Schedule> {
        THREADS.set((0..self.fibers).map(|_| ThreadState::default()).collect());
        let more = VIOLATION.with_borrow(Option::is_none) && self.strategy.next_execution();
        more.then(|| Schedule::new(0))
    }

    fn next_task(&mut self, runnable: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        THREADS.with_borrow_mut(|threads| {
            let mut offers = Vec::with_capacity(runnable.len());
            for task in runnable {
                let fiber = usize::from(task.id());
                let thread = &threads[fiber];
                // Starting, ending, spawning and joining touch nothing, so there is no choice.
                let Some(footprint) = &thread.next_step else { return Some(task.id()) };
                if !thread.waiting || thread.watched_changed {
                    offers.push((fiber, footprint));
                }
            }
            assert!(!offers.is_empty(), "deadlock: every thread waits for another");
            let chosen = self.strategy.choose(&offers);
            threads[chosen].next_step = None;
            Some(chosen.into())
        })
    }

    fn next_u64(&mut self) -> u64 {
        unreachable!("no scenario asks shuttle for random numbers")
    }
}

pub fn explore(case: Arc<Case>, strategy: impl Strategy + 'static) -> Result<usize, String> {
    let mut config = shuttle::Config::new();
    config.stack_size = 1 << 18;
    config.max_steps = shuttle::MaxSteps::FailAfter(100_000);
    let driver = Driver { strategy, fibers: case.threads + 1 };
    let executions = shuttle::Runner::new(driver, config).run(move || {
        VIOLATION.set(case.execute(&Interleaving, case.setup.htm).err());
    });
    VIOLATION.take().map_or(Ok(executions), Err)
}

/// Runs threads in bursts, whose mean length changes from one execution to the next. A bug needs
/// few switches in the right places, which a coin at every step would almost never produce.
pub struct Random {
    random: fastrand::Rng,
    executions_left: usize,
    mean_burst: u32,
    running: usize,
}

impl Random {
    pub fn new(seed: u64, executions: usize) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Self { random, executions_left: executions, mean_burst: 1, running: 0 }
    }
}

impl Strategy for Random {
    fn next_execution(&mut self) -> bool {
        (self.mean_burst, self.running) = (1 << self.random.u32(0..6), 0);
        self.executions_left.checked_sub(1).inspect(|&left| self.executions_left = left).is_some()
    }

    fn choose(&mut self, offers: &[Offer<'_>]) -> usize {
        let can_go_on = offers.iter().any(|&(thread, _)| thread == self.running);
        if !can_go_on || self.random.u32(..self.mean_burst) == 0 {
            self.running = offers[self.random.usize(..offers.len())].0;
        }
        self.running
    }
}
