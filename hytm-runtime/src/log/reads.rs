//! The read log: every word that a software transaction read, with the value it saw.
//!
//! Appending is inlined into every read, so it is a bare cursor rather than a `Vec`.

use super::{LARGE, SPARE_ENTRIES, oversized};
use crate::word::{Atom, Word, slot_of};
use std::cell::{Cell, RefCell};
use std::ptr;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Read {
    pub(crate) atom: *const Atom,
    pub(crate) seen: Word,
    /// For the algorithm's use.
    pub(crate) version: u64,
}

/// Where in the log a read is about to go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place(usize);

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
    pub(crate) fn open(&self) {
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
    pub(crate) fn push_if_open(
        &self,
        atom: &Atom,
        read: impl Fn(Place) -> Option<(Word, u64)>,
    ) -> Option<Word> {
        self.push_below(self.open_end.get(), atom, read)
    }

    /// The same, whether or not it is open.
    #[inline(always)]
    pub(crate) fn push_if_room(
        &self,
        atom: &Atom,
        read: impl Fn(Place) -> Option<(Word, u64)>,
    ) -> Option<Word> {
        self.push_below(self.end.get(), atom, read)
    }

    #[inline(always)]
    fn push_below(
        &self,
        end: *mut Read,
        atom: &Atom,
        read: impl Fn(Place) -> Option<(Word, u64)>,
    ) -> Option<Word> {
        let cursor = self.cursor.get();
        if cursor >= end {
            return None;
        }
        let (seen, version) = read(Place(cursor.addr()))?;
        // SAFETY: `cursor` is below the end, and `read` only loads atomics and looks at the log.
        unsafe { self.append(cursor, Read { atom, seen, version }) };
        Some(seen)
    }

    #[inline(always)]
    pub(crate) fn first_place(&self) -> Place {
        Place(self.start.get().addr())
    }

    /// The reads, if there are just `N`.
    #[inline(always)]
    pub(crate) fn exactly<const N: usize>(&self) -> Option<[Read; N]> {
        let start = self.start.get();
        // SAFETY: that many entries are initialised.
        let entry = |index| unsafe { &*start.add(index) };
        // Field by field, since a wide load would wait for the narrow stores that made the entry.
        let copy = |&Read { atom, seen, version }| Read { atom, seen, version };
        (start.wrapping_add(N) == self.cursor.get())
            .then(|| std::array::from_fn(|index| copy(entry(index))))
    }

    #[inline(always)]
    pub(crate) fn last(&self) -> Option<(&Atom, u64)> {
        let cursor = self.cursor.get();
        // SAFETY: as in `all_versions`.
        (cursor != self.start.get())
            .then(|| unsafe { (&*(*cursor.sub(1)).atom, (*cursor.sub(1)).version) })
    }

    /// Differs before and after a push.
    #[inline(always)]
    pub(crate) fn end(&self) -> (usize, usize) {
        (self.cursor.get().addr(), self.merged.get())
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        self.cursor != self.end
    }

    /// Takes back a read that was not returned after all.
    pub(crate) fn forget_last(&self) {
        if self.cursor != self.start {
            self.cursor.set(self.cursor.get().wrapping_sub(1));
        }
    }

    #[inline(always)]
    pub(crate) fn push(&self, atom: &Atom, seen: Word, version: u64) {
        if !self.has_room() {
            self.make_room();
        }
        // SAFETY: there is room now.
        unsafe { self.append(self.cursor.get(), Read { atom, seen, version }) };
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
    pub(crate) fn make_room(&self) {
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
        self.all_versions(|atom, seen, _| check(atom, seen))
    }

    /// As [`Self::all`], with each read's version, which `check` may change. It must not push.
    #[inline(always)]
    pub(crate) fn all_versions(
        &self,
        mut check: impl FnMut(&Atom, Word, &mut u64) -> bool,
    ) -> bool {
        let (mut next, end) = (self.start.get(), self.cursor.get());
        while next != end {
            // SAFETY: the entry is initialised, and only copies of it are lent. Its atom is alive:
            // a log is only used while its transaction is pinned, and the memory of no cell that
            // a pinned transaction touched is freed.
            unsafe {
                let Read { atom, seen, version } = next.read();
                let mut changed = version;
                if !check(&*atom, seen, &mut changed) {
                    return false;
                }
                if changed != version {
                    (*next).version = changed;
                }
                next = next.add(1);
            }
        }
        true
    }

    /// Whether the log has more room than it may keep unused.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.end.get().addr() - self.start.get().addr() > LARGE * size_of::<Read>()
    }

    /// Empties a log that has not had to make room. It stays open if it was.
    #[inline(always)]
    pub(crate) fn rewind(&self) {
        self.cursor.set(self.start.get());
    }

    #[inline(always)]
    pub(super) fn clear(&self) {
        self.rewind();
        self.close();
        self.merged.set(0);
    }

    #[inline(always)]
    pub(super) fn trim(&self) {
        if self.is_large() && oversized(self.entries_before(self.end.get()), self.len()) {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&self) {
        self.clear();
        self.rebuild(|reads| reads.shrink_to(SPARE_ENTRIES));
    }
}
