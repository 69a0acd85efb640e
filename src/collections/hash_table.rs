//! A chained hash table that grows a piece at a time, behind the hash map and set.
//!
//! The buckets are divided into segments, which double independently. One that would pass
//! [`MOST_BUCKETS`] becomes a directory of [`FAN_OUT`] small ones instead, so growing relinks a
//! bounded number of entries, and conflicts only with operations on that segment.
//!
//! Nothing is counted. An insertion that finds a long chain looks at the buckets around it, and
//! grows the segment if most are in use. Keys whose hashes collide therefore cause no growth.

use super::keyed::IfPresent;
use super::{Element, Snapshot};
use crate::{Shared, TCell, TVar, atomic};
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow;

const FEWEST_BUCKETS: usize = 16;
const MOST_BUCKETS: usize = 2048;
const FAN_OUT: usize = 128;
/// How many entries an insertion must pass before it asks whether the segment is crowded.
const LONG_CHAIN: usize = 3;
/// How many buckets it then looks at.
const SAMPLE: usize = 32;

/// A key with its hash. Hashing comes first, so that it neither lengthens a transaction nor repeats.
pub(super) type Hashed<K> = (u64, K);

pub(super) fn hashed<K: Hash>(hasher: &impl BuildHasher, key: K) -> Hashed<K> {
    // Indices come from the leading bits, which a weak hasher leaves the same for all keys.
    let hash = hasher.hash_one(&key);
    ((hash ^ (hash >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15), key)
}

type Link<K, V> = Option<TVar<Entry<K, V>>>;
type Part<K, V> = TVar<Segment<K, V>>;
type Holder<K, V> = TCell<Part<K, V>>;

#[derive(TVar)]
struct Entry<K: Element, V: Element> {
    #[tvar(immutable)]
    hash: u64,
    #[tvar(immutable)]
    key: K,
    next: Link<K, V>,
    #[tvar(boxed)]
    value: V,
}

/// It has either `parts` or `buckets`, and a power of two of them.
#[derive(TVar)]
struct Segment<K: Element, V: Element> {
    /// How many leading bits of a hash the directories above have used.
    #[tvar(immutable)]
    used_bits: u32,
    #[tvar(immutable)]
    parts: Box<[TVar<Part<K, V>>]>,
    #[tvar(immutable)]
    buckets: Box<[TVar<Link<K, V>>]>,
}

impl<K: Element, V: Element> Segment<K, V> {
    fn empty(used_bits: u32, buckets: usize) -> TVar<Self> {
        let (parts, own) = if buckets > MOST_BUCKETS { (FAN_OUT, 0) } else { (0, buckets) };
        let part = |_| Self::empty(used_bits + FAN_OUT.ilog2(), buckets / FAN_OUT);
        TVar::new(Self {
            used_bits,
            parts: (0..parts).map(part).map(TVar::new).collect(),
            buckets: (0..own).map(|_| TVar::new(None)).collect(),
        })
    }
}

impl<K: Element, V: Element> SegmentCells<K, V> {
    /// Which of `count` parts or buckets `hash` belongs in. It is zero if there are none.
    fn index(&self, hash: u64, count: usize) -> usize {
        ((u128::from(hash.rotate_left(self.used_bits)) * count as u128) >> u64::BITS) as usize
    }

    fn bucket(&self, hash: u64) -> &TCell<Link<K, V>> {
        &self.buckets[self.index(hash, self.buckets.len())]
    }
}

/// Where a search ended.
struct Position<'t, K: Element, V: Element> {
    /// The link that holds the key, or the empty one where it belongs.
    link: &'t TCell<Link<K, V>>,
    entry: Option<&'t Shared<Entry<K, V>>>,
    /// How many entries come before it in the chain.
    passed: usize,
}

#[derive(Clone)]
pub(super) struct HashTable<K: Element, V: Element> {
    root: TVar<Part<K, V>>,
}

#[atomic]
impl<K: Element, V: Element> HashTable<K, V> {
    pub(super) fn new(capacity: usize) -> Self {
        // Segments are made one by one, so the allocator would not refuse until memory ran out.
        assert!(
            capacity <= 1 << 30,
            "a capacity of {capacity} is more than the 2^30 that can be set aside; \
             ask for less, since the table grows by itself"
        );
        let buckets = (2 * capacity).next_power_of_two().max(FEWEST_BUCKETS);
        Self { root: TVar::new(Segment::empty(0, buckets)) }
    }

    /// The segment below `holder` that has the bucket for `hash`, and the cell that holds it.
    #[atomic(helper)]
    fn descend(mut holder: &Holder<K, V>, hash: u64) -> (&Holder<K, V>, &Shared<Segment<K, V>>) {
        loop {
            let segment = holder.get();
            if segment.parts.is_empty() {
                return (holder, segment);
            }
            holder = &segment.parts[segment.index(hash, segment.parts.len())];
        }
    }

