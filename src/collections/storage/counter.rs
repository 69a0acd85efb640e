//! The length of a large collection, in one stripe for each thread, so that no two writers conflict.

use super::{Access, Tx};
use crate::TVar;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

const FEWEST_STRIPES: usize = 8;
const MOST_STRIPES: usize = 128;
/// In words. Processors fetch cache lines in pairs.
const SPACING: usize = 128 / size_of::<usize>();

#[derive(TVar)]
pub(crate) struct Counter {
    /// The stripes, with unused words around each. One stripe may wrap; their sum is the length.
    #[tvar(each)]
    words: Box<[usize]>,
}

impl Counter {
    pub(crate) fn new(len: usize) -> TVar<Self> {
        let mut words = vec![0; stripes() * SPACING];
        words[SPACING / 2] = len;
        TVar::new(Self { words: words.into() })
    }
}

impl CounterCells {
    #[inline]
    pub(crate) fn add(&self, tx: Tx<'_>, change: isize) {
        // While thread-locals are being destroyed, any stripe will do.
        let seat = SEAT.try_with(|seat| seat.0).unwrap_or(0);
        let stripe = &self.words[((seat * SPACING) & (self.words.len() - 1)) + SPACING / 2];
        stripe.write(tx, stripe.read(tx).wrapping_add_signed(change));
    }

    pub(crate) fn sum(&self, tx: Tx<'_>) -> usize {
        let stripes = self.words.iter().skip(SPACING / 2).step_by(SPACING);
        stripes.fold(0, |sum, stripe| sum.wrapping_add(stripe.read(tx)))
    }
}

/// A power of two, and enough for the threads that can run at once.
fn stripes() -> usize {
    // Not a `LazyLock`, which would block inside a transaction. Relaxed: it publishes nothing.
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Relaxed) == 0 {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        KNOWN.store((2 * cores).next_power_of_two().clamp(FEWEST_STRIPES, MOST_STRIPES), Relaxed);
    }
    KNOWN.load(Relaxed)
}

/// How many living threads have each seat. Relaxed throughout: a shared seat only costs conflicts.
static TAKEN: [AtomicU32; MOST_STRIPES] = [const { AtomicU32::new(0) }; MOST_STRIPES];

/// A thread's stripe in every counter. Threads that have ended give theirs back.
struct Seat(usize);

impl Seat {
    fn take() -> Self {
        let seats = &TAKEN[..stripes()];
        loop {
            let counts = seats.iter().map(|taken| taken.load(Relaxed));
            let (taken, seat) = counts.zip(0..).min().expect("there are seats");
            if seats[seat].compare_exchange(taken, taken + 1, Relaxed, Relaxed).is_ok() {
                return Self(seat);
            }
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        TAKEN[self.0].fetch_sub(1, Relaxed);
    }
}

thread_local! {
    static SEAT: Seat = Seat::take();
}
