//! A thread's transaction state, and the work that follows a transaction.

use super::contention::{BackOff, Pacing};
use super::doomed::Doom;
use super::hardware::Speculation;
use super::restart_mode::Rehearsal;
use super::{Route, access, choose_route};
use crate::algorithms::{Attempt, Auto};
use crate::garbage::Garbage;
use crate::htm::Backend;
use crate::locks::gate::Priority;
use crate::log::journal::{Effect, Hook, Journal};
use crate::log::{Logs, isolate};
use crate::reclaim::Collector;
use crate::reclaim::registry::Record;
use crate::stats::Counter;
use crate::word::{Atom, Word};
use std::cell::{Cell, RefCell, RefMut};
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::task::Waker;
use std::time::Instant;

/// How many commits pass between a thread's looks for spare room in its logs, and for garbage
/// that no background thread is there to drop.
const HOUSEKEEPING_PERIOD: u64 = 1024;

#[derive(Clone, Copy, Debug)]
pub(super) enum Mode {
    Idle,
    Hardware(Backend),
    Software,
    /// In software, where a destructor has left the state of its doomed attempt.
    OnPresent,
}

/// What will become of a software attempt. It outlasts an unwind that the body catches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Live,
    Blocked,
    Doomed,
}

/// On cache lines of its own: hardware attempts access it, and its neighbours on the heap are cells
/// that other threads use.
#[repr(align(128))]
pub(crate) struct Context {
    pub(super) attempt: Attempt,
    pub(super) route: Cell<Route>,
    pub(super) mode: Cell<Mode>,
    pub(super) fate: Cell<Fate>,
    /// The running path's way to do a read that is not inlined.
    pub(super) checked_read: Cell<fn(&Context, &Atom) -> Word>,
    /// Whether the body being entered cannot run again, and so may consume its arguments.
    pub(super) runs_once: Cell<bool>,
    /// Whether the settings allow [`access::load_alone`].
    pub(super) loads_alone: Cell<bool>,
    pub(super) priority: Cell<Option<Priority>>,
    /// Whether an irrevocable function has begun in this attempt.
    pub(super) irrevocable: Cell<bool>,
    pub(super) began_in_panic: Cell<bool>,
    /// The earliest deadline of this attempt's `retry_until` calls.
    pub(super) deadline: Cell<Option<Instant>>,
    /// Reads made only to find the value that a write replaces.
    pub(super) incidental_reads: Cell<usize>,
    pub(super) doom: Doom,
    pub(super) drops_undone_values: Cell<bool>,
    /// The addresses of the structs with `Drop` that are being overwritten.
    pub(crate) overwriting: RefCell<Vec<usize>>,
    pub(super) rehearsal: Rehearsal,
    pub(super) speculation: Speculation,
    pub(super) back_off: BackOff,
    pub(super) pacing: Pacing,
    pub(super) collector: Collector,
    journal: RefCell<Journal>,
    journal_used: Cell<bool>,
    /// The journal's position when the innermost scope that can be rolled back began.
    pub(super) scope_start: Cell<usize>,
    pub(super) may_have_drafts: Cell<bool>,
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").finish_non_exhaustive()
    }
}

impl Context {
    pub(super) fn new() -> Self {
        let record = Record::claim();
        Self {
            attempt: Attempt::new(record),
            route: Cell::new(choose_route),
            mode: Cell::new(Mode::Idle),
            fate: Cell::new(Fate::Live),
            checked_read: Cell::new(access::read::<Auto>),
            runs_once: Cell::new(false),
            loads_alone: Cell::new(false),
            priority: Cell::new(None),
            irrevocable: Cell::new(false),
            began_in_panic: Cell::new(false),
            deadline: Cell::new(None),
            incidental_reads: Cell::new(0),
            doom: Doom::default(),
            drops_undone_values: Cell::new(false),
            overwriting: RefCell::default(),
            rehearsal: Rehearsal::default(),
            speculation: Speculation::default(),
            back_off: BackOff::default(),
            pacing: Pacing::default(),
            collector: Collector::new(record),
            journal: RefCell::default(),
            journal_used: Cell::new(false),
            scope_start: Cell::new(0),
            may_have_drafts: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(crate) fn logs(&self) -> &Logs {
        &self.attempt.logs
    }

    #[inline(always)]
    pub(super) fn record(&self) -> &'static Record {
        self.attempt.record
    }

    #[inline(always)]
    pub(super) fn is_running(&self) -> bool {
        !matches!(self.mode.get(), Mode::Idle)
    }

    /// Whether this thread is in a destructor that the runtime called.
    pub(crate) fn is_dropping_values(&self) -> bool {
        self.collector.is_sweeping() || self.drops_undone_values.get()
    }

    /// Spares the other threads looking at this one, which is outside a transaction and about to park.
    pub(crate) fn go_dormant(&self) {
        self.record().go_dormant();
    }

    /// Forgets a software attempt, but for its pin and its journal.
    #[inline(always)]
    pub(super) fn reset_attempt(&self) {
        Auto::end(&self.attempt);
        self.logs().clear();
        self.incidental_reads.set(0);
        self.deadline.set(None);
        self.began_in_panic.set(false);
        if self.has_priority() {
            self.yield_priority();
            self.irrevocable.set(false);
        }
        if self.fate.replace(Fate::Live) == Fate::Doomed {
            self.doom.reset();
        }
    }

    #[inline(always)]
    pub(super) fn journal(&self) -> RefMut<'_, Journal> {
        self.journal_used.set(true);
        self.logs().eventful.set(true);
        self.journal.borrow_mut()
    }

