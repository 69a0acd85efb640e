//! Values that must not share the grace period of whatever owns them.
//!
//! A transaction can go on using a handle that it only borrowed, say from a `Mutex`. If another
//! then moves that handle into a cell of something already retired, the borrower may be too young
//! for that grace period. This needs the epoch to advance under the writer, so such writes are few,
//! and a small hashed table remembers them. A collision only delays a drop.

use crate::sync::{AtomicU64, global, scaled};
use crate::word::Word;
use std::sync::atomic::Ordering::Relaxed;

const SLOTS: usize = scaled(1021, 1);

global! {
    /// Relaxed throughout: a writer unpins before the cell that it wrote can be released.
    static EPOCHS: [AtomicU64; SLOTS] = [const { AtomicU64::new(0) }; SLOTS];
}

fn slot(pointer: Word) -> &'static AtomicU64 {
    &EPOCHS[pointer.bits() % SLOTS]
}

/// Notes that transactions begun up to `epoch` may have borrowed `pointer`.
#[cold]
pub(super) fn note(pointer: Word, epoch: u64) {
    _ = slot(pointer).fetch_update(Relaxed, Relaxed, |known| (known < epoch).then_some(epoch));
}

/// The latest epoch noted for `pointer`, or zero.
#[inline]
pub(super) fn epoch_of(pointer: Word) -> u64 {
    slot(pointer).load(Relaxed)
}
