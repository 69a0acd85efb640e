//! Small transactional programs, and running one on the runtime to record its history.

use crate::engine::{self, Scenario, Search, Setup, Thread, Violation, mark_time};
use crate::opacity::{Access, Attempt, Time, VARIABLES, is_opaque};
use hytm_runtime::expansion::{Tx, never_fails, run, run_irrevocable};
use hytm_runtime::model::{checked, on_slow_path};
use hytm_runtime::{Stats, TVar, retry, stats};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Read(usize),
    Write(usize, u32),
    /// Reads, and calls `retry()` if it finds zero.
    Await(usize),
    /// Writes in a nested transaction that fails.
    Undone(usize, u32),
    /// Calls an irrevocable function.
    TakePriority,
    /// As all of a transaction, this is a `load()` outside any.
    Load(usize),
}

/// Where a transaction starts. From there it falls back as the runtime decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Path {
    Fast,
    Slow,
    /// Under `auto` with a snapshot from its first attempt on, as in a destructor during a panic.
    Snapshot,
    Irrevocable,
}

impl Path {
    pub fn run<R>(self, body: impl Fn(Tx<'_>) -> R) -> R {
        match self {
            Self::Fast => run(body, never_fails),
            Self::Slow => on_slow_path(|| run(body, never_fails)),
            Self::Snapshot => checked::as_if_unwinding(|| Self::Slow.run(body)),
            Self::Irrevocable => run_irrevocable(body, never_fails),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Transaction(pub Path, pub Vec<Op>);

#[derive(Clone, Debug)]
pub struct Program {
    pub threads: Vec<Vec<Transaction>>,
    /// After this many attempts a transaction gives up: its body does nothing. Every further
    /// attempt multiplies the interleavings.
    pub attempts: usize,
}

/// What an execution did. Its last attempt reads every variable, after all the threads.
pub struct Outcome {
    pub history: Vec<Attempt>,
    /// Without that last attempt.
    pub stats: Stats,
}

impl Outcome {
    pub fn attempts_of(&self, thread: usize) -> usize {
        self.history.iter().filter(|attempt| attempt.thread == thread).count()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub executions: usize,
    pub matching: usize,
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |sum, one| Self {
            executions: sum.executions + one.executions,
            matching: sum.matching + one.matching,
        })
    }
}

impl Program {
    /// One attempt of one transaction on each of two threads.
    pub fn pair(bodies: [&[Op]; 2], paths: [Path; 2]) -> Self {
        let threads =
            bodies.iter().zip(paths).map(|(ops, path)| vec![Transaction(path, ops.to_vec())]);
        Self { threads: threads.collect(), attempts: 1 }
    }

    /// Checks that every history is opaque, and counts the outcomes that `matches`.
    pub fn check(
        &self,
        search: Search,
        setup: Setup,
        matches: impl Fn(&Outcome) -> bool + Send + Sync + 'static,
    ) -> Result<Tally, Violation> {
        let matching = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&matching);
        let observe = move |outcome: &Outcome| counter.fetch_add(matches(outcome).into(), Relaxed);
        let (program, observe) = (Arc::new(self.clone()), Arc::new(observe));
        let executions = engine::explore(search, setup, self.threads.len(), move || {
            let world = Arc::new(World::default());
            let threads = (0..program.threads.len()).map(|thread| -> Thread {
                let (world, program) = (Arc::clone(&world), Arc::clone(&program));
                Box::new(move || {
                    for transaction in &program.threads[thread] {
                        world.run(thread, transaction, program.attempts);
                    }
                })
            });
            let threads = threads.collect();
            let (program, observe) = (Arc::clone(&program), Arc::clone(&observe));
            let judge = move || {
                let outcome = world.finish();
                observe(&outcome);
                if is_opaque(&outcome.history) {
                    return Ok(());
                }
                let lines: Vec<_> = outcome.history.iter().map(|one| format!("{one:?}")).collect();
                Err(format!("{program:?}\nhas a history that is not opaque:\n{}", lines.join("\n")))
            };
            Scenario { threads, judge: Box::new(judge) }
        })?;
        Ok(Tally { executions, matching: matching.load(Relaxed) })
    }
}

#[derive(Default)]
struct Recorder {
    now: Time,
    history: Vec<Attempt>,
}

impl Recorder {
    fn tick(&mut self) -> Time {
        self.now += 1;
        self.now
    }

    /// The latest attempt of `thread`, and a new time.
    fn event(&mut self, thread: usize) -> (&mut Attempt, Time) {
        let now = self.tick();
        (self.history.iter_mut().rfind(|one| one.thread == thread).expect("it has begun"), now)
    }
}

#[derive(Default)]
struct World {
    variables: [TVar<u32>; VARIABLES],
    recorder: Mutex<Recorder>,
}

impl World {
    fn recorder(&self) -> MutexGuard<'_, Recorder> {
        self.recorder.try_lock().expect("it is never held across a step")
    }

    fn run(&self, thread: usize, Transaction(path, ops): &Transaction, attempts: usize) {
        checked::declare_read_only(!ops.iter().any(|op| matches!(op, Op::Write(..))));
        let real_time = mark_time(false);
        // An attempt takes its snapshot before its body starts, so it dates from the event before.
        let last_event = Cell::new(self.recorder().tick());
        let note = |access: Option<Access>| {
            let mut recorder = self.recorder();
            let (attempt, now) = recorder.event(thread);
            attempt.accesses.extend(access.map(|access| (now, access)));
            attempt.ended = if real_time { now } else { Time::MAX };
            last_event.set(now);
        };
        let attempts_left = Cell::new(attempts);
        let body = || {
            let began = last_event.get();
            self.recorder().history.push(Attempt { thread, began, ..Attempt::default() });
            note(None);
            if let Some(left) = attempts_left.get().checked_sub(1) {
                attempts_left.set(left);
                ops.iter().for_each(|&op| self.apply(op, |access| note(Some(access))));
            }
            note(None);
        };
        if matches!(ops[..], [Op::Load(_)]) {
            body()
        } else {
            path.run(|_| body())
        }
        self.recorder().event(thread).0.committing = Some(last_event.get());
        mark_time(true);
        note(None);
    }

    fn apply(&self, op: Op, note: impl Fn(Access)) {
        match op {
            Op::Read(variable) | Op::Load(variable) | Op::Await(variable) => {
                let value = self.variables[variable].load();
                note(Access::Read(variable, value));
                if op == Op::Await(variable) && value == 0 {
                    retry();
                }
            }
            Op::Write(variable, value) => {
                self.variables[variable].store(value);
                note(Access::Write(variable, value));
            }
            Op::TakePriority => Path::Irrevocable.run(|_| ()),
            Op::Undone(variable, value) => {
                run(|_| self.variables[variable].store(value), |()| true)
            }
        }
    }

    fn finish(&self) -> Outcome {
        let stats = stats();
        // Joining orders every thread before this one, on weak memory too.
        let joined = self.recorder().tick();
        self.recorder().history.iter_mut().for_each(|one| one.ended = one.ended.min(joined));
        self.run(
            usize::MAX,
            &Transaction(Path::Slow, (0..VARIABLES).map(Op::Read).collect()),
            usize::MAX,
        );
        Outcome { history: std::mem::take(&mut self.recorder().history), stats }
    }
}
