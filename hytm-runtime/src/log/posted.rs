//! A list that one thread keeps, and whose keys other threads may look through.

use super::{SPARE_ENTRIES, oversized};
use crate::sync::AtomicUsize;
use crate::word::Word;
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

struct Entry<T> {
    key: AtomicPtr<()>,
    /// Initialised below the list's length. Only the owner touches it.
    data: Cell<MaybeUninit<T>>,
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

/// A vector of keys with data that needs no `&mut`, so that pushing is a few instructions.
#[derive(Debug)]
pub(crate) struct Posted<T: 'static> {
    /// Invariant: a leaked box, or dangling and empty. Its first `len` entries have data.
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
    /// `position` is below the capacity, and the reference ends before the next `reallocate`.
    #[inline(always)]
    unsafe fn entry(&self, position: usize) -> &Entry<T> {
        // SAFETY: the caller's promise.
        unsafe { self.entries.get().cast().add(position).as_ref() }
    }

    #[inline(always)]
    pub(crate) fn truncate(&self, len: usize) {
        self.set_len(len.min(self.len()));
    }

    /// Empties the list, and shrinks it if it is [`oversized`]. Returns whether it shrank.
    pub(crate) fn recycle(&self) -> bool {
        let shrink = oversized(self.entries.get().len(), self.len());
        self.set_len(0);
        if shrink {
            self.reallocate(SPARE_ENTRIES / 4);
        }
        shrink
    }

    pub(crate) fn is_large(&self) -> bool {
        oversized(self.entries.get().len(), 0)
    }

    #[cold]
    fn reallocate(&self, capacity: usize) {
        assert!(self.len() <= capacity);
        let moved = (0..capacity).map(|position| {
            // SAFETY: below the length, and used at once.
            let old = (position < self.len()).then(|| unsafe { self.entry(position) });
            Entry {
                // Relaxed: only this thread stores keys.
                key: AtomicPtr::new(old.map_or(ptr::null_mut(), |old| old.key.load(Relaxed))),
                // SAFETY: `MaybeUninit` may be copied, and the old entries drop nothing.
                data: Cell::new(
                    old.map_or(MaybeUninit::uninit(), |old| unsafe { old.data.as_ptr().read() }),
                ),
            }
        });
        let new = NonNull::from(Box::leak(moved.collect::<Box<[_]>>()));
        self.board.buffer().0 = (capacity > 0).then_some(new);
        // SAFETY: a leaked or an empty box, which no other thread can find any more.
        drop(unsafe { Box::from_raw(self.entries.replace(new).as_ptr()) });
    }
}

impl<T: Copy> Posted<T> {
    #[inline(always)]
    pub(crate) fn push(&self, key: Word, data: T) {
        let position = self.len();
        if !self.has_room() {
            self.reallocate((2 * position).max(16));
        }
        // SAFETY: there is room.
        let entry = unsafe { self.entry(position) };
        entry.data.set(MaybeUninit::new(data));
        // Release: pairs with `shows_any`.
        entry.key.store(key.as_ptr(), Release);
        self.set_len(position + 1);
    }

    #[inline(always)]
    pub(crate) fn get(&self, position: usize) -> Option<(Word, T)> {
        // SAFETY: below the length, so it has data. Relaxed: only this thread stores keys.
        (position < self.len()).then(|| unsafe {
            let entry = self.entry(position);
            (Word::from_ptr(entry.key.load(Relaxed)), entry.data.get().assume_init())
        })
    }

    /// Edits the data at `position`, if there is any.
    #[inline(always)]
    pub(crate) fn update(&self, position: usize, change: impl FnOnce(T) -> T) {
        let changed = self.get(position).map(|(_, data)| change(data));
        if let Some(data) = changed.filter(|_| position < self.len()) {
            // SAFETY: below the length.
            unsafe { self.entry(position) }.data.set(MaybeUninit::new(data));
        }
    }
}

impl<T> Drop for Posted<T> {
    fn drop(&mut self) {
        self.set_len(0);
        self.reallocate(0);
    }
}
