//! The directory: which segment has the hashes that start with given bits (extendible hashing).

use super::segment::{Hashed, Segment, buckets_for};
use crate::collections::storage::{Access, Counter, Tx};
use crate::{Shared, TData, TVar};

/// A segment that would have more buckets is split, so that growing moves a bounded number of items.
pub(super) const MOST_BUCKETS: usize = 256;
/// A table with no more buckets has no counter: it adds up their heads.
const UNCOUNTED_BUCKETS: usize = 32;

#[derive(TVar)]
pub(super) struct Directory<K: TData, V: TData> {
    /// A power of two of cells. A segment that is not as deep as the directory is in several.
    #[tvar(each)]
    pub(super) segments: Box<[TVar<Segment<K, V>>]>,
    /// If there is none, there is only one segment.
    #[tvar(immutable)]
    pub(super) counter: Option<TVar<Counter>>,
}

/// Which of `count` equal parts `hash` is in.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn part_of(hash: u64, count: usize) -> usize {
    (((hash >> 32) * count as u64) >> 32) as usize
}

impl<K: TData, V: TData> Directory<K, V> {
    /// A table of `items`, whose keys differ, with room set aside for `reserved`. `None` if both are none.
    pub(super) fn new(reserved: usize, items: Vec<Hashed<K, V>>) -> Option<TVar<Self>> {
        if items.is_empty() && reserved == 0 {
            return None;
        }
        let buckets = buckets_for(items.len().max(reserved));
        let counter = (buckets > UNCOUNTED_BUCKETS).then(|| Counter::new(items.len()));
        let count = buckets.div_ceil(MOST_BUCKETS);
        let mut parts = vec![Vec::new(); count];
        items.into_iter().for_each(|item| parts[part_of(item.0, count)].push(item));
        let segment = |part| Segment::new(count.ilog2(), reserved.div_ceil(count), part);
        Some(TVar::new(Self { segments: parts.into_iter().map(segment).collect(), counter }))
    }
}

impl<K: TData, V: TData> DirectoryCells<K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn segment<'t>(&'t self, tx: Tx<'t>, hash: u64) -> &'t Shared<Segment<K, V>> {
        self.segments[part_of(hash, self.segments.len())].read(tx)
    }

    /// Each segment, once.
    pub(super) fn each_segment<'t>(
        &'t self,
        tx: Tx<'t>,
    ) -> impl Iterator<Item = &'t Shared<Segment<K, V>>> {
        let mut index = 0;
        std::iter::from_fn(move || {
            let segment = self.segments.get(index)?.read(tx);
            index += self.segments.len() >> segment.depth;
            Some(segment)
        })
    }

    /// Makes `segment` the one for `hash`, and for all that share its leading bits.
    pub(super) fn install(&self, tx: Tx<'_>, hash: u64, segment: &TVar<Segment<K, V>>) {
        let span = self.segments.len() >> segment.depth;
        let first = part_of(hash, self.segments.len()) / span * span;
        self.segments[first..first + span].iter().for_each(|cell| cell.write(tx, segment.clone()));
    }

    /// The same table with twice the cells, and with `halves` in place of the segment for `hash`.
    pub(super) fn doubled(
        &self,
        tx: Tx<'_>,
        hash: u64,
        halves: [TVar<Segment<K, V>>; 2],
    ) -> TVar<Directory<K, V>> {
        let twice = self.segments.iter().flat_map(|cell| [cell.read(tx); 2]);
        let mut segments: Box<[_]> = twice.map(ToOwned::to_owned).collect();
        segments.as_chunks_mut().0[part_of(hash, self.segments.len())] = halves;
        TVar::new(Directory { segments, counter: self.counter.clone() })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count(&self, tx: Tx<'_>, change: isize) {
        if let Some(counter) = &self.counter {
            counter.add(tx, change);
        }
    }

    pub(super) fn len(&self, tx: Tx<'_>) -> usize {
        match &self.counter {
            Some(counter) => counter.sum(tx),
            None => self.segment(tx, 0).len(tx),
        }
    }
}
