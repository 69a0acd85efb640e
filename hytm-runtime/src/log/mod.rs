//! What a thread remembers about its running transaction.

pub(crate) mod journal;
pub(crate) mod reads;
pub(crate) mod writes;

use crate::locks::notices::Watch;
use crate::locks::table::{Held, Lock, State, Stripes};
use crate::word::{Atom, Word};
use reads::ReadLog;
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use writes::WriteLog;

/// What an algorithm's slow path works on.
#[derive(Debug, Default)]
pub(crate) struct Logs {
    /// The clock value at which all reads so far are known to hold. With priority, the maximum.
    pub(crate) snapshot: Cell<u64>,
    /// An inlined read is good if its lock among `guards` then shows at most `guard_limit`.
    guards: Cell<Stripes>,
    guard_limit: Cell<u64>,
    pub(crate) reads: ReadLog,
    pub(crate) writes: RefCell<WriteLog>,
    /// Whether anything has been written, even if it was rolled back since.
    wrote: Cell<bool>,
    pub(crate) held: RefCell<Held>,
    /// The read set of Algorithms 1 and 2: each lock as it was first seen.
    pub(crate) versions: RefCell<Vec<(Lock, State)>>,
    /// How many log entries `auto` has revalidated in this attempt.
    pub(crate) revalidated: Cell<usize>,
    pub(crate) watch: Watch,
}

impl Logs {
    /// Whether the transaction has priority, so that its reads hold without validation.
    #[inline(always)]
    pub(crate) fn is_unopposed(&self) -> bool {
        self.snapshot.get() == u64::MAX
    }

    /// Lets reads be inlined. The algorithm sees only those whose guard is above `limit`.
    #[inline(always)]
    pub(crate) fn guard_reads(&self, guards: Stripes, limit: u64) {
        self.guards.set(guards);
        self.guard_limit.set(limit);
        self.resume_inlined_reads();
    }

    /// Lets reads be inlined again, under the same guards.
    #[inline(always)]
    pub(crate) fn resume_inlined_reads(&self) {
        // An inlined read does not look for buffered writes.
        if !self.wrote.get() {
            self.reads.open();
        }
    }

    /// The read that is inlined into bodies. `None` leaves it to the algorithm.
    #[inline(always)]
    pub(crate) fn read_if_guarded(&self, atom: &Atom) -> Option<Word> {
        self.reads.push_if_open(
            atom,
            #[inline(always)]
            || {
                // Acquire, then Relaxed: a writer changes the guard before its releasing store.
                let value = atom.load(Acquire);
                let guard = self.guards.get().lock(atom.address()).0.load(Relaxed);
                (guard <= self.guard_limit.get()).then_some(value)
            },
        )
    }

    #[inline(always)]
    pub(crate) fn buffered(&self, atom: &Atom) -> Option<Word> {
        if self.wrote.get() { self.writes.borrow().get(atom) } else { None }
    }

    #[inline(always)]
    pub(crate) fn buffer(&self, atom: &Atom, value: Word) {
        self.wrote.set(true);
        self.reads.close();
        self.writes.borrow_mut().set(atom, value);
    }

    #[inline(always)]
    pub(crate) fn has_writes(&self) -> bool {
        self.wrote.get() && !self.writes.borrow().is_empty()
    }

    #[inline(always)]
    pub(crate) fn clear(&self) {
        self.revalidated.set(0);
        if self.reads.clear() | self.wrote.take() {
            self.clear_writes();
        }
    }

    #[inline]
    fn clear_writes(&self) {
        let mut writes = self.writes.borrow_mut();
        if writes.clear() {
            *self.held.borrow_mut() = Held::default();
        }
    }

    /// Gives back the room of a huge transaction, when no software transaction may follow it.
    pub(crate) fn trim(&self) {
        self.reads.clear();
        self.clear_writes();
    }
}

/// How many entries a log may keep room for between transactions without using them.
const SPARE_ENTRIES: usize = 1 << 12;

/// Whether a log with room for `capacity` entries should shrink, after a transaction that made
/// `used` of them. A run of huge transactions keeps its room; the first small one returns it.
#[inline(always)]
fn oversized(capacity: usize, used: usize) -> bool {
    capacity > 8 * SPARE_ENTRIES && used < capacity / 64
}

/// Empties a log, and shrinks it if it is [`oversized`].
pub(crate) fn recycle<T>(log: &mut Vec<T>) {
    let used = log.len();
    log.clear();
    if oversized(log.capacity(), used) {
        log.shrink_to(SPARE_ENTRIES);
    }
}
