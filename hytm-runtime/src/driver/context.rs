//! A thread's transaction state, and the work that follows a transaction.

use super::contention::{Pacing, Penalties};
use super::hardware::Speculation;
use super::{Route, choose_route, conflict};
use crate::htm::Backend;
use crate::log::Logs;
use crate::log::journal::{Effect, Journal};
use crate::reclaim::Collector;
use crate::reclaim::garbage::Garbage;
use crate::registry::Record;
use crate::stats::Counter;
use crate::sync::thread_local;
use crate::word::{Atom, Word};
use std::cell::{Cell, RefCell, RefMut};
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;
use std::task::Waker;
use std::time::Instant;

/// How many commits pass between a thread's looks for garbage that no batch has triggered.
const HOUSEKEEPING_PERIOD: u64 = 1024;

#[derive(Clone, Copy, Debug)]
pub(super) enum Mode {
    Idle,
    Hardware(Backend),
    Software,
    /// In software, while no other write can commit.
    Priority,
}

/// What will become of a software attempt. It outlasts an unwind that the body catches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Live,
    Blocked,
    Conflicted,
}

/// On cache lines of its own: hardware attempts access it, and its neighbours on the heap are cells
/// that other threads use.
#[derive(Debug)]
#[repr(align(128))]
pub(crate) struct Context {
    pub(super) logs: Logs,
    pub(super) route: Cell<Route>,
    pub(super) mode: Cell<Mode>,
    pub(super) fate: Cell<Fate>,
    /// False while a software attempt has done nothing but inlined reads, and so needs no commit
    /// and leaves nothing to reset. Whatever else an attempt can do sets it.
    pub(super) eventful: Cell<bool>,
    /// The running path's way to do a read that is not inlined.
    pub(super) checked_read: Cell<fn(&Context, &Atom) -> Word>,
    /// Whether the body being entered cannot run again, and so may consume its arguments.
    pub(super) runs_once: Cell<bool>,
    /// Whether an irrevocable function has begun in this attempt.
    pub(super) irrevocable: Cell<bool>,
    /// The earliest deadline of this attempt's `retry_until` calls.
    pub(super) deadline: Cell<Option<Instant>>,
    /// Reads made only to find the value that a write replaces.
    pub(super) incidental_reads: Cell<usize>,
    pub(super) speculation: Speculation,
    pub(super) penalties: Penalties,
    pub(super) pacing: Pacing,
    pub(super) record: &'static Record,
    pub(super) collector: Collector,
    journal: RefCell<Journal>,
    journal_used: Cell<bool>,
}

