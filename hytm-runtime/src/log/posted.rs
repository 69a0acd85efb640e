//! A list that one thread keeps, and whose keys other threads may look through.

use super::{SPARE_ENTRIES, oversized};
use crate::sync::AtomicUsize;
use crate::word::Word;
use std::cell::Cell;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Debug)]
pub(crate) struct Entry<T> {
    key: AtomicPtr<()>,
    /// Only the owner touches it.
    pub(super) data: T,
}

impl<T> Entry<T> {
    /// For the owner.
    #[inline(always)]
    pub(super) fn key(&self) -> Word {
        // SAFETY: only this thread stores keys, and other threads' loads do not race with a read.
        Word::from_ptr(unsafe { self.key.as_ptr().read() })
    }
}

/// The entries of a list, if it has any. They are only freed under the lock that this is in.
#[derive(Debug)]
struct Buffer<T>(Option<NonNull<[Entry<T>]>>);

// SAFETY: other threads only load the keys, which are atomic.
unsafe impl<T> Send for Buffer<T> {}

/// Where a [`Posted`] list shows its keys.
#[derive(Debug)]
pub(crate) struct Board<T> {
    /// All that a checker sees of the list.
    len: AtomicUsize,
    buffer: Mutex<Buffer<T>>,
}

impl<T> Default for Board<T> {
    fn default() -> Self {
        Self { len: AtomicUsize::new(0), buffer: Mutex::new(Buffer(None)) }
    }
}

impl<T> Board<T> {
    fn buffer(&self) -> MutexGuard<'_, Buffer<T>> {
        self.buffer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a key lies in `addresses`. If not, whatever the owner did before it removed such a
    /// key is visible.
    pub(crate) fn shows_any(&self, addresses: &Range<usize>) -> bool {
        // Acquire, for the length and the keys: pairs with the owner's stores.
        let len = self.len.load(Acquire);
        len > 0
            && self.buffer().0.is_some_and(|entries| {
                // SAFETY: the lock is held until the end of the statement.
                let entries = unsafe { entries.as_ref() };
                entries
                    .iter()
                    .take(len)
                    .any(|one| addresses.contains(&one.key.load(Acquire).addr()))
            })
    }
}

/// A vector of keys with data that needs no `&mut`, so that pushing is a few instructions. The
/// data is in `Cell`s.
#[derive(Debug)]
pub(crate) struct Posted<T: 'static> {
    /// Invariant: a leaked box, or dangling and empty. It has at least `len` entries.
    entries: Cell<NonNull<[Entry<T>]>>,
    len: Cell<usize>,
    board: &'static Board<T>,
}

impl<T> Posted<T> {
    /// No other list may be using `board`, or the two would hide each other's keys.
    pub(crate) fn new(board: &'static Board<T>) -> Self {
        let none = NonNull::slice_from_raw_parts(NonNull::dangling(), 0);
        Self { entries: Cell::new(none), len: Cell::new(0), board }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len.get()
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        self.len() < self.entries.get().len()
    }

    #[inline(always)]
    fn set_len(&self, len: usize) {
        self.len.set(len);
        // Release: pairs with `shows_any`.
        self.board.len.store(len, Release);
    }

    /// # Safety
    /// The slice is not used after the next `push`, `recycle` or drop.
    #[inline(always)]
    pub(super) unsafe fn as_slice(&self) -> &[Entry<T>] {
        // SAFETY: the invariant, and the caller's promise.
        unsafe { std::slice::from_raw_parts(self.entries.get().cast().as_ptr(), self.len()) }
    }

    #[inline(always)]
    pub(crate) fn truncate(&self, len: usize) {
        self.set_len(len.min(self.len()));
    }

    pub(crate) fn is_large(&self) -> bool {
        oversized(self.entries.get().len(), 0)
    }

    fn replace_entries(&self, new: Box<[Entry<T>]>) {
        let new = NonNull::from(Box::leak(new));
        self.board.buffer().0 = Some(new).filter(|new| !new.is_empty());
        // SAFETY: a leaked or an empty box, which no other thread can find any more.
        drop(unsafe { Box::from_raw(self.entries.replace(new).as_ptr()) });
    }
}

impl<T: Clone + Default> Posted<T> {
    /// Empties the list, and shrinks it if it is [`oversized`]. Returns whether it shrank.
    pub(crate) fn recycle(&self) -> bool {
        let shrink = oversized(self.entries.get().len(), self.len());
        self.set_len(0);
        if shrink {
            self.reallocate(SPARE_ENTRIES / 4);
        }
        shrink
    }

    #[cold]
    fn reallocate(&self, capacity: usize) {
        assert!(self.len() <= capacity);
        // SAFETY: it is used up before the entries are replaced.
        let old = unsafe { self.as_slice() }.iter();
        let copies = old
            .map(|old| Entry { key: AtomicPtr::new(old.key().as_ptr()), data: old.data.clone() });
        let blanks =
            std::iter::repeat_with(|| Entry { key: AtomicPtr::default(), data: T::default() });
        self.replace_entries(copies.chain(blanks).take(capacity).collect());
    }

    /// `fill` sets the data, which may be an earlier entry's.
    #[inline(always)]
    pub(crate) fn push(&self, key: Word, fill: impl FnOnce(&T)) {
        let position = self.len();
        if !self.has_room() {
            self.reallocate((2 * position).max(16));
        }
        // SAFETY: there is room.
        let entry = unsafe { self.entries.get().cast::<Entry<T>>().add(position).as_ref() };
        // Release: pairs with `shows_any`.
        entry.key.store(key.as_ptr(), Release);
        fill(&entry.data);
        self.set_len(position + 1);
    }
}

impl<T> Drop for Posted<T> {
    fn drop(&mut self) {
        self.set_len(0);
        self.replace_entries(Box::default());
    }
}
