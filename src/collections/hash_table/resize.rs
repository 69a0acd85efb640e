//! Growing and shrinking. Each replaces one segment, and conflicts only with operations on that,
//! unless the table is small or the directory itself has to change.

use super::HashTable;
use super::directory::{Directory, MOST_BUCKETS, part_of};
use super::segment::{Hashed, Segment, buckets_for};
use crate::collections::keyed::Lookup;
use crate::collections::storage::{Access, Tx, is_doomed};
use crate::{Shared, TData};
use std::hash::{BuildHasher, Hash};
use std::ops::ControlFlow::Continue;

/// The directory doubles only if it has this many items to a cell, whatever their hashes are.
const ITEMS_TO_DOUBLE: usize = 64;
/// With no more items to a cell of the directory, the whole table is rebuilt.
const ITEMS_TO_REBUILD: usize = 4;

impl<K: TData + Hash + Eq, V: TData, S: BuildHasher> HashTable<K, V, S> {
    #[cold]
    pub(super) fn insert_first(&self, tx: Tx<'_>, new: Hashed<K, V>) {
        self.root.write(tx, Directory::new(0, vec![new.clone()]));
        self.rehearse_removal(tx, &new);
    }

    /// Adds `new`, which has been counted but has found no room.
    #[cold]
    pub(super) fn grow(&self, tx: Tx<'_>, directory: &Shared<Directory<K, V>>, new: Hashed<K, V>) {
        self.replace_segment(tx, directory, new.clone());
        self.rehearse_removal(tx, &new);
    }

    /// Reads the new cells on the way to an item. A scope guard that removes it while the attempt is
    /// being undone can only rely on cells that the attempt has read.
    fn rehearse_removal(&self, tx: Tx<'_>, (hash, item): &Hashed<K, V>) {
        item.with(|key, _| self.find(tx, *hash, key));
        self.root.read(tx).inspect(|directory| directory.count(tx, 0));
    }

    fn replace_segment(&self, tx: Tx<'_>, directory: &Shared<Directory<K, V>>, new: Hashed<K, V>) {
        let hash = new.0;
        let segment = directory.segment(tx, hash);
        let mut items = self.rehashed(tx, [segment]);
        items.push(new);
        if directory.counter.is_none() {
            return self.root.write(tx, Directory::new(0, items));
        }
        let (depth, cells) = (segment.depth, directory.segments.len());
        let must_double = cells == 1 << depth;
        if buckets_for(items.len()) <= MOST_BUCKETS
            || must_double && directory.len(tx) / ITEMS_TO_DOUBLE < cells
        {
            return directory.install(tx, hash, &Segment::new(depth, 0, items));
        }
        let (low, high) =
            items.into_iter().partition(|item| part_of(item.0, 2 << depth).is_multiple_of(2));
        let halves = [low, high].map(|half| Segment::new(depth + 1, 0, half));
        if must_double {
            self.root.write(tx, Some(directory.doubled(tx, hash, halves)));
        } else {
            let next_bit = 1 << (63 - depth);
            directory.install(tx, hash & !next_bit, &halves[0]);
            directory.install(tx, hash | next_bit, &halves[1]);
        }
    }

    /// Gives memory back if it is time to, now that a bucket near the home of `hash` is empty.
    #[inline(never)]
    pub(super) fn shrink(&self, tx: Tx<'_>, directory: &Shared<Directory<K, V>>, hash: u64) {
        let segment = directory.segment(tx, hash);
        if segment.is_reserved || is_doomed() || !segment.is_sparse(tx, hash) {
            return;
        }
        let cells = directory.segments.len();
        if cells == 1 || directory.len(tx) / ITEMS_TO_REBUILD < cells {
            let items = self.rehashed(tx, directory.each_segment(tx));
            self.root.write(tx, Directory::new(0, items));
        } else if segment.size() > 1 {
            let items = self.rehashed(tx, [segment]);
            directory.install(tx, hash, &Segment::new(segment.depth, 0, items));
        }
    }

    fn rehashed<'t>(
        &self,
        tx: Tx<'t>,
        segments: impl IntoIterator<Item = &'t Shared<Segment<K, V>>>,
    ) -> Vec<Hashed<K, V>> {
        let mut items = Vec::new();
        for segment in segments {
            _ = segment.walk(tx, &mut |item| {
                items.push((item.with(|key, _| self.hash(key)), item.share()));
                Continue(())
            });
        }
        items
    }
}
