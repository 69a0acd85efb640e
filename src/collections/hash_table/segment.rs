//! A segment: a small open-addressed table, whose buckets are cache lines.
//!
//! An item lies in the first bucket from its home that had room for it.

use super::bucket::{Head, SLOTS};
use crate::__private::{Either, Line};
use crate::collections::storage::{
    Access, Group, Item, ItemView, Layout, PointerGroup, Tx, Visitor, WordGroup, is_doomed, layout,
    pointer_group, word_group,
};
use crate::{TData, TVar};
use std::cmp::Ordering;
use std::ops::ControlFlow;

/// How many full buckets an insertion passes before it asks whether the segment is crowded.
const LONG_PROBE: usize = 3;

pub(super) type Hashed<K, V> = (u64, Item<K, V>);

type Lines<G> = Box<[Line<G>]>;
type WordBuckets = Either<Lines<WordGroup<SLOTS>>, Lines<WordGroup<{ 2 * SLOTS }>>>;

#[derive(TVar)]
pub(super) struct Segment<K: TData, V: TData> {
    /// A power of two of them.
    #[tvar(each)]
    #[allow(clippy::type_complexity, reason = "the derive takes its bounds from the spelling")]
    buckets: Either<Box<[Line<PointerGroup<K, V, SLOTS>>]>, WordBuckets>,
    /// How many leading bits all of its hashes share.
    #[tvar(immutable)]
    pub(super) depth: u32,
    /// Whether the user has asked for its room, so that it does not shrink.
    #[tvar(immutable)]
    pub(super) is_reserved: bool,
}

/// How many buckets a new segment has for `items` items: four or fewer to a bucket.
pub(super) fn buckets_for(items: usize) -> usize {
    items.div_ceil(4).next_power_of_two()
}

/// The lowest byte of a hash is its tag, and the highest bits choose the segment.
#[cfg_attr(not(debug_assertions), inline(always))]
fn home(hash: u64) -> usize {
    (hash >> 8) as usize
}

impl<K: TData, V: TData> Segment<K, V> {
    /// It sets room aside for `reserved` items.
    pub(super) fn new(depth: u32, reserved: usize, items: Vec<Hashed<K, V>>) -> TVar<Self> {
        let size = buckets_for(items.len().max(reserved));
        let mut heads = vec![Head::default(); size];
        let mut slots = vec![[const { None }; SLOTS]; size];
        for (hash, item) in items {
            let mut at = home(hash) & (size - 1);
            let slot = loop {
                match heads[at].free_slot() {
                    Some(slot) => break slot,
                    None => (heads[at], at) = (heads[at].passed_by(1), (at + 1) & (size - 1)),
                }
            };
            (heads[at], slots[at][slot]) = (heads[at].with(slot, hash), Some(item));
        }
        let drafts = heads.into_iter().zip(slots.into_iter().map(|row| row.into_iter().flatten()));
        let buckets = match layout::<K, V>() {
            Layout::Pointer => {
                Either::Left(drafts.map(|(head, row)| Line(pointer_group(head.0, row))).collect())
            }
            Layout::OneWord => Either::Right(Either::Left(
                drafts.map(|(head, row)| Line(word_group(head.0, row))).collect(),
            )),
            Layout::TwoWords => Either::Right(Either::Right(
                drafts.map(|(head, row)| Line(word_group(head.0, row))).collect(),
            )),
        };
        TVar::new(Self { buckets, depth, is_reserved: reserved > 0 })
    }
}

/// Where an item lies.
pub(super) struct Found<'t, K: TData, V: TData> {
    pub(super) item: ItemView<'t, K, V>,
    pub(super) bucket: Group<'t, K, V>,
    pub(super) slot: usize,
    head: Head,
    /// How many buckets it is from its home.
    distance: usize,
}

