//! What a thread remembers about its running transaction. Nothing here knows an algorithm.

pub(crate) mod drafts;
pub(crate) mod history;
mod isolation;
pub(crate) mod journal;
mod posted;
pub(crate) mod reads;
mod weak_reads;
mod writes;

pub(crate) use isolation::isolate;

use crate::word::{Atom, Word};
use posted::Board;
use reads::ReadLog;
use std::cell::Cell;
use std::ops::Range;
use weak_reads::WeakReads;
use writes::{Buffered, WriteLog};

pub(crate) use writes::{Mark, Write};

/// The part of a thread's logs that other threads may look at.
#[derive(Debug, Default)]
pub(crate) struct Boards {
    writes: Board<Buffered>,
    weak_reads: Board<Cell<bool>>,
}

impl Boards {
    pub(crate) fn show_write_to(&self, addresses: &Range<usize>) -> bool {
        self.writes.shows_any(addresses)
    }

    pub(crate) fn show_weak_read_of(&self, addresses: &Range<usize>) -> bool {
        self.weak_reads.shows_any(addresses)
    }
}

#[derive(Debug)]
pub(crate) struct Logs {
    pub(crate) reads: ReadLog,
    pub(crate) writes: WriteLog,
    pub(crate) weak_reads: WeakReads,
    /// False while an attempt has done nothing but read, and write a few plain values, so that
    /// ending it takes a few stores. Whatever else an attempt can do sets it.
    pub(crate) eventful: Cell<bool>,
}

impl Logs {
    pub(crate) fn new(boards: &'static Boards) -> Self {
        Self {
            reads: ReadLog::default(),
            writes: WriteLog::new(&boards.writes),
            weak_reads: WeakReads::new(&boards.weak_reads),
            eventful: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(crate) fn note_read(&self, atom: &Atom, seen: Word, version: u64) {
        if !self.reads.has_room() {
            self.eventful.set(true);
        }
        self.reads.push(atom, seen, version);
    }

    #[inline(always)]
    pub(crate) fn buffer(&self, atom: &Atom, value: Word) {
        // An inlined read does not look for buffered writes.
        self.reads.close();
        if !self.writes.try_add(atom, value) {
            self.buffer_any(atom, value);
        }
    }

    #[inline(never)]
    fn buffer_any(&self, atom: &Atom, value: Word) {
        if !self.writes.set(atom, value) {
            self.eventful.set(true);
        }
    }

    /// Empties and shrinks the logs that are [`oversized`], once a transaction is over. An attempt that
    /// lost must not, since it may have lost early.
    #[inline(always)]
    pub(crate) fn trim(&self) {
        self.reads.trim();
        self.writes.trim();
    }

    #[inline(always)]
    pub(crate) fn clear(&self) {
        self.reads.clear();
        self.writes.clear();
        self.weak_reads.clear();
        // The next small transaction is to shrink a large log.
        self.eventful.set(self.reads.is_large() || self.writes.is_large());
    }
}

/// How many entries a log may keep room for between transactions without using them.
const SPARE_ENTRIES: usize = 1 << 12;
const LARGE: usize = 8 * SPARE_ENTRIES;

/// Whether a log with room for `capacity` entries should shrink, after a transaction that made
/// `used` of them. A run of huge transactions keeps its room; the first small one returns it.
#[inline(always)]
fn oversized(capacity: usize, used: usize) -> bool {
    capacity > LARGE && used < capacity / 64
}

/// Empties a log, and shrinks it if it is [`oversized`].
#[inline]
pub(crate) fn recycle<T>(log: &mut Vec<T>) {
    let used = log.len();
    log.clear();
    if oversized(log.capacity(), used) {
        log.shrink_to(SPARE_ENTRIES);
    }
}
