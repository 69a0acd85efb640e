//! The contents of a bucket: a run of entries, and a byte of each one's hash.

use crate::collections::run::{Run, spliced, with_value};
use std::borrow::Borrow;

/// How many entries can have a tag. A group seldom has more, unless hashes collide.
const TAGS: usize = 16;

/// The tags let a search go straight to its entry, or give up without touching any.
#[derive(Clone)]
pub(super) struct Group<K, V> {
    /// One for each of the first entries, and then zeros. The rest of the entries have none.
    tags: [u8; TAGS],
    /// Never empty.
    entries: Run<K, V>,
}

#[inline]
fn tag(hash: u64) -> u8 {
    (hash as u8).max(1)
}

/// The positions of `tag` in `tags`, compared eight at a time. A few others may be among them.
#[inline]
fn candidates(tags: &[u8; TAGS], tag: u8) -> impl Iterator<Item = usize> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    // Bit 0 of each byte tells of the first eight tags, and bit 1 of the second.
    let mut matches = tags.as_chunks().0.iter().rfold(0, |matches, &eight| {
        let differences = u64::from_le_bytes(eight) ^ (ONES * u64::from(tag));
        (matches << 1) | (((differences.wrapping_sub(ONES) & !differences) >> 7) & ONES)
    });
    std::iter::from_fn(move || {
        let bit = (matches != 0).then(|| matches.trailing_zeros() as usize)?;
        matches &= matches - 1;
        Some(bit % 8 * 8 + bit / 8)
    })
}

impl<K: Clone, V: Clone> Group<K, V> {
    /// `None` if there are no entries. Each comes with its hash.
    pub(super) fn of(entries: &[(u64, &(K, V))]) -> Option<Self> {
        (!entries.is_empty()).then(|| Self {
            tags: std::array::from_fn(|index| entries.get(index).map_or(0, |&(hash, _)| tag(hash))),
            entries: entries.iter().map(|&(_, entry)| entry.clone()).collect(),
        })
    }

    pub(super) fn single(hash: u64, entry: (K, V)) -> Self {
        let mut tags = [0; TAGS];
        tags[0] = tag(hash);
        Self { tags, entries: Box::new([entry]) }
    }

    pub(super) fn entries(&self) -> &[(K, V)] {
        &self.entries
    }

    #[inline]
    pub(super) fn find<Q: ?Sized + Eq>(&self, hash: u64, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let has_key = |entry: &(K, V)| entry.0.borrow() == key;
        if self.tags.get(self.entries.len() - 1).is_none_or(|&last| last == 0) {
            return self.entries.iter().position(has_key);
        }
        candidates(&self.tags, tag(hash))
            .find(|&index| self.entries.get(index).is_some_and(has_key))
    }

    /// A copy with `entry` first.
    pub(super) fn with(&self, hash: u64, entry: (K, V)) -> Self {
        let mut tags = [tag(hash); TAGS];
        tags[1..].copy_from_slice(&self.tags[..TAGS - 1]);
        Self { tags, entries: spliced(&self.entries, 0, 0, Some(entry)) }
    }

    pub(super) fn with_value(&self, index: usize, value: V) -> Self {
        Self { tags: self.tags, entries: with_value(&self.entries, index, value) }
    }

    /// `None` if that was the only entry.
    pub(super) fn without(&self, index: usize) -> Option<Self> {
        let mut tags = self.tags;
        if index < TAGS {
            tags.copy_within(index + 1.., index);
            tags[TAGS - 1] = 0;
        }
        (self.entries.len() > 1)
            .then(|| Self { tags, entries: spliced(&self.entries, index, 1, None) })
    }
}
