//! The background thread that sweeps the bags of threads that are idle, parked or gone.
//!
//! It starts when a bag is left with garbage, and ends soon after the last one is empty. Where
//! threads cannot be made, each thread does its work now and then, after a transaction.

use super::registry::Record;
use super::sweeps::LONGEST_WAIT;
use super::{Collector, Urgency};
use crate::sync::lock;
use crate::testing::CHECKER;
use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(10);
/// Starting a thread costs more than a few empty rounds.
const IDLE_ROUNDS: u32 = 10;

struct State {
    watched: Vec<&'static Record>,
    is_running: bool,
    in_round: bool,
    pauses: usize,
}

static STATE: Mutex<State> =
    Mutex::new(State { watched: Vec::new(), is_running: false, in_round: false, pauses: 0 });
static ROUND_ENDED: Condvar = Condvar::new();
/// Relaxed throughout: only advice.
static IS_MISSING: AtomicBool = AtomicBool::new(false);

thread_local! {
    static IS_JANITOR: Cell<bool> = const { Cell::new(false) };
}

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has the bag of `record` swept until it is empty.
#[cold]
pub(super) fn watch(record: &'static Record) {
    // A checker's records last for one execution.
    if !CHECKER {
        #[cfg(all(unix, not(miri)))]
        fork::handle();
        let mut state = state();
        state.watched.push(record);
        start(&mut state);
    }
}

fn start(state: &mut State) {
    if !state.is_running && !state.watched.is_empty() {
        // Miri rejects a thread that outlives `main`.
        let builder = thread::Builder::new().name("hytm-drops".into());
        state.is_running = !cfg!(miri) && builder.spawn(serve).is_ok();
    }
    IS_MISSING.store(!state.is_running && !state.watched.is_empty(), Relaxed);
}

pub(super) fn is_missing() -> bool {
    IS_MISSING.load(Relaxed)
}

/// The background thread sweeps with a collector of its own, which its context knows nothing of.
pub(super) fn is_this_thread() -> bool {
    IS_JANITOR.get()
}

fn serve() {
    IS_JANITOR.set(true);
    // Under the lock, like all that this thread does outside a round, so that it is safe to fork.
    let record = (state(), Record::claim()).1;
    let (collector, mut idle_rounds) = (Collector::new(record), 0);
    loop {
        thread::sleep(PERIOD);
        let mut now = state();
        idle_rounds = if now.watched.is_empty() { idle_rounds + 1 } else { 0 };
        if idle_rounds == IDLE_ROUNDS {
            record.vacate();
            now.is_running = false;
            return;
        }
        if now.pauses == 0 {
            now.in_round = true;
            drop(now);
            make_round(&collector);
            state().in_round = false;
            ROUND_ENDED.notify_all();
        }
    }
}

pub(super) fn make_round(collector: &Collector) {
    let mut watched = state().watched.split_off(0);
    watched.retain(|record| {
        collector.sweep(record, Urgency::Now);
        let mut bag = lock(&record.bag);
        (bag.watched, bag.urgent_sweeps) = (!bag.is_empty(), 0);
        bag.watched
    });
    let mut state = state();
    state.watched.append(&mut watched);
    start(&mut state);
}

/// While this lives, the background thread holds no garbage that it has not dropped.
#[derive(Debug)]
pub(super) struct Pause(());

pub(super) fn pause() -> Pause {
    let mut state = state();
    state.pauses += 1;
    if state.in_round && !is_this_thread() {
        drop(ROUND_ENDED.wait_timeout_while(state, LONGEST_WAIT, |state| state.in_round));
    }
    Pause(())
}

impl Drop for Pause {
    fn drop(&mut self) {
        state().pauses -= 1;
    }
}

/// A program with one thread may fork and go on, and this thread must not take that away.
#[cfg(all(unix, not(miri)))]
mod fork {
    use super::{IS_MISSING, Pause, Relaxed, State, pause, state};
    use std::cell::Cell;
    use std::mem::ManuallyDrop;
    use std::sync::{MutexGuard, Once};

    type Held = (MutexGuard<'static, State>, Pause);

    thread_local! {
        /// Without a destructor, so that it works while a thread ends.
        static HELD: Cell<Option<ManuallyDrop<Held>>> = const { Cell::new(None) };
    }

    pub(super) fn handle() {
        static REGISTERED: Once = Once::new();
        REGISTERED.call_once(|| {
            // SAFETY: the handlers are plain functions, and do not unwind.
            _ = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) }
        });
    }

    extern "C" fn before() {
        let paused = pause();
        HELD.set(Some(ManuallyDrop::new((state(), paused))));
    }

    extern "C" fn in_parent() {
        drop(HELD.take().map(ManuallyDrop::into_inner));
    }

    extern "C" fn in_child() {
        if let Some((mut state, paused)) = HELD.take().map(ManuallyDrop::into_inner) {
            (state.is_running, state.in_round, state.pauses) = (false, false, 1);
            IS_MISSING.store(true, Relaxed);
            drop((state, paused));
        }
    }
}
