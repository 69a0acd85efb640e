//! The read log: every word that a software transaction read, with the value it saw.
//!
//! Appending is inlined into every read, so it is a bare cursor rather than a `Vec`.

use super::{SPARE_ENTRIES, oversized};
use crate::word::{Atom, Word, slot_of};
use std::cell::{Cell, RefCell};
use std::ptr;

#[derive(Clone, Copy, Debug)]
struct Read {
    atom: *const Atom,
    seen: Word,
}

/// Invariant: `start..cursor` is the initialised part of `buffer`'s allocation, which ends at
/// `end`. `open_end` is `end` or null. `buffer`'s own length is zero, except inside `rebuild`.
#[derive(Debug)]
pub(crate) struct ReadLog {
    cursor: Cell<*mut Read>,
    open_end: Cell<*mut Read>,
    end: Cell<*mut Read>,
    start: Cell<*mut Read>,
    buffer: RefCell<Vec<Read>>,
    /// Entries dropped as duplicates in this transaction.
    merged: Cell<usize>,
}

impl Default for ReadLog {
    fn default() -> Self {
        let empty = || Cell::new(ptr::dangling_mut());
        let (open_end, buffer, merged) = Default::default();
        Self { cursor: empty(), open_end, end: empty(), start: empty(), buffer, merged }
    }
}

impl ReadLog {
    /// Lets inlined reads append by themselves. One comparison then tests this and the room.
    #[inline(always)]
    pub(super) fn open(&self) {
        self.open_end.set(self.end.get());
    }

    #[inline(always)]
    pub(crate) fn close(&self) {
        self.open_end.set(ptr::null_mut());
    }

    #[inline(always)]
    fn is_open(&self) -> bool {
        !self.open_end.get().is_null()
    }

    /// If the log is open and has room, appends and returns what `read` returns.
    #[inline(always)]
    pub(super) fn push_if_open(
        &self,
        atom: &Atom,
        read: impl Fn() -> Option<Word>,
    ) -> Option<Word> {
        let cursor = self.cursor.get();
        if cursor >= self.open_end.get() {
            return None;
        }
        let seen = read()?;
        // SAFETY: `cursor` is below `end`, and `read` only loads atomics.
        unsafe { self.append(cursor, Read { atom, seen }) };
        Some(seen)
    }

    #[inline(always)]
    pub(crate) fn push(&self, atom: &Atom, seen: Word) {
        if self.cursor == self.end {
            self.make_room();
        }
        // SAFETY: there is room now.
        unsafe { self.append(self.cursor.get(), Read { atom, seen }) };
    }

    /// # Safety
    /// `cursor` is the log's cursor, and is below `end`.
    #[inline(always)]
    unsafe fn append(&self, cursor: *mut Read, read: Read) {
        // SAFETY: `cursor` is inside the allocation, and one step on is at most its end.
        unsafe {
            cursor.write(read);
            self.cursor.set(cursor.add(1));
        }
    }

    /// Drops repeated entries, so that a loop over a few cells needs little memory, then grows.
    #[cold]
    fn make_room(&self) {
        const RECENT_BITS: u32 = 8;
        self.rebuild(|reads| {
            let before = reads.len();
            // Two to a slot, or a pair of cells could evict each other for ever.
            let mut recent = [[ptr::null(); 2]; 1 << RECENT_BITS];
            reads.retain(|read| {
                let slot = &mut recent[slot_of(read.atom.addr(), RECENT_BITS)];
                let is_new = !slot.contains(&read.atom);
                if is_new {
                    *slot = [read.atom, slot[0]];
                }
                is_new
            });
            self.merged.set(self.merged.get().saturating_add(before - reads.len()));
            reads.reserve(reads.len().max(256));
        });
    }

    fn rebuild(&self, change: impl FnOnce(&mut Vec<Read>)) {
        let mut buffer = self.buffer.borrow_mut();
        // SAFETY: that many entries are initialised, by the invariant.
        unsafe { buffer.set_len(self.len()) };
        // Should `change` unwind, the log is left empty and full rather than dangling.
        let was_open = self.is_open();
        self.close();
        for pointer in [&self.start, &self.cursor, &self.end] {
            pointer.set(ptr::dangling_mut());
        }
        change(&mut buffer);
        let length = buffer.len();
        // SAFETY: shortening is always allowed, and the entries stay where they are.
        unsafe { buffer.set_len(0) };
        let start = buffer.as_mut_ptr();
        self.start.set(start);
        self.cursor.set(start.wrapping_add(length));
        self.end.set(start.wrapping_add(buffer.capacity()));
        if was_open {
            self.open();
        }
    }

    #[inline(always)]
    fn entries_before(&self, pointer: *mut Read) -> usize {
        (pointer.addr() - self.start.get().addr()) / size_of::<Read>()
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.entries_before(self.cursor.get())
    }

    /// How many reads were appended, repeated ones included.
    pub(crate) fn appended(&self) -> usize {
        self.len().saturating_add(self.merged.get())
    }

    /// Whether `check` holds for every atom read and the value seen there.
    #[inline(always)]
    pub(crate) fn all(&self, mut check: impl FnMut(&Atom, Word) -> bool) -> bool {
        let _no_rebuild = self.buffer.borrow();
        let start = self.start.get();
        (0..self.len()).all(|index| {
            // SAFETY: the entry is initialised. Its atom is alive: a log is only used while its
            // transaction is pinned, and no cell that a pinned transaction touched is freed.
            let (atom, seen) = unsafe {
                let read = start.add(index).read();
                (&*read.atom, read.seen)
            };
            check(atom, seen)
        })
    }

    /// Whether the log has more room than it may keep unused.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        oversized(self.entries_before(self.end.get()), 0)
    }

    /// Empties a log that only inlined reads have appended to.
    #[inline(always)]
    pub(crate) fn rewind(&self) {
        self.cursor.set(self.start.get());
        self.close();
    }

    /// Empties the log. Returns whether it shrank.
    #[inline(always)]
    pub(crate) fn clear(&self) -> bool {
        let shrink = oversized(self.entries_before(self.end.get()), self.len());
        self.rewind();
        self.merged.set(0);
        if shrink {
            self.shrink();
        }
        shrink
    }

    #[cold]
    fn shrink(&self) {
        self.rebuild(|reads| reads.shrink_to(SPARE_ENTRIES));
    }
}
