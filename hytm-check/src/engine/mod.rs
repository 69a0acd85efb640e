//! Runs a scenario many times: in every interleaving, in random ones, or on weak memory.

mod interleaving;
mod reduction;
mod signal;
mod weak_memory;

pub use signal::Signal;

use crate::removal::REMOVED;
use hytm_runtime::model::checked::{Execution, Layout, Safeguard, execute};
use hytm_runtime::model::{Profile, checked, switch_to};
use hytm_runtime::{Algorithm, Config, Htm};
use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

pub type Thread = Box<dyn FnOnce() + Send>;

/// What one execution does.
pub struct Scenario {
    pub threads: Vec<Thread>,
    /// Runs after the threads, and says what went wrong.
    pub judge: Box<dyn FnOnce() -> Result<(), String>>,
}

/// The runtime under test.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub algorithm: Algorithm,
    /// The modelled machine, or `None` for no HTM.
    pub htm: Option<Profile>,
    pub layout: Layout,
    /// One bit for each fiber that starts dormant. A scenario's first thread is fiber 1.
    pub dormant: u8,
    pub is_warm: bool,
    pub has_heavy_barrier: bool,
    pub removed: Option<Safeguard>,
}

impl Setup {
    pub fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            htm: Some(Profile::GENERIC),
            layout: Layout::Apart,
            dormant: 1,
            is_warm: true,
            has_heavy_barrier: true,
            removed: *REMOVED,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Search {
    /// Every interleaving, up to the order of steps that commute.
    Exhaustive,
    Random {
        seed: u64,
        executions: usize,
    },
    /// Loom's search, in which loads may return stale values. It has no HTM.
    WeakMemory {
        preemptions: usize,
    },
}

/// An execution that its judge rejected.
pub struct Violation(pub String);

impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Runs the scenarios that `build` makes, each of `threads` threads, until one is rejected or the
/// search is over. Returns how many ran. A deadlock or a panic in the runtime panics.
pub fn explore(
    search: Search,
    setup: Setup,
    threads: usize,
    build: impl Fn() -> Scenario + Send + Sync + 'static,
) -> Result<usize, Violation> {
    let case = Arc::new(Case { setup, threads, build: Box::new(build) });
    match search {
        Search::Exhaustive => interleaving::explore(case, reduction::Exhaustive::default()),
        Search::Random { seed, executions } => {
            interleaving::explore(case, interleaving::Random::new(seed, executions))
        }
        Search::WeakMemory { preemptions } => weak_memory::explore(case, preemptions),
    }
    .map_err(|reason| Violation(format!("violation in {search:?} of {setup:?}:\n{reason}")))
}

trait Engine: checked::Engine {
    /// Runs each of `threads` as the fiber one above its position, and waits for them all.
    fn run(&self, threads: Vec<Thread>);

    /// As the function [`touch`].
    fn touch(&self, object: usize, changes: bool);

    /// As the function [`mark_time`].
    fn mark_time(&self, ends: bool) -> bool;
}

thread_local! {
    static ENGINE: Cell<Option<&'static dyn Engine>> = const { Cell::new(None) };
    static FIBER: Cell<usize> = const { Cell::new(0) };
}

/// How many objects [`touch`] tells apart.
pub const OBJECTS: usize = 16;

/// Declares a non-atomic access to something of the scenario's own. It may be delayed, and on weak
/// memory a data race is an error.
pub fn touch(object: usize, changes: bool) {
    ENGINE.get().expect("in an execution").touch(object, changes);
}

/// Comes before a transaction's call or after its return, so that their order is explored too.
/// Returns whether the order of such events is real time, which weak memory does not have.
pub fn mark_time(ends: bool) -> bool {
    ENGINE.get().expect("in an execution").mark_time(ends)
}

fn enter_fiber(fiber: usize) {
    FIBER.set(fiber);
    // SAFETY: each thread of a checker has a stack, and comes here whenever it starts or resumes.
    // Neither engine leaves one that is unwinding.
    unsafe { switch_to(fiber) };
}

/// Runs `operation`, which may run other fibers.
fn suspending<R>(operation: impl FnOnce() -> R) -> R {
    let me = FIBER.get();
    let result = operation();
    enter_fiber(me);
    result
}

/// `thread`, as the fiber that belongs to its position.
fn on_fiber((position, thread): (usize, Thread)) -> impl FnOnce() + Send {
    move || {
        enter_fiber(position + 1);
        thread();
    }
}

struct Case {
    setup: Setup,
    threads: usize,
    build: Box<dyn Fn() -> Scenario + Send + Sync>,
}

impl Case {
    fn execute(&self, engine: &'static dyn Engine, htm: Option<Profile>) -> Result<(), String> {
        let Setup { algorithm, layout, dormant, is_warm, has_heavy_barrier, removed, .. } =
            self.setup;
        ENGINE.set(Some(engine));
        enter_fiber(0);
        let program = || {
            let config = Config::new().algorithm(algorithm).htm(Htm::Off);
            let config = htm.into_iter().fold(config, Config::model);
            config.install().expect("the model runs every algorithm");
            let Scenario { threads, judge } = (self.build)();
            assert_eq!(threads.len(), self.threads);
            engine.run(threads);
            judge()
        };
        let threads = self.threads;
        let execution =
            Execution { engine, threads, dormant, is_warm, has_heavy_barrier, layout, removed };
        // SAFETY: a scenario owns its cells and is consumed here. The one that has views copies
        // what it needs from them before its next step.
        unsafe { execute(execution, program) }
    }
}
