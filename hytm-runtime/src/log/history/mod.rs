//! What one thread's recent commits overwrote, for other threads to look through.
//!
//! The owner appends to an open chunk with plain stores. Full chunks go to the [`Archive`], until no
//! running attempt can need them.

mod archive;

pub(crate) use archive::{Archive, Oldest, Span};

use crate::word::Word;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// One word that a commit overwrote, or read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    /// With [`Self::READ`] added for a read. No word has an odd address.
    tagged_address: usize,
    pub(crate) old_value: Word,
    /// Of its lock, before the commit.
    pub(crate) version: u64,
    /// The commit's period in its first entry, and [`Self::CONTINUES`] in the others.
    period: u64,
}

impl Entry {
    const READ: usize = 1;
    const CONTINUES: u64 = u64::MAX;

    #[inline(always)]
    pub(crate) fn write(address: usize, old_value: Word, version: u64) -> Self {
        Self { tagged_address: address, old_value, version, period: Self::CONTINUES }
    }

    #[inline(always)]
    pub(crate) fn read(address: usize, version: u64) -> Self {
        Self::write(address + Self::READ, Word::from_bits(0), version)
    }

    pub(crate) fn address(&self) -> usize {
        self.tagged_address & !Self::READ
    }

    pub(crate) fn is_write(&self) -> bool {
        self.tagged_address & Self::READ == 0
    }

    /// The period of the commit that begins with this entry, if one does.
    pub(crate) fn begins_commit_in(&self) -> Option<u64> {
        (self.period != Self::CONTINUES).then_some(self.period)
    }
}

/// Invariant: `cursor` and `end` lie in the allocation of `chunks.open`, or are both null. The entries
/// below `cursor` are initialised, and do not change until the chunk is replaced, under the lock.
/// Only the thread that owns the history calls [`Self::pen`] and [`Self::open_chunk`].
#[derive(Debug, Default)]
pub(crate) struct History {
    cursor: AtomicPtr<Entry>,
    end: AtomicPtr<Entry>,
    chunks: Mutex<Chunks>,
}

#[derive(Debug, Default)]
struct Chunks {
    /// Its own length is zero.
    open: Vec<Entry>,
    archive: Archive,
}

impl History {
    fn chunks(&self) -> MutexGuard<'_, Chunks> {
        self.chunks.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Begins a commit's entries, if there is room for `reserved` of them.
    #[inline(always)]
    pub(crate) fn pen(&self, reserved: usize) -> Option<Pen<'_>> {
        // Relaxed: only this thread stores them.
        let (first, end) = (self.cursor.load(Relaxed), self.end.load(Relaxed));
        (end.addr() - first.addr() >= reserved * size_of::<Entry>()).then_some(Pen {
            history: self,
            first,
            next: first,
            end,
        })
    }

    /// For the owner: an odd number that changes with each commit.
    #[inline(always)]
    pub(crate) fn odd_stamp(&self) -> u64 {
        // Relaxed: only this thread stores it.
        self.cursor.load(Relaxed).addr() as u64 + 1
    }

    /// For a new owner.
    pub(crate) fn open(&self) {
        if self.pen(1).is_none() {
            self.open_chunk(|archive, _| archive.blank_chunk(Archive::SHORTEST_CHUNK));
        }
    }

    /// Archives the open chunk, and opens the one that `choose` gives, which is told the old one's
    /// capacity. No [`Pen`] may be in use.
    pub(crate) fn open_chunk(&self, choose: impl FnOnce(&mut Archive, usize) -> Vec<Entry>) {
        let chunks = &mut *self.chunks();
        let len = self.len_of(&chunks.open);
        let mut full = std::mem::take(&mut chunks.open);
        let capacity = full.capacity();
        // Relaxed: the lock orders these. Should `choose` unwind, there is no open chunk.
        self.cursor.store(std::ptr::null_mut(), Relaxed);
        self.end.store(std::ptr::null_mut(), Relaxed);
        // SAFETY: the invariant.
        unsafe { full.set_len(len) };
        chunks.archive.add(full);
        chunks.open = choose(&mut chunks.archive, capacity);
        chunks.open.clear();
        let start = chunks.open.as_mut_ptr();
        self.cursor.store(start, Relaxed);
        self.end.store(start.wrapping_add(chunks.open.capacity()), Relaxed);
    }

    /// For the owner, when it has finished. Gives back the room that a busy thread needs.
    pub(crate) fn shrink(&self) {
        if self.chunks().open.capacity() > 2 * Archive::SHORTEST_CHUNK {
            self.open_chunk(|archive, _| {
                archive.free_spare_chunks();
                Vec::new()
            });
        }
    }

    fn len_of(&self, open: &[Entry]) -> usize {
        // Acquire: pairs with `Pen::finish`.
        self.cursor.load(Acquire).addr().saturating_sub(open.as_ptr().addr()) / size_of::<Entry>()
    }

    pub(crate) fn with_archive<R>(&self, change: impl FnOnce(&mut Archive) -> R) -> R {
        change(&mut self.chunks().archive)
    }

    /// Shows `look` the archive, and the entries that follow it.
    pub(crate) fn look(&self, look: impl FnOnce(&Archive, &[Entry])) {
        let chunks = self.chunks();
        // SAFETY: the invariant.
        let open =
            unsafe { std::slice::from_raw_parts(chunks.open.as_ptr(), self.len_of(&chunks.open)) };
        look(&chunks.archive, open);
    }
}

/// Writes one commit's entries. Nobody sees them unless it is [finished](Self::finish).
#[derive(Debug)]
pub(crate) struct Pen<'h> {
    history: &'h History,
    first: *mut Entry,
    next: *mut Entry,
    end: *mut Entry,
}

impl Pen<'_> {
    /// Adds `entry` if that leaves room for `reserved` more.
    #[inline(always)]
    pub(crate) fn try_push(&mut self, entry: Entry, reserved: usize) -> bool {
        let fits = self.end.addr() - self.next.addr() >= (reserved + 1) * size_of::<Entry>();
        if fits {
            // SAFETY: it is in the open chunk and above the cursor, where nobody else looks.
            unsafe {
                self.next.write(entry);
                self.next = self.next.add(1);
            }
        }
        fits
    }

    /// Adds an entry for which room was reserved.
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Entry) {
        let fits = self.try_push(entry, 0);
        debug_assert!(fits);
    }

    #[inline(always)]
    pub(crate) fn finish(self, period: u64) {
        if self.next != self.first {
            // SAFETY: it has been written, and nobody else looks at it yet.
            unsafe { (*self.first).period = period };
            // Release: passes on the entries, and whatever their old values point to.
            self.history.cursor.store(self.next, Release);
        }
    }
}