impl<K: TData, V: TData> SegmentCells<K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn size(&self) -> usize {
        match (layout::<K, V>(), &self.buckets) {
            (Layout::Pointer, Either::Left(lines)) => lines.len(),
            (Layout::OneWord, Either::Right(Either::Left(lines))) => lines.len(),
            (Layout::TwoWords, Either::Right(Either::Right(lines))) => lines.len(),
            _ => unreachable!("a segment has the layout of its type"),
        }
    }

    /// `index` wraps around.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn bucket(&self, tx: Tx<'_>, index: usize) -> Group<'_, K, V> {
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn wrapped<G>(lines: &[Line<G>], index: usize) -> &G {
            &lines[index & (lines.len() - 1)].0
        }

        match (layout::<K, V>(), &self.buckets) {
            (Layout::Pointer, Either::Left(lines)) => Group::of_pointers(wrapped(lines, index)),
            (Layout::OneWord, Either::Right(Either::Left(lines))) => {
                Group::of_words(wrapped(lines, index))
            }
            (Layout::TwoWords, Either::Right(Either::Right(lines))) => {
                Group::of_words(wrapped(lines, index).prefetched(tx))
            }
            _ => unreachable!("a segment has the layout of its type"),
        }
    }

    /// The bucket that is `distance` from the home of `hash`, and its head.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn visit<'t>(&'t self, tx: Tx<'t>, hash: u64, distance: usize) -> (Group<'t, K, V>, Head) {
        let bucket = self.bucket(tx, home(hash).wrapping_add(distance));
        (bucket, Head(bucket.head.read(tx)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find<'t>(
        &'t self,
        tx: Tx<'t>,
        hash: u64,
        is_sought: impl Fn(&K) -> bool,
    ) -> Option<Found<'t, K, V>> {
        let compare = |key: &K| if is_sought(key) { Ordering::Equal } else { Ordering::Less };
        let mut distance = 0;
        loop {
            let (bucket, head) = self.visit(tx, hash, distance);
            for slot in head.candidates(hash) {
                if let Ok(item) = bucket.probe(tx, slot, compare) {
                    return Some(Found { item, bucket, slot, head, distance });
                }
            }
            distance += 1;
            if !head.has_overflowed() || distance == self.size() {
                return None;
            }
        }
    }

    /// Adds an item whose key is absent, or gives it back if the segment should grow first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add<'t>(
        &'t self,
        tx: Tx<'t>,
        hash: u64,
        item: Item<K, V>,
    ) -> Result<(), Item<K, V>> {
        let (mut bucket, mut head) = self.visit(tx, hash, 0);
        if head.free_slot().is_none() {
            let Some(distance) = self.overflow(tx, hash) else { return Err(item) };
            (bucket, head) = self.visit(tx, hash, distance);
        }
        let slot = head.free_slot().expect("the bucket has room");
        bucket.fill(tx, slot, item);
        bucket.head.write(tx, head.with(slot, hash).0);
        Ok(())
    }

    /// Finds the distance to a bucket with room, and marks those on the way.
    #[inline(never)]
    fn overflow(&self, tx: Tx<'_>, hash: u64) -> Option<usize> {
        let distance = (1..self.size()).find(|&distance| {
            let (bucket, head) = self.visit(tx, hash, distance);
            // A scope guard that removes the item will search here, and must read nothing new.
            head.candidates(hash).for_each(|slot| bucket.touch(tx, slot));
            head.free_slot().is_some()
        })?;
        if distance >= LONG_PROBE && !is_doomed() && self.is_crowded(tx, hash) {
            return None;
        }
        self.mark_passed(tx, hash, distance, 1);
        Some(distance)
    }

    #[inline(never)]
    fn mark_passed(&self, tx: Tx<'_>, hash: u64, distance: usize, change: i64) {
        for (bucket, head) in (0..distance).map(|distance| self.visit(tx, hash, distance)) {
            bucket.head.write(tx, head.passed_by(change).0);
        }
    }

    /// Returns whether that left its bucket empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove<'t>(&'t self, tx: Tx<'t>, hash: u64, found: &Found<'t, K, V>) -> bool {
        let head = found.head.without(found.slot);
        found.bucket.vacate(tx, found.slot);
        found.bucket.head.write(tx, head.0);
        if found.distance > 0 {
            self.mark_passed(tx, hash, found.distance, -1);
        }
        head.is_empty()
    }

    /// How many buckets have been seen and how many items they hold, from the home of `hash` on.
    fn tally<'t>(&'t self, tx: Tx<'t>, hash: u64) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size()).scan(0, move |items, distance| {
            *items += self.visit(tx, hash, distance).1.len();
            Some((distance + 1, *items))
        })
    }

    /// Whether three quarters of the slots are in use. It gives up as soon as the buckets seen so far
    /// say otherwise, so it seldom reads many, and a later insertion asks again.
    fn is_crowded(&self, tx: Tx<'_>, hash: u64) -> bool {
        self.tally(tx, hash).all(|(buckets, items)| 4 * items >= 3 * SLOTS * buckets)
    }

    /// Whether there are at most three items to four buckets. It too gives up early.
    pub(super) fn is_sparse(&self, tx: Tx<'_>, hash: u64) -> bool {
        self.tally(tx, hash).all(|(buckets, items)| 4 * items <= 3 * self.size().min(buckets + 3))
    }

    pub(super) fn len(&self, tx: Tx<'_>) -> usize {
        self.tally(tx, 0).last().map_or(0, |(_, items)| items)
    }

    /// Whether any of the first few buckets has an item.
    pub(super) fn is_plainly_in_use(&self, tx: Tx<'_>) -> bool {
        self.tally(tx, 0).take(8).any(|(_, items)| items > 0)
    }

    pub(super) fn walk<'t>(
        &'t self,
        tx: Tx<'t>,
        visit: &mut Visitor<'_, 't, K, V>,
    ) -> ControlFlow<()> {
        (0..self.size()).try_for_each(|index| {
            let (bucket, head) = self.visit(tx, 0, index);
            head.used().filter_map(|slot| bucket.item(tx, slot)).try_for_each(&mut *visit)
        })
    }
}