    #[atomic(helper)]
    fn seek<Q: ?Sized + Eq>(&self, hash: u64, key: &Q) -> Position<'_, K, V>
    where
        K: Borrow<Q>,
    {
        let (_, segment) = Self::descend(&self.root, hash);
        let (mut link, mut passed) = (segment.bucket(hash), 0);
        loop {
            match link.get() {
                Some(other) if other.hash != hash || other.key.borrow() != key => {
                    (link, passed) = (&other.next, passed + 1);
                }
                entry => return Position { link, entry, passed },
            }
        }
    }

    #[atomic]
    pub(super) fn contains<Q: ?Sized + Eq>(&self, (hash, key): Hashed<&Q>) -> bool
    where
        K: Borrow<Q>,
    {
        self.seek(hash, key).entry.is_some()
    }

    #[atomic]
    pub(super) fn read<Q: ?Sized + Eq, R>(
        &self,
        (hash, key): Hashed<&Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let entry = self.seek(hash, key).entry?;
        Some(pick(&entry.key, entry.value.get()))
    }

    #[atomic]
    pub(super) fn update<Q: ?Sized + Eq, R>(
        &self,
        (hash, key): Hashed<&Q>,
        change: &impl Fn(&mut V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let entry = self.seek(hash, key).entry?;
        let mut value = entry.value.cloned();
        let result = change(&mut value);
        entry.value = value;
        Some(result)
    }

    /// Returns the value that `key` had.
    #[atomic]
    pub(super) fn insert(
        &self,
        (hash, key): Hashed<K>,
        value: V,
        if_present: IfPresent,
    ) -> Option<V>
    where
        K: Eq,
    {
        let Position { link, entry, passed } = self.seek(hash, &key);
        if let Some(entry) = entry {
            return Some(match if_present {
                IfPresent::Replace => entry.value.replace(value),
                IfPresent::Keep => entry.value.cloned(),
            });
        }
        *link = Some(TVar::new(Entry { hash, key, value, next: None }));
        if passed >= LONG_CHAIN {
            self.grow_if_crowded(hash);
        }
        None
    }

    #[atomic]
    pub(super) fn remove<Q: ?Sized + Eq, R>(
        &self,
        (hash, key): Hashed<&Q>,
        pick: &impl Fn(&K, &V) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let Position { link, entry, .. } = self.seek(hash, key);
        let entry = entry?;
        let picked = pick(&entry.key, entry.value.get());
        *link = entry.next.cloned();
        Some(picked)
    }

    pub(super) fn clear(&self) {
        self.root.store(Segment::empty(0, FEWEST_BUCKETS));
    }

    #[atomic(helper)]
    #[cold]
    fn grow_if_crowded(&self, hash: u64) {
        let (holder, segment) = Self::descend(&self.root, hash);
        let size = segment.buckets.len();
        let start = segment.index(hash, size) / SAMPLE * SAMPLE;
        let sample = &segment.buckets[start..size.min(start + SAMPLE)];
        // One entry for each bucket fills about five eighths of them.
        if 8 * sample.iter().filter(|bucket| bucket.get().is_some()).count() < 5 * sample.len() {
            return;
        }
        *holder = Segment::empty(segment.used_bits, 2 * size);
        _ = Self::walk(segment, &mut |entry| {
            let bucket = Self::descend(holder, entry.hash).1.bucket(entry.hash);
            entry.next = bucket.replace(Some(entry.to_owned()));
            ControlFlow::Continue(())
        });
    }

    /// Visits the entries in `segment`. The visitor may relink the one that it is given.
    #[atomic(helper)]
    fn walk(
        segment: &Shared<Segment<K, V>>,
        visit: &mut impl FnMut(&Shared<Entry<K, V>>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        for part in &segment.parts {
            Self::walk(part.get(), visit)?;
        }
        for bucket in &segment.buckets {
            let mut next = bucket.get();
            while let Some(entry) = next {
                next = entry.next.get();
                visit(entry)?;
            }
        }
        ControlFlow::Continue(())
    }

    #[atomic]
    pub(super) fn snapshot<R>(&self, pick: &impl Fn(&K, &V) -> R) -> Snapshot<R> {
        let mut picked = Vec::new();
        _ = Self::walk(self.root.get(), &mut |entry| {
            picked.push(pick(&entry.key, entry.value.get()));
            ControlFlow::Continue(())
        });
        Snapshot::new(picked)
    }

    #[atomic]
    pub(super) fn len(&self) -> usize {
        let mut count = 0;
        _ = Self::walk(self.root.get(), &mut |_| {
            count += 1;
            ControlFlow::Continue(())
        });
        count
    }

    #[atomic]
    pub(super) fn is_empty(&self) -> bool {
        Self::walk(self.root.get(), &mut |_| ControlFlow::Break(())).is_continue()
    }
}
