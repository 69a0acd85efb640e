//! Simulated threads, which advance one shared-memory step at a time, and a count of such steps.

use super::coherence::Coherence;
use corosensei::{Coroutine, Yielder};
use hytm::__private::model::{Event, FIBERS, listen, switch_to};
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ptr;

/// Accesses to shared words.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    pub all: u64,
    pub metadata: u64,
    /// Those accesses to metadata that no tracking set records.
    pub direct_metadata: u64,
}

thread_local! {
    /// Suspends the simulated thread that is running. Null on the real thread.
    static RUNNING: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
    /// Its fiber.
    static FIBER: Cell<usize> = const { Cell::new(0) };
    static CACHES: RefCell<Coherence> = RefCell::default();
    static STEPS: Cell<Steps> = Cell::default();
    /// One bit for each fiber in use, the real thread's included.
    static TAKEN: Cell<u128> = const { Cell::new(1) };
}

fn start_listening() {
    // SAFETY: it uses hytm only by letting other fibers run, and none is dropped while suspended.
    unsafe { listen(Some(on_event)) };
}

fn on_event(event: Event) {
    let running = RUNNING.get();
    // SAFETY: it points into the running coroutine's stack.
    if let Some(yielder) = unsafe { running.as_ref() } {
        if !std::thread::panicking() {
            yielder.suspend(());
            RUNNING.set(running);
        }
        // Only now, since the access follows the others' turns.
        if let Event::Access { line, writes, .. } = event {
            CACHES.with_borrow_mut(|caches| caches.access(FIBER.get(), line, writes));
        }
    } else if let Event::Access { metadata, cached, .. } = event {
        STEPS.set(Steps {
            all: STEPS.get().all + 1,
            metadata: STEPS.get().metadata + u64::from(metadata),
            direct_metadata: STEPS.get().direct_metadata + u64::from(metadata && !cached),
        });
    }
}

/// The steps of `work` itself, without those of the simulated threads that it advances.
pub fn count(work: impl FnOnce()) -> Steps {
    start_listening();
    STEPS.take();
    work();
    STEPS.take()
}

/// How many cache lines have moved from one simulated thread to another so far.
pub fn lines_moved() -> u64 {
    CACHES.with_borrow(|caches| caches.moves)
}

pub struct Thread {
    fiber: usize,
    /// Leaked unless it has finished, since a transaction cannot be unwound from anywhere.
    coroutine: ManuallyDrop<Coroutine<(), (), ()>>,
}

impl Thread {
    pub fn new(work: impl FnOnce() + Send + 'static) -> Self {
        start_listening();
        let fiber = TAKEN.get().trailing_ones() as usize;
        assert!(fiber < FIBERS, "too many simulated threads");
        TAKEN.set(TAKEN.get() | 1 << fiber);
        let coroutine = Coroutine::new(|yielder, ()| {
            RUNNING.set(yielder);
            work();
        });
        Self { fiber, coroutine: ManuallyDrop::new(coroutine) }
    }

    /// Takes at most `steps` steps. Returns whether there is more to do.
    pub fn advance(&mut self, steps: usize) -> bool {
        assert!(RUNNING.get().is_null(), "only the real thread advances the others");
        for _ in 0..steps {
            if self.coroutine.done() {
                break;
            }
            // SAFETY: the fiber is this coroutine's alone, and `on_event` stays with one that unwinds.
            unsafe { switch_to(self.fiber) };
            FIBER.set(self.fiber);
            self.coroutine.resume(());
            // SAFETY: this is the real thread again.
            unsafe { switch_to(0) };
            RUNNING.set(ptr::null());
        }
        !self.coroutine.done()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        if self.coroutine.done() {
            TAKEN.set(TAKEN.get() & !(1 << self.fiber));
            // SAFETY: it is not used again.
            unsafe { ManuallyDrop::drop(&mut self.coroutine) };
        }
    }
}

/// Gives each thread one step. Returns whether any has more to do.
pub fn tick(threads: &mut [Thread]) -> bool {
    threads.iter_mut().fold(false, |busy, thread| thread.advance(1) | busy)
}

pub fn finish(threads: &mut [Thread]) {
    while tick(threads) {}
}
