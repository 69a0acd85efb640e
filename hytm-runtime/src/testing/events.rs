//! What a simulator hears of: each access, commit and pause.

use std::cell::Cell;

std::thread_local! {
    static LISTENER: Cell<Option<fn(Event)>> = const { Cell::new(None) };
}

/// What a thread is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Load, store or modify a word.
    Access {
        /// Whether the word is a lock, clock or counter, and not part of a cell.
        metadata: bool,
        /// Whether the access is part of a hardware transaction.
        cached: bool,
        /// The number of its cache line.
        line: usize,
        /// Whether it takes that line exclusively.
        writes: bool,
    },
    /// Commit a hardware transaction.
    Commit,
    /// Wait a moment for another thread.
    Pause,
}

/// Has `listener` called before each [`Event`] of this thread.
///
/// # Safety
/// The listener interrupts the runtime anywhere, so it must neither unwind nor use hytm, except
/// on another fiber.
pub unsafe fn listen(listener: Option<fn(Event)>) {
    LISTENER.set(listener);
}

pub(super) fn announce(event: Event) {
    if let Some(listener) = LISTENER.get() {
        listener(event);
    }
}
