//! The contents of a bucket: a run of entries, and a byte of each one's hash.

use crate::collections::run::{Run, spliced, with_value};
use std::borrow::Borrow;

/// How many entries can have a tag. A group seldom has more, unless hashes collide.
const TAGS: usize = size_of::<u128>();

/// The tags let a search go straight to its entry, or give up without touching any.
#[derive(Clone)]
pub(super) struct Group<K, V> {
    /// One for each of the first entries, and then zeros. The rest of the entries have none.
    tags: [u8; TAGS],
    entries: Run<K, V>,
}

fn tag(hash: u64) -> u8 {
    (hash as u8).max(1)
}

/// The positions of `byte` in `bytes`, all compared at once.
fn positions(bytes: [u8; TAGS], byte: u8) -> impl Iterator<Item = usize> {
    const LOW_BITS: u128 = u128::from_ne_bytes([0x7F; TAGS]);
    let differences = u128::from_le_bytes(bytes) ^ u128::from_ne_bytes([byte; TAGS]);
    let mut zeros = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
    std::iter::from_fn(move || {
        let position = (zeros != 0).then(|| zeros.trailing_zeros() as usize / 8)?;
        zeros &= zeros - 1;
        Some(position)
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
        let is_key = |&index: &usize| self.entries[index].0.borrow() == key;
        positions(self.tags, tag(hash)).find(is_key).or_else(|| {
            let tagged = positions(self.tags, 0).next().unwrap_or(TAGS);
            (tagged..self.entries.len()).find(is_key)
        })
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
