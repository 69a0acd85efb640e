//! The write log: a software transaction's buffered writes, with a hash index over them.

use super::recycle;
use crate::word::{Atom, Word, slot_of};
use std::sync::atomic::Ordering::Release;

/// A position in the log plus one, or zero for none.
type Link = usize;

#[derive(Clone, Copy, Debug)]
struct Write {
    atom: *const Atom,
    address: usize,
    value: Word,
    /// The previous entry of the same bucket.
    older: Link,
}

impl Write {
    #[inline(always)]
    fn atom(&self) -> &Atom {
        // SAFETY: a log only has entries while its transaction is pinned, and no cell that a
        // pinned transaction touched is freed.
        unsafe { &*self.atom }
    }
}

/// The state of the log when a nested transaction began.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    entries: usize,
    overwritten: usize,
    outer_floor: usize,
}

#[derive(Debug, Default)]
pub(crate) struct WriteLog {
    entries: Vec<Write>,
    /// The newest entry of each bucket. Empty, or a power of two long.
    buckets: Vec<Link>,
    /// Entries below this position belong to an enclosing transaction.
    floor: usize,
    /// Earlier values of such entries, for rolling back.
    overwritten: Vec<(usize, Word)>,
}

impl WriteLog {
    const FIRST_BUCKETS: usize = 64;

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline(always)]
    fn bucket(&self, address: usize) -> usize {
        slot_of(address, self.buckets.len().trailing_zeros())
    }

    #[inline(always)]
    fn position(&self, address: usize) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        let mut link = self.buckets[self.bucket(address)];
        loop {
            let position = link.checked_sub(1)?;
            let entry = &self.entries[position];
            if entry.address == address {
                return Some(position);
            }
            link = entry.older;
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, atom: &Atom) -> Option<Word> {
        self.position(atom.address()).map(|position| self.entries[position].value)
    }

    #[inline]
    pub(crate) fn set(&mut self, atom: &Atom, value: Word) {
        let address = atom.address();
        if let Some(position) = self.position(address) {
            let earlier = std::mem::replace(&mut self.entries[position].value, value);
            if position < self.floor {
                self.overwritten.push((position, earlier));
            }
            return;
        }
        if 2 * self.entries.len() >= self.buckets.len() {
            self.grow_index();
        }
        let bucket = self.bucket(address);
        let older = std::mem::replace(&mut self.buckets[bucket], self.entries.len() + 1);
        self.entries.push(Write { atom, address, value, older });
    }

    #[cold]
    fn grow_index(&mut self) {
        self.buckets = vec![0; (4 * self.buckets.len()).max(Self::FIRST_BUCKETS)];
        for position in 0..self.entries.len() {
            let bucket = self.bucket(self.entries[position].address);
            self.entries[position].older =
                std::mem::replace(&mut self.buckets[bucket], position + 1);
        }
    }

    #[inline(always)]
    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.entries.iter().map(Write::atom)
    }

    /// Stores the buffered values in their cells.
    #[inline]
    pub(crate) fn write_back(&self) {
        for entry in &self.entries {
            // Release: whoever sees the value also sees what it points to, and the lock or clock
            // that was changed to announce it.
            entry.atom().store(entry.value, Release);
        }
    }

    #[inline(always)]
    pub(crate) fn begin_nested(&mut self) -> Mark {
        let entries = self.entries.len();
        let outer_floor = std::mem::replace(&mut self.floor, entries);
        Mark { entries, overwritten: self.overwritten.len(), outer_floor }
    }

    #[inline(always)]
    pub(crate) fn keep_nested(&mut self, mark: Mark) {
        self.floor = mark.outer_floor;
        if self.floor == 0 {
            self.overwritten.clear();
        }
    }

    pub(crate) fn undo_nested(&mut self, mark: Mark) {
        for (position, earlier) in self.overwritten.drain(mark.overwritten..).rev() {
            self.entries[position].value = earlier;
        }
        self.unindex_from(mark.entries);
        self.entries.truncate(mark.entries);
        self.floor = mark.outer_floor;
    }

    #[inline]
    fn unindex_from(&mut self, first: usize) {
        for position in (first..self.entries.len()).rev() {
            let Write { address, older, .. } = self.entries[position];
            let bucket = self.bucket(address);
            self.buckets[bucket] = older;
        }
    }

    /// Empties the log. Returns whether it shrank.
    #[inline]
    pub(crate) fn clear(&mut self) -> bool {
        self.unindex_from(0);
        let room = self.entries.capacity();
        recycle(&mut self.entries);
        recycle(&mut self.overwritten);
        let shrank = self.entries.capacity() < room;
        if shrank {
            self.buckets = Vec::new();
        }
        shrank
    }
}