    #[inline(always)]
    pub(super) fn journal_position(&self) -> usize {
        self.journal.borrow().effects.len()
    }

    #[inline(always)]
    pub(super) fn journal_is_used(&self) -> bool {
        self.journal_used.get()
    }

    pub(super) fn isolate_journal(&self) {
        let mut journal = self.journal.borrow_mut();
        isolate(&mut journal.effects);
        isolate(&mut journal.garbage);
    }

    /// Has `tasks` woken once the transaction, which has committed, is over.
    pub(super) fn wake_later(&self, tasks: Vec<Waker>) {
        if !tasks.is_empty() {
            // Ahead of the user's hooks, which may be slow.
            let wakes = tasks.into_iter().map(|task| Box::new(|| task.wake()) as Hook);
            self.journal().hooks.splice(0..0, wakes);
        }
    }

    /// Releases `garbage` when the transactions running now, this thread's included, have ended.
    #[inline]
    pub(crate) fn defer(&self, garbage: Garbage) {
        if self.is_running() {
            self.journal().effects.push(Effect::Dropped(garbage));
        } else {
            self.collector.retire_promptly(garbage);
        }
    }

    /// Releases `garbage` after a grace period, even if the running attempt is undone.
    pub(crate) fn postpone(&self, garbage: Garbage) {
        self.journal().garbage.push(garbage);
    }

    /// Sorts what is left in the journal as committed. Returns whether there are undone values to drop.
    #[inline(always)]
    pub(super) fn commit_journal(&self) -> bool {
        self.journal_used.get() && {
            let mut journal = self.journal.borrow_mut();
            journal.commit();
            !journal.undone.is_empty()
        }
    }

    /// Follows a transaction that finished without using the journal.
    #[inline(always)]
    pub(super) fn count_commit(&self, commits: &Counter) {
        if commits.bump().is_multiple_of(HOUSEKEEPING_PERIOD) {
            self.keep_house();
        }
    }

    /// Follows a transaction that finished, whether it kept its writes or returned `Err`.
    #[inline(always)]
    pub(super) fn count_commit_and_settle(&self, commits: &Counter) {
        let count = commits.bump();
        self.settle();
        if count.is_multiple_of(HOUSEKEEPING_PERIOD) {
            self.keep_house();
        }
    }

    /// Retires the garbage and runs the hooks of an attempt that is over, after [`Self::commit_journal`].
    #[inline(always)]
    pub(super) fn settle(&self) {
        if self.journal_used.get() {
            self.settle_journal();
        }
    }

    #[inline(never)]
    fn settle_journal(&self) {
        self.journal_used.set(false);
        self.may_have_drafts.set(false);
        let mut journal = self.journal.borrow_mut();
        let sweep = !journal.garbage.is_empty() && self.collector.retire(&mut journal.garbage);
        if journal.hooks.is_empty() {
            drop(journal);
        } else {
            run_hooks(journal);
        }
        if sweep {
            self.collector.sweep_batch();
        }
    }

    #[cold]
    fn keep_house(&self) {
        self.logs().trim();
        self.isolate_hardware_logs();
        self.collector.keep_house();
    }
}

/// Runs every hook that is due, then passes on the first panic.
#[cold]
fn run_hooks(mut journal: RefMut<'_, Journal>) {
    let hooks = take(&mut journal.hooks);
    // A hook may start transactions of its own.
    drop(journal);
    let panics: Vec<_> =
        hooks.into_iter().filter_map(|hook| catch_unwind(AssertUnwindSafe(hook)).err()).collect();
    if let Some(payload) = panics.into_iter().next() {
        resume_unwind(payload);
    }
}
