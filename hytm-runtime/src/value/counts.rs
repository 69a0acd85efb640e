//! An allocation's three reference counts, in one word.
//!
//! - *Strong*: handles, in variables or in cells. Weak handles upgrade while there is one.
//! - *Lingering*: handles that have been dropped, but that a running transaction may have come
//!   through. The value is dropped when these two counts are both zero.
//! - *Weak*: weak handles, plus one until the value has been dropped. They hold only the memory.

use crate::sync::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

/// One count: its unit, and all of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Count {
    one: u64,
    mask: u64,
}

impl Count {
    pub(super) const STRONG: Self = Self::bits(0, 28);
    pub(super) const WEAK: Self = Self::bits(28, 26);
    /// Small, because when it is full a strong count can linger instead.
    pub(super) const LINGERING: Self = Self::bits(54, 10);

    const fn bits(first: u32, width: u32) -> Self {
        Self { one: 1 << first, mask: ((1 << width) - 1) << first }
    }

    #[inline(always)]
    fn is_full(self, word: u64) -> bool {
        word & self.mask == self.mask
    }
}

/// What became of a count that was to be given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Released {
    NotLast,
    Last,
    /// It was the last strong one, and a weak read may rely on it. It is a lingering count now.
    Lingers,
    /// The same, but there is no room for it to linger.
    NotYet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Life {
    Alive,
    /// There is no handle, though a view could still make one.
    Dying,
    Dead,
}

fn is_only(word: u64, lingering: usize) -> bool {
    (lingering as u64).checked_mul(Count::LINGERING.one) == Some(word & !Count::WEAK.mask)
}

#[derive(Debug)]
pub(super) struct Counts(AtomicU64);

impl Counts {
    #[inline(always)]
    pub(super) fn of_new_handle() -> Self {
        Self(AtomicU64::new(Count::STRONG.one + Count::WEAK.one))
    }

    /// Applies `change` unless it declines. Compare-and-swap, so that no count ever spills over.
    #[inline(always)]
    fn update(&self, change: impl FnMut(u64) -> Option<u64>) -> bool {
        // Relaxed: the caller holds the allocation before and after.
        self.0.fetch_update(Relaxed, Relaxed, change).is_ok()
    }

    #[inline(always)]
    pub(super) fn add(&self, count: Count) {
        self.update(|word| Some(plus(word, count)));
    }

    /// Adds a strong count, unless there is none left.
    pub(super) fn upgrade(&self) -> bool {
        self.update(|word| (word & Count::STRONG.mask != 0).then(|| plus(word, Count::STRONG)))
    }

    /// Lets a strong count linger. Returns the kind of count that the caller now holds.
    #[inline]
    pub(super) fn linger(&self) -> Count {
        let moved = self.update(|word| {
            (!Count::LINGERING.is_full(word))
                .then(|| word - Count::STRONG.one + Count::LINGERING.one)
        });
        if moved { Count::LINGERING } else { Count::STRONG }
    }

    /// Gives up a strong or lingering count that has had its grace period.
    #[inline]
    pub(super) fn release_value(&self, count: Count) -> Released {
        // Acquire, AcqRel: every other holder's uses come before the drop.
        let mut word = self.0.load(Acquire);
        // A sole count cannot be copied under us, so it need not be written.
        if word == count.one + Count::WEAK.one {
            return Released::Last;
        }
        loop {
            let is_last_strong = count == Count::STRONG && word & count.mask == count.one;
            let may_be_weakly_read = is_last_strong && word & Count::WEAK.mask != Count::WEAK.one;
            if may_be_weakly_read && Count::LINGERING.is_full(word) {
                return Released::NotYet;
            }
            let left = word - count.one + if may_be_weakly_read { Count::LINGERING.one } else { 0 };
            match self.0.compare_exchange(word, left, AcqRel, Acquire) {
                Ok(_) if may_be_weakly_read => return Released::Lingers,
                Ok(_) if left & !Count::WEAK.mask == 0 => return Released::Last,
                Ok(_) => return Released::NotLast,
                Err(found) => word = found,
            }
        }
    }

    /// Whether there is no strong count, and just `lingering` lingering ones.
    pub(super) fn has_only(&self, lingering: usize) -> bool {
        // Acquire: as in `release_value`.
        is_only(self.0.load(Acquire), lingering)
    }

    /// Gives those up, if that is so.
    pub(super) fn release_if_only(&self, lingering: usize) -> bool {
        let release = |word| is_only(word, lingering).then_some(word & Count::WEAK.mask);
        // AcqRel: as in `release_value`.
        self.0.fetch_update(AcqRel, Relaxed, release).is_ok()
    }

    #[inline(always)]
    pub(super) fn life(&self) -> Life {
        // Relaxed: the fence before it, or the hardware, orders it.
        match self.0.load(Relaxed) {
            word if word & Count::STRONG.mask != 0 => Life::Alive,
            word if word & Count::LINGERING.mask != 0 => Life::Dying,
            _ => Life::Dead,
        }
    }

    /// Gives up a weak count. Returns whether it was the last.
    #[inline]
    pub(super) fn release_memory(&self) -> bool {
        let is_last = |word| word & Count::WEAK.mask == Count::WEAK.one;
        // As in `release_value`: the value is gone, so there is no other way to get one.
        is_last(self.0.load(Acquire)) || is_last(self.0.fetch_sub(Count::WEAK.one, AcqRel))
    }
}

#[inline(always)]
fn plus(word: u64, count: Count) -> u64 {
    assert!(
        !count.is_full(word),
        "a TVar can have at most 2^28 strong and 2^26 weak handles; are some being leaked?"
    );
    word + count.one
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::catch_unwind;

    #[test]
    fn a_count_panics_instead_of_wrapping() {
        let full = Count::STRONG.mask | Count::WEAK.mask;
        let counts = Counts(AtomicU64::new(full));
        assert!(catch_unwind(|| counts.add(Count::STRONG)).is_err());
        assert!(catch_unwind(|| counts.add(Count::WEAK)).is_err());
        assert!(catch_unwind(|| counts.upgrade()).is_err());
        assert_eq!(counts.0.load(Relaxed), full);
    }

    #[test]
    fn only_the_last_of_many_lingering_counts_drops_the_value() {
        let counts = Counts::of_new_handle();
        (1..2000).for_each(|_| counts.add(Count::STRONG));
        let held: Vec<_> = (0..2000).map(|_| counts.linger()).collect();
        assert!(held.contains(&Count::LINGERING) && held.contains(&Count::STRONG));
        let last = held.iter().position(|&count| counts.release_value(count) == Released::Last);
        assert_eq!(last, Some(1999));
    }
}