impl Context {
    fn new() -> Self {
        let record = Record::claim();
        Self {
            logs: Logs::default(),
            route: Cell::new(choose_route),
            mode: Cell::new(Mode::Idle),
            fate: Cell::new(Fate::Live),
            eventful: Cell::new(false),
            checked_read: Cell::new(conflict::read_unchecked),
            runs_once: Cell::new(false),
            irrevocable: Cell::new(false),
            deadline: Cell::new(None),
            incidental_reads: Cell::new(0),
            speculation: Speculation::new(),
            penalties: Penalties::default(),
            pacing: Pacing::default(),
            record,
            collector: Collector::new(record),
            journal: RefCell::default(),
            journal_used: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(super) fn is_running(&self) -> bool {
        !matches!(self.mode.get(), Mode::Idle)
    }

    #[inline(always)]
    pub(super) fn has_priority(&self) -> bool {
        matches!(self.mode.get(), Mode::Priority)
    }

    #[inline(always)]
    pub(super) fn journal(&self) -> RefMut<'_, Journal> {
        self.journal_used.set(true);
        self.eventful.set(true);
        self.journal.borrow_mut()
    }

    #[inline(always)]
    pub(super) fn journal_position(&self) -> usize {
        self.journal.borrow().effects.len()
    }

    /// Has `tasks` woken once the transaction is over.
    pub(super) fn wake_later(&self, tasks: Vec<Waker>) {
        if !tasks.is_empty() {
            // Ahead of the user's hooks, which may be slow.
            let wakes = tasks.into_iter().map(|task| Effect::Hook(Box::new(|| task.wake())));
            self.journal().effects.splice(0..0, wakes);
        }
    }

    /// Releases `garbage` when the transactions running now, this thread's included, have ended.
    #[inline]
    pub(crate) fn defer(&self, garbage: Garbage) {
        if self.is_running() {
            self.journal().garbage.push(garbage);
        } else {
            self.collector.retire_promptly(garbage);
        }
    }

    /// Follows a transaction that finished, whether it kept its writes or returned `Err`.
    #[inline(always)]
    pub(super) fn finished(&self, commits: &Counter, kept_writes: bool) {
        let count = commits.bump();
        self.settle(kept_writes);
        if count.is_multiple_of(HOUSEKEEPING_PERIOD) {
            self.keep_house();
        }
    }

    /// Carries out the journal of an attempt that is over.
    #[inline(always)]
    pub(super) fn settle(&self, kept_writes: bool) {
        if self.journal_used.get() {
            self.settle_journal(kept_writes);
        }
    }

    #[inline(never)]
    fn settle_journal(&self, kept_writes: bool) {
        self.journal_used.set(false);
        let mut journal = self.journal.borrow_mut();
        if !kept_writes {
            journal.undo_from(0);
        }
        journal.commit();
        let sweep = !journal.garbage.is_empty() && self.collector.retire(&mut journal.garbage);
        if journal.has_hooks() {
            run_hooks(journal);
        } else {
            drop(journal);
        }
        if sweep {
            self.collector.sweep_own();
        }
    }

    #[cold]
    fn keep_house(&self) {
        self.logs.trim();
        self.collector.sweep_leftovers();
    }
}

/// Runs every hook that is due and drops the others, then passes on the first panic.
#[cold]
fn run_hooks(mut journal: RefMut<'_, Journal>) {
    let (hooks, _cancelled) = (take(&mut journal.due), take(&mut journal.cancelled));
    // A hook may start transactions of its own.
    drop(journal);
    let panics: Vec<_> =
        hooks.into_iter().filter_map(|hook| catch_unwind(AssertUnwindSafe(hook)).err()).collect();
    if let Some(payload) = panics.into_iter().next() {
        resume_unwind(payload);
    }
}

thread_local! {
    /// Has no destructor, so that it is cheap and outlives those that do.
    static CURRENT: Cell<Option<NonNull<Context>>> = const { Cell::new(None) };
    static OWNER: Owner = const { Owner };
}

/// Frees the thread's context when dropped.
struct Owner;

impl Drop for Owner {
    fn drop(&mut self) {
        let Some(pointer) = CURRENT.with(Cell::get) else { return };
        // SAFETY: `CURRENT` points to a live context.
        let cx = unsafe { pointer.as_ref() };
        // `process::exit` runs destructors from inside a body, where the context is still in use.
        if !cx.is_running() {
            cx.record.vacate();
            CURRENT.with(|current| current.set(None));
            // SAFETY: it came from a box, and no frame that will resume has a reference to it.
            drop(unsafe { Box::from_raw(pointer.as_ptr()) });
        }
    }
}

/// Does what the end of a thread does. A fiber has no destructors of its own.
#[cfg(hytm_check)]
pub(crate) fn end_thread() {
    drop(Owner);
}

/// Calls `f` with this thread's context. This works in thread-local destructors too.
#[inline(always)]
pub(crate) fn with_context<R>(f: impl FnOnce(&Context) -> R) -> R {
    with_context_and(
        f,
        (),
        #[inline(always)]
        |cx, f, ()| f(cx),
    )
}

/// [`with_context`] with two arguments, which stay in registers where captures would not.
#[inline(always)]
pub(super) fn with_context_and<A, B, R>(a: A, b: B, f: impl FnOnce(&Context, A, B) -> R) -> R {
    match CURRENT.with(Cell::get) {
        // SAFETY: only an `Owner` frees it: at thread exit, or when the outermost call here returns.
        Some(pointer) => f(unsafe { pointer.as_ref() }, a, b),
        None => with_new_context(a, b, f),
    }
}

#[cold]
#[inline(never)]
fn with_new_context<A, B, R>(a: A, b: B, f: impl FnOnce(&Context, A, B) -> R) -> R {
    let (pointer, _temporary_owner) = create_context();
    // SAFETY: as in `with_context_and`.
    f(unsafe { pointer.as_ref() }, a, b)
}

fn create_context() -> (NonNull<Context>, Option<Owner>) {
    let pointer = NonNull::from(Box::leak(Box::new(Context::new())));
    CURRENT.with(|current| current.set(Some(pointer)));
    (pointer, OWNER.try_with(|_| ()).err().map(|_| Owner))
}
