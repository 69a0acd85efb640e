//! The write log: a software transaction's buffered writes.
//!
//! A filter answers most look-ups that find nothing. A short log is searched, and only a long one
//! has a hash index.

use super::posted::{Board, Posted};
use super::recycle;
use crate::word::{Atom, Word, slot_of};
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Release;

const MOST_UNINDEXED: usize = 8;

/// What is known about a written atom.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    pub(crate) value: Word,
    /// For the algorithm's use during a commit.
    pub(crate) version: u64,
}

/// The state of the log when a nested transaction began.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    entries: usize,
    overwritten: usize,
    outer_floor: usize,
}

/// A position in the log plus one, or zero for none.
type Link = usize;

/// Chains through the entries after the first [`MOST_UNINDEXED`].
#[derive(Debug, Default)]
struct Index {
    /// The newest entry of each bucket. Empty, or a power of two long.
    buckets: Vec<Link>,
    /// For each indexed entry, its address and the previous entry of the same bucket.
    chain: Vec<(usize, Link)>,
}

impl Index {
    #[inline(always)]
    fn bucket(&self, address: usize) -> usize {
        slot_of(address, self.buckets.len().trailing_zeros())
    }

    fn find(&self, address: usize) -> Option<usize> {
        let mut link = self.buckets[self.bucket(address)];
        loop {
            let (known, older) = self.chain[link.checked_sub(1)?];
            if known == address {
                return Some(link - 1 + MOST_UNINDEXED);
            }
            link = older;
        }
    }

    fn push(&mut self, address: usize) {
        if 2 * self.chain.len() >= self.buckets.len() {
            self.buckets = vec![0; (4 * self.buckets.len()).max(64)];
            (0..self.chain.len()).for_each(|position| self.link(position));
        }
        self.chain.push((address, 0));
        self.link(self.chain.len() - 1);
    }

    #[inline(always)]
    fn link(&mut self, position: usize) {
        let bucket = self.bucket(self.chain[position].0);
        self.chain[position].1 = std::mem::replace(&mut self.buckets[bucket], position + 1);
    }

    fn truncate(&mut self, len: usize) {
        for &(address, older) in self.chain.iter().skip(len).rev() {
            let bucket = self.bucket(address);
            self.buckets[bucket] = older;
        }
        self.chain.truncate(len);
    }
}

#[derive(Debug)]
pub(crate) struct WriteLog {
    /// Keyed by atom. Posted, so that nobody frees a cell early while a write to it is pending.
    entries: Posted<Write>,
    /// A bit for each address that has been written, even if that was rolled back since.
    filter: Cell<u64>,
    index: RefCell<Index>,
    /// Entries below this position belong to an enclosing transaction.
    floor: Cell<usize>,
    /// Earlier values of such entries, for rolling back.
    overwritten: RefCell<Vec<(usize, Word)>>,
}

#[inline(always)]
fn filter_bit(atom: &Atom) -> u64 {
    1 << (atom.address() / size_of::<Word>() % 64)
}

impl WriteLog {
    pub(crate) fn new(board: &'static Board<Write>) -> Self {
        let (filter, index, floor, overwritten) = Default::default();
        Self { entries: Posted::new(board), filter, index, floor, overwritten }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether anything has been written, even if it was rolled back since.
    #[inline(always)]
    pub(crate) fn was_used(&self) -> bool {
        self.filter.get() != 0
    }

    /// False means that `atom` has not been written.
    #[inline(always)]
    pub(crate) fn may_hold(&self, atom: &Atom) -> bool {
        self.filter.get() & filter_bit(atom) != 0
    }

    #[inline(always)]
    pub(crate) fn entry(&self, position: usize) -> Option<(&Atom, Write)> {
        // SAFETY: a log only has entries while its transaction is pinned, and the memory of no
        // cell that a pinned transaction touched is freed.
        self.entries.get(position).map(|(key, write)| (unsafe { &*key.as_ptr() }, write))
    }

    #[inline(always)]
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&Atom, Write)> {
        (0..).map_while(|position| self.entry(position))
    }

