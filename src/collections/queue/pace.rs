//! How long an end of a queue spins for its next batch, before it runs its transaction.
//!
//! A busy partner answers sooner than `retry()` unwinds. And while the partner streams, its cursor is
//! best left alone: each look costs it a cache miss, and a transaction that reads it is sure to lose.
//! So the end then waits for the shelf, for as long as that keeps paying.

use std::sync::atomic::AtomicU16;
use std::sync::atomic::Ordering::Relaxed;

/// Relaxed throughout: these are only hints.
///
/// The alignment gives an end a cache line to itself, which is the unit of conflict.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Pace {
    /// How many more batches are taken at once.
    skips_left: AtomicU16,
    /// How many there were after the last pause that was in vain.
    skips: AtomicU16,
}

/// Pauses up to `rounds` times, for about half a microsecond each. Returns whether `done` came to hold.
fn spin_until(rounds: u32, done: impl Fn() -> bool) -> bool {
    (0..rounds).any(|_| {
        (0..24).for_each(|_| std::hint::spin_loop());
        done()
    })
}

impl Pace {
    /// `made` is what the partner has made and not yet shelved.
    pub(super) fn await_batch(&self, is_shelved: impl Fn() -> bool, made: impl Fn() -> usize) {
        const MOST_SKIPS: u16 = 1024;
        if is_shelved() || made() == 0 && !spin_until(16, || made() > 0) {
            return;
        }
        let skips_left = self.skips_left.load(Relaxed).checked_sub(1).unwrap_or_else(|| {
            let paid = Self::follow_stream(is_shelved, made);
            let skips = if paid { 0 } else { MOST_SKIPS.min(2 * self.skips.load(Relaxed) + 1) };
            self.skips.store(skips, Relaxed);
            skips
        });
        self.skips_left.store(skips_left, Relaxed);
    }

    /// Waits until a batch is shelved, or the partner slows down. Returns whether it had been fast.
    fn follow_stream(is_shelved: impl Fn() -> bool, made: impl Fn() -> usize) -> bool {
        const FAST: usize = 4;
        let mut seen = made();
        for round in 0..6 {
            if spin_until(6, &is_shelved) {
                break;
            }
            if std::mem::replace(&mut seen, made()) + FAST > seen {
                return round > 0 || is_shelved();
            }
        }
        true
    }
}
