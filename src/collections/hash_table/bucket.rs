//! A bucket's head: a tag for each of its seven slots, and how many items have overflowed past it.

pub(super) const SLOTS: usize = 7;

/// The lowest bit of each tag.
const ONES: u64 = 0x0001_0101_0101_0101;
/// The highest bit of each tag, which is set if its slot is in use.
const IN_USE: u64 = ONES << 7;
/// One overflowed item, in the last byte.
const PASSED: u64 = 1 << 56;

#[derive(Clone, Copy, Default)]
pub(super) struct Head(pub(super) u64);

#[cfg_attr(not(debug_assertions), inline(always))]
fn tag(hash: u64) -> u64 {
    u64::from(hash as u8 | 0x80)
}

/// The slots whose tags have a bit set in `bits`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn slots(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (bits != 0).then(|| bits.trailing_zeros() as usize / 8)?;
        bits &= bits - 1;
        Some(slot)
    })
}

impl Head {
    /// The slots in use that have the tag of `hash`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn candidates(self, hash: u64) -> impl Iterator<Item = usize> {
        // Adding 0x7f carries into the highest bit if any of the other seven differs.
        let (differences, low) = (self.0 ^ (ONES * tag(hash)), IN_USE - ONES);
        slots(!((differences & low) + low) & self.0 & IN_USE)
    }

    #[inline]
    pub(super) fn used(self) -> impl Iterator<Item = usize> {
        slots(self.0 & IN_USE)
    }

    #[inline]
    pub(super) fn free_slot(self) -> Option<usize> {
        slots(!self.0 & IN_USE).next()
    }

    #[inline]
    pub(super) fn len(self) -> usize {
        (self.0 & IN_USE).count_ones() as usize
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0 & IN_USE == 0
    }

    #[inline]
    pub(super) fn with(self, slot: usize, hash: u64) -> Self {
        Self(self.0 | tag(hash) << (8 * slot))
    }

    #[inline]
    pub(super) fn without(self, slot: usize) -> Self {
        Self(self.0 & !(0xff << (8 * slot)))
    }

    /// Whether a search that has not found its key here must go on to the next bucket.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn has_overflowed(self) -> bool {
        self.0 >= PASSED
    }

    /// Counts an item that has passed, or takes it back. A count that has reached its limit stays.
    pub(super) fn passed_by(self, change: i64) -> Self {
        if self.0 / PASSED == u8::MAX.into() {
            return self;
        }
        Self(self.0.wrapping_add_signed(change * PASSED.cast_signed()))
    }
}
