//! The write log: a software transaction's buffered writes.
//!
//! A filter answers most look-ups that find nothing. A short log is searched, and only a long one
//! has a hash index.

use super::posted::{Board, Entry, Posted};
use super::recycle;
use crate::word::{Atom, Word, slot_of};
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Release;

const MOST_UNINDEXED: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Buffered {
    value: Cell<Word>,
    version: Cell<u64>,
}

impl Default for Buffered {
    fn default() -> Self {
        Self { value: Cell::new(Word::from_bits(0)), version: Cell::new(0) }
    }
}

/// An entry of the log.
pub(crate) type Write = Entry<Buffered>;

impl Write {
    #[inline(always)]
    pub(crate) fn atom(&self) -> &Atom {
        // SAFETY: a log only has entries while its transaction is pinned, and the memory of no
        // cell that a pinned transaction touched is freed. Nor is a doomed attempt's shadow of one.
        unsafe { &*self.key().as_ptr() }
    }

    #[inline(always)]
    pub(crate) fn value(&self) -> Word {
        self.data.value.get()
    }

    /// For the algorithm's use during a commit.
    #[inline(always)]
    pub(crate) fn version(&self) -> &Cell<u64> {
        &self.data.version
    }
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
    entries: Posted<Buffered>,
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
    pub(crate) fn new(board: &'static Board<Buffered>) -> Self {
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

    /// Shows the entries to `look`, which must not add to the log or clear it.
    #[inline(always)]
    pub(crate) fn with_entries<R>(&self, look: impl FnOnce(&[Write]) -> R) -> R {
        // SAFETY: the slice ends with the call, in which nothing is pushed: no user code runs
        // there, and the runtime's callers only load, store and look.
        look(unsafe { self.entries.as_slice() })
    }

    #[inline(always)]
    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Atom> {
        (0..).map_while(|at: usize| {
            // SAFETY: as in `Write::atom`.
            self.with_entries(|all| Some(unsafe { &*all.get(at)?.key().as_ptr() }))
        })
    }

    #[inline(always)]
    fn position(&self, atom: &Atom) -> Option<usize> {
        if !self.may_hold(atom) {
            return None;
        }
        self.with_entries(|entries| {
            // The latest write is the likeliest.
            let search = |entries: &[Write]| {
                entries.iter().rposition(|write| std::ptr::eq(write.atom(), atom))
            };
            if entries.len() <= MOST_UNINDEXED {
                return search(entries);
            }
            self.indexed_position(atom).or_else(|| search(&entries[..MOST_UNINDEXED]))
        })
    }

    #[inline(never)]
    fn indexed_position(&self, atom: &Atom) -> Option<usize> {
        self.index.borrow().find(atom.address())
    }

    #[inline(always)]
    pub(crate) fn get(&self, atom: &Atom) -> Option<Word> {
        let position = self.position(atom)?;
        self.with_entries(|entries| entries.get(position).map(Write::value))
    }

    /// The buffered value, if `atom` has the latest entry.
    #[inline(always)]
    pub(crate) fn get_if_last(&self, atom: &Atom) -> Option<Word> {
        self.with_entries(|entries| {
            entries.last().filter(|last| std::ptr::eq(last.atom(), atom)).map(Write::value)
        })
    }

    #[inline(always)]
    fn replace_value(&self, position: usize, value: Word) -> Word {
        self.with_entries(|entries| entries[position].data.value.replace(value))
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
        self.entries.push(key, |data| data.value.set(value));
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
        let earlier = self.replace_value(position, value);
        if position < self.floor.get() {
            self.overwritten.borrow_mut().push((position, earlier));
        }
        position >= self.floor.get()
    }

    /// Stores the buffered values in their cells.
    #[inline]
    pub(crate) fn write_back(&self) {
        // Release: whoever sees the value also sees what it points to, and the lock or clock that
        // was changed to announce it.
        self.with_entries(|all| all.iter().for_each(|one| one.atom().store(one.value(), Release)));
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
            self.replace_value(position, value);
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
    pub(super) fn clear(&self) {
        if self.len() > MOST_UNINDEXED {
            self.index.borrow_mut().truncate(0);
        }
        self.rewind();
    }

    #[inline(always)]
    pub(super) fn trim(&self) {
        if self.is_large() {
            self.shrink();
        }
    }

    #[cold]
    fn shrink(&self) {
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