    #[inline(always)]
    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.entries().map(|(atom, _)| atom)
    }

    #[inline(always)]
    pub(crate) fn set_version(&self, position: usize, version: u64) {
        self.entries.update(position, |write| Write { version, ..write });
    }

    #[inline(always)]
    fn position(&self, atom: &Atom) -> Option<usize> {
        if !self.may_hold(atom) {
            return None;
        }
        if self.len() > MOST_UNINDEXED
            && let Some(position) = self.indexed_position(atom)
        {
            return Some(position);
        }
        self.atoms().take(MOST_UNINDEXED).position(|known| std::ptr::eq(known, atom))
    }

    #[inline(never)]
    fn indexed_position(&self, atom: &Atom) -> Option<usize> {
        self.index.borrow().find(atom.address())
    }

    #[inline(always)]
    pub(crate) fn get(&self, atom: &Atom) -> Option<Word> {
        Some(self.entry(self.position(atom)?)?.1.value)
    }

    /// Buffers a write if it is one of the first few, and plainly to a new atom.
    #[inline(always)]
    pub(crate) fn try_add(&self, atom: &Atom, value: Word) -> bool {
        let easy = !self.may_hold(atom) && self.len() < MOST_UNINDEXED && self.entries.has_room();
        if easy {
            self.push(atom, value);
        }
        easy
    }

    #[inline(always)]
    fn push(&self, atom: &Atom, value: Word) {
        self.filter.set(self.filter.get() | filter_bit(atom));
        let key = Word::from_ptr(std::ptr::from_ref(atom).cast_mut());
        self.entries.push(key, Write { value, version: 0 });
    }

    /// Buffers a write. Returns whether [`Self::rewind`] will still be enough.
    #[inline(always)]
    pub(crate) fn set(&self, atom: &Atom, value: Word) -> bool {
        let Some(position) = self.position(atom) else {
            let is_short = self.len() < MOST_UNINDEXED;
            if !is_short {
                self.index.borrow_mut().push(atom.address());
            }
            self.push(atom, value);
            return is_short;
        };
        self.entries.update(position, |earlier| {
            if position < self.floor.get() {
                self.overwritten.borrow_mut().push((position, earlier.value));
            }
            Write { value, ..earlier }
        });
        position >= self.floor.get()
    }

    /// Takes back every write without disturbing the marks, by giving it the value `committed`.
    pub(crate) fn revert(&self, committed: impl Fn(&Atom) -> Word) {
        for (position, atom) in self.atoms().enumerate() {
            self.entries.update(position, |write| Write { value: committed(atom), ..write });
        }
        for (position, earlier) in self.overwritten.borrow_mut().iter_mut() {
            *earlier = self.entry(*position).map_or(*earlier, |(_, write)| write.value);
        }
    }

    /// Stores the buffered values in their cells.
    #[inline]
    pub(crate) fn write_back(&self) {
        // Release: whoever sees the value also sees what it points to, and the lock or clock that
        // was changed to announce it.
        self.entries().for_each(|(atom, write)| atom.store(write.value, Release));
    }

    #[inline(always)]
    pub(crate) fn begin_nested(&self) -> Mark {
        let (entries, overwritten) = (self.len(), self.overwritten.borrow().len());
        Mark { entries, overwritten, outer_floor: self.floor.replace(entries) }
    }

    #[inline(always)]
    pub(crate) fn keep_nested(&self, mark: Mark) {
        self.floor.set(mark.outer_floor);
        if mark.outer_floor == 0 && mark.entries > 0 {
            self.overwritten.borrow_mut().clear();
        }
    }

    pub(crate) fn undo_nested(&self, mark: Mark) {
        for (position, value) in self.overwritten.borrow_mut().drain(mark.overwritten..).rev() {
            self.entries.update(position, |write| Write { value, ..write });
        }
        self.index.borrow_mut().truncate(mark.entries.saturating_sub(MOST_UNINDEXED));
        self.entries.truncate(mark.entries);
        self.floor.set(mark.outer_floor);
    }

    /// Empties a log of which [`Self::set`] has always said that this is enough.
    #[inline(always)]
    pub(crate) fn rewind(&self) {
        self.filter.set(0);
        self.entries.truncate(0);
    }

    #[inline(always)]
    pub(crate) fn clear(&self) {
        if self.len() > MOST_UNINDEXED || self.is_large() {
            self.clear_index();
        }
        self.rewind();
    }

    #[inline(never)]
    fn clear_index(&self) {
        let mut index = self.index.borrow_mut();
        index.truncate(0);
        recycle(&mut self.overwritten.borrow_mut());
        if self.entries.recycle() {
            *index = Index::default();
        }
    }

    /// Whether the log has more room than it may keep unused.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.entries.is_large()
    }
}
