//! A hash table that grows a piece at a time, behind the hash map and set.
//!
//! The buckets are divided into segments, which double independently. One that would pass
//! [`MOST_BUCKETS`] becomes a directory of [`FAN_OUT`] small ones instead, so growing copies a
//! bounded number of entries, and conflicts only with operations on that segment.
//!
//! Nothing is counted. An insertion into an overfull bucket looks at the buckets around it, and
//! grows the segment if most are full. Keys whose hashes collide therefore cause no growth.

mod group;
#[cfg(test)]
mod tests;

use super::keyed::IfPresent;
use super::run::affordable;
use super::{Element, Snapshot};
use crate::{Boxed, Shared, TCell, TVar, atomic};
use group::Group;
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow::{self, Break, Continue};

const FEWEST_BUCKETS: usize = 16;
const MOST_BUCKETS: usize = 512;
const FAN_OUT: usize = 64;
/// How many buckets an insertion looks at before it grows a segment.
const SAMPLE: usize = 32;

/// How many entries make a bucket full, in a table of that many buckets. In a small table it is
/// one, so that its keys seldom conflict.
fn full_bucket<K, V>(buckets: usize) -> usize {
    (buckets / 256).clamp(1, affordable::<K, V>(10))
}

/// A key with its hash.
type Hashed<K> = (u64, K);
type Bucket<K, V> = Option<Boxed<Group<K, V>>>;
type Part<K, V> = TVar<Segment<K, V>>;
type Holder<K, V> = TCell<Part<K, V>>;
/// A bucket, its group, and the index of a key in that.
type Found<'t, K, V> = (&'t TCell<Bucket<K, V>>, &'t Group<K, V>, usize);

/// It has either `parts` or `buckets`, and a power of two of them.
#[derive(TVar)]
struct Segment<K: Element, V: Element> {
    /// How many leading bits of a hash the directories above have used.
    #[tvar(immutable)]
    used_bits: u32,
    #[tvar(each)]
    parts: Box<[Part<K, V>]>,
    #[tvar(each)]
    buckets: Box<[Bucket<K, V>]>,
}

impl<K: Element, V: Element> Segment<K, V> {
    /// Takes `size` buckets from `contents`, in the order of their hashes.
    fn new(
        used_bits: u32,
        size: usize,
        contents: &mut impl Iterator<Item = Bucket<K, V>>,
    ) -> TVar<Self> {
        let (parts, buckets) = if size > MOST_BUCKETS {
            let part = |_| Self::new(used_bits + FAN_OUT.ilog2(), size / FAN_OUT, contents);
            ((0..FAN_OUT).map(part).collect(), Box::default())
        } else {
            (Box::default(), contents.take(size).collect())
        };
        TVar::new(Self { used_bits, parts, buckets })
    }

    fn empty(size: usize) -> TVar<Self> {
        Self::new(0, size, &mut std::iter::repeat(None))
    }
}

impl<K: Element, V: Element> SegmentCells<K, V> {
    /// Which of `count` parts or buckets `hash` belongs in.
    fn index(&self, hash: u64, count: usize) -> usize {
        ((u128::from(hash.rotate_left(self.used_bits)) * count as u128) >> u64::BITS) as usize
    }

    fn bucket(&self, hash: u64) -> &TCell<Bucket<K, V>> {
        &self.buckets[self.index(hash, self.buckets.len())]
    }

    /// [`full_bucket`], supposing that the other segments are like this one.
    fn full_bucket(&self) -> usize {
        full_bucket::<K, V>(self.buckets.len() << self.used_bits.min(16))
    }
}

#[derive(Clone)]
pub(super) struct HashTable<K: Element, V: Element, S> {
    root: TVar<Part<K, V>>,
    pub(super) hasher: S,
}

impl<K: Element, V: Element, S> HashTable<K, V, S> {
    pub(super) fn new(capacity: usize, hasher: S) -> Self {
        // Segments are made one by one, so the allocator would not refuse until memory ran out.
        assert!(
            capacity <= 1 << 30,
            "a capacity of {capacity} is more than the 2^30 that can be set aside; \
             ask for less, since the table grows by itself"
        );
        let mut size = FEWEST_BUCKETS;
        while size * full_bucket::<K, V>(size) / 4 * 3 < capacity {
            size *= 2;
        }
        Self { root: TVar::new(Segment::empty(size)), hasher }
    }

    pub(super) fn clear(&self) {
        self.root.store(Segment::empty(FEWEST_BUCKETS));
    }
}

