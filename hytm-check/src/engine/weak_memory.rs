//! Executions under the C++ memory model, on loom. They test the software path's orderings.
//!
//! Loom wants an atomic to be created before any thread that uses it, and the runtime's are
//! constants. So each one borrows from a pool at its first use. That starts at zero, and holds the
//! difference from the atomic's initial value.

use super::{Case, Engine, FIBER, OBJECTS, Thread, on_fiber, suspending};
use hytm_runtime::model::Primitive;
use hytm_runtime::model::checked::{self, Slot};
use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicU64, fence};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{self, AcqRel, Relaxed, SeqCst};

const ATOMICS: usize = 64;

struct WeakMemory {
    pool: Vec<AtomicU64>,
    lent: Cell<usize>,
    objects: Vec<UnsafeCell<()>>,
    /// A word for each fiber, through which its light barriers meet the heavy ones.
    barriers: Vec<AtomicU64>,
    /// The stores of an unwind, in which loom must not switch threads: stand-in, value and order.
    delayed: RefCell<Vec<(usize, u64, Ordering)>>,
}

impl WeakMemory {
    /// The position in the pool of what stands in for `atomic`.
    fn stand_in(&self, atomic: &Slot) -> usize {
        if atomic.tag.load(Relaxed) == 0 {
            self.lent.set(self.lent.get() + 1);
            assert!(self.lent.get() <= ATOMICS, "too few ATOMICS for this scenario");
            atomic.tag.store(self.lent.get(), Relaxed);
        }
        atomic.tag.load(Relaxed) - 1
    }

    /// Runs one of loom's operations, after the stores that were delayed.
    fn operate<R>(&self, operation: impl FnOnce() -> R) -> R {
        assert!(!std::thread::panicking(), "loom could switch threads in mid-unwind");
        for (word, value, order) in self.delayed.take() {
            suspending(|| self.pool[word].store(value, order));
        }
        suspending(operation)
    }
}

impl checked::Engine for WeakMemory {
    fn apply(&self, atomic: &Slot, primitive: Primitive, order: Ordering) -> u64 {
        let (position, initial) = (self.stand_in(atomic), atomic.apply(Primitive::Load));
        let (word, offset) = (&self.pool[position], |value: u64| value.wrapping_sub(initial));
        if let (Primitive::Store(value), true) = (primitive, std::thread::panicking()) {
            self.delayed.borrow_mut().push((position, offset(value), order));
            return 0;
        }
        // Loom treats a `SeqCst` access as `AcqRel`, but has `SeqCst` fences.
        if order == SeqCst {
            self.fence(SeqCst);
        }
        let found = self.operate(|| match primitive {
            Primitive::Load => word.load(order),
            Primitive::Store(value) => {
                word.store(offset(value), order);
                0
            }
            Primitive::Add(amount) => word.fetch_add(amount, order),
            Primitive::ReplaceIf { current, new } => {
                let outcome = word.compare_exchange(offset(current), offset(new), order, Relaxed);
                outcome.unwrap_or_else(|found| found)
            }
        });
        found.wrapping_add(initial)
    }

    fn fence(&self, order: Ordering) {
        self.operate(|| fence(order));
    }

    /// Whichever of two barriers updates the word first comes before the other. It is no fence.
    fn light_barrier(&self) {
        self.operate(|| self.barriers[FIBER.get()].fetch_add(1, AcqRel));
    }

    fn heavy_barrier(&self) {
        for word in &self.barriers {
            self.operate(|| word.fetch_add(1, AcqRel));
        }
    }

    fn step(&self, _: Vec<(usize, bool)>) {
        unreachable!("the HTM model is sequentially consistent, so it is off")
    }

    fn begin_wait(&self) {}

    fn keep_waiting(&self) {
        self.operate(loom::thread::yield_now);
    }
}

impl Engine for WeakMemory {
    fn run(&self, threads: Vec<Thread>) {
        let spawn = |thread| loom::thread::Builder::new().stack_size(1 << 13).spawn(thread);
        suspending(|| {
            let spawned: Vec<_> =
                threads.into_iter().enumerate().map(on_fiber).map(spawn).collect();
            for thread in spawned {
                thread.expect("loom spawns").join().expect("no thread panics");
            }
        });
    }

    fn touch(&self, object: usize, changes: bool) {
        let object = &self.objects[object];
        if changes { object.with_mut(|_| ()) } else { object.with(|_| ()) }
    }

    fn mark_time(&self, _: bool) -> bool {
        false
    }
}

/// Unwinding is the only way to end loom's search early.
struct Rejected(String);

pub fn explore(case: Arc<Case>, preemptions: usize) -> Result<usize, String> {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 2000;
    let executions = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&executions);
    let execute = move || {
        counter.fetch_add(1, Relaxed);
        let engine = WeakMemory {
            pool: (0..ATOMICS).map(|_| AtomicU64::new(0)).collect(),
            lent: Cell::new(0),
            objects: (0..OBJECTS).map(|_| UnsafeCell::new(())).collect(),
            barriers: (0..=case.threads).map(|_| AtomicU64::new(0)).collect(),
            delayed: RefCell::default(),
        };
        let engine = &raw const engine;
        // SAFETY: nothing calls an engine once its execution is over.
        if let Err(reason) = case.execute(unsafe { &*engine }, None) {
            resume_unwind(Box::new(Rejected(reason)));
        }
    };
    match catch_unwind(AssertUnwindSafe(|| builder.check(execute))) {
        Ok(()) => Ok(executions.load(Relaxed)),
        Err(payload) => {
            Err(payload.downcast::<Rejected>().unwrap_or_else(|other| resume_unwind(other)).0)
        }
    }
}