#[atomic]
impl<K: Element + Hash + Eq, V: Element, S: BuildHasher> HashTable<K, V, S> {
    /// Hashing comes first, so that it neither lengthens a transaction nor repeats with it.
    pub(super) fn prepare<Q: Hash>(&self, key: Q) -> Hashed<Q> {
        // Indices come from the leading bits, which a weak hasher leaves the same for all keys.
        let hash = self.hasher.hash_one(&key);
        ((hash ^ (hash >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15), key)
    }

    /// The segment that has the bucket for `hash`, and the cell that holds it.
    #[atomic(helper)]
    #[inline(always)]
    fn descend(&self, hash: u64) -> (&Shared<Segment<K, V>>, &Holder<K, V>) {
        let mut holder: &Holder<K, V> = &self.root;
        loop {
            let segment = holder.get();
            if segment.parts.is_empty() {
                return (segment, holder);
            }
            holder = &segment.parts[segment.index(hash, segment.parts.len())];
        }
    }

    #[atomic(helper)]
    #[inline(always)]
    fn find<Q: ?Sized + Eq>(&self, (hash, key): Hashed<&Q>) -> Option<Found<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        let bucket = self.descend(hash).0.bucket(hash);
        let group = bucket.get()?;
        Some((bucket, group, group.find(hash, key)?))
    }

    #[atomic]
    pub(super) fn read<Q: ?Sized + Eq, R>(
        &self,
        key: Hashed<&Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let (_, group, index) = self.find(key)?;
        let (key, value) = &group.entries()[index];
        Some(pick(key, value))
    }

    #[atomic]
    pub(super) fn update<Q: ?Sized + Eq, R>(
        &self,
        key: Hashed<&Q>,
        change: &impl Fn(&mut V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let (_, group, index) = self.find(key)?;
        let mut value = group.entries()[index].1.clone();
        let result = change(&mut value);
        // Again, because `change` may have used the map.
        if let Some((bucket, group, index)) = self.find(key) {
            *bucket = Some(Boxed(group.with_value(index, value)));
        }
        Some(result)
    }

    /// Returns the value that `key` had.
    #[atomic]
    pub(super) fn insert(
        &self,
        (hash, key): Hashed<K>,
        value: V,
        if_present: IfPresent,
    ) -> Option<V> {
        let (segment, holder) = self.descend(hash);
        let bucket = segment.bucket(hash);
        let Some(group) = bucket.get() else {
            *bucket = Some(Boxed(Group::single(hash, (key, value))));
            return None;
        };
        if let Some(index) = group.find(hash, &key) {
            if if_present == IfPresent::Replace {
                *bucket = Some(Boxed(group.with_value(index, value)));
            }
            return Some(group.entries()[index].1.clone());
        }
        *bucket = Some(Boxed(group.with(hash, (key, value))));
        if group.entries().len() > segment.full_bucket() * 3 / 2 + 1
            && Self::is_crowded(segment, hash)
        {
            *holder = self.doubled(segment);
        }
        None
    }

    #[atomic]
    pub(super) fn remove<Q: ?Sized + Eq, R>(
        &self,
        key: Hashed<&Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let (bucket, group, index) = self.find(key)?;
        *bucket = group.without(index).map(Boxed);
        let (key, value) = &group.entries()[index];
        Some(pick(key, value))
    }

    /// Whether five eighths of the buckets near that of `hash` are full.
    #[atomic(helper)]
    #[cold]
    fn is_crowded(segment: &Shared<Segment<K, V>>, hash: u64) -> bool {
        let size = segment.buckets.len();
        let start = segment.index(hash, size) / SAMPLE * SAMPLE;
        let sample = &segment.buckets[start..size.min(start + SAMPLE)];
        let groups = sample.iter().filter_map(|bucket| bucket.get());
        let full = groups.filter(|group| group.entries().len() >= segment.full_bucket());
        8 * full.count() >= 5 * sample.len()
    }

    #[atomic(helper)]
    #[cold]
    fn doubled(&self, segment: &Shared<Segment<K, V>>) -> Part<K, V> {
        let size = 2 * segment.buckets.len();
        let mut halves = [Vec::new(), Vec::new()];
        let mut contents = segment.buckets.iter().flat_map(|bucket| {
            halves.iter_mut().for_each(Vec::clear);
            for entry in bucket.get().map_or(&[][..], Group::entries) {
                let (hash, _) = self.prepare(&entry.0);
                halves[segment.index(hash, size) % 2].push((hash, entry));
            }
            halves.each_ref().map(|half| Group::of(half).map(Boxed))
        });
        Segment::new(segment.used_bits, size, &mut contents)
    }

    /// Visits the entries of each bucket in `segment` that has some.
    #[atomic(helper)]
    fn walk(
        segment: &Shared<Segment<K, V>>,
        visit: &mut impl FnMut(&[(K, V)]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        segment.parts.iter().try_for_each(|part| Self::walk(part.get(), visit))?;
        let mut groups = segment.buckets.iter().filter_map(|bucket| bucket.get());
        groups.try_for_each(|group| visit(group.entries()))
    }

    #[atomic]
    pub(super) fn snapshot<R>(&self, pick: &impl Fn(&K, &V) -> R) -> Snapshot<R> {
        let mut picked = Vec::new();
        _ = Self::walk(self.root.get(), &mut |entries| {
            picked.extend(entries.iter().map(|(key, value)| pick(key, value)));
            Continue(())
        });
        Snapshot::new(picked)
    }

    #[atomic]
    pub(super) fn len(&self) -> usize {
        let mut count = 0;
        _ = Self::walk(self.root.get(), &mut |entries| {
            count += entries.len();
            Continue(())
        });
        count
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        Self::walk(self.root.get(), &mut |_| Break(())).is_continue()
    }
}
