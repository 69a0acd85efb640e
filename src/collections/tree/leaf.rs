//! A leaf: fifteen slots in any order, and a head that lists them by key.
//!
//! So an insertion or a removal writes one slot and the head, and moves nothing.

use super::search::stride_while;
use crate::__private::{Either, Headed};
use crate::collections::storage::{
    Access, Group, Item, ItemView, Layout, Pointer, Tx, WordGroup, layout, pointer_group,
    word_group,
};
use crate::{TData, TVar};
use std::cmp::Ordering;

pub(super) const SLOTS: usize = 15;

/// Four bits for the number of items, and four for each slot: those in use by key, then the free.
#[derive(Clone, Copy)]
struct Order(u64);

impl Order {
    fn of_first(len: usize) -> Self {
        Self(0xEDCB_A987_6543_2100 | len as u64)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn len(self) -> usize {
        (self.0 & 15) as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn slot(self, rank: usize) -> usize {
        ((self.0 >> (4 * rank + 4)) & 15) as usize
    }

    /// Takes the slot at rank `from` out of the list, and puts it back at rank `to`.
    #[inline]
    fn moved(self, from: usize, to: usize) -> u64 {
        let below = |rank: usize| !(u64::MAX << (4 * rank + 4));
        let rest = self.0 & below(from) | (self.0 >> 4) & !below(from);
        rest & below(to) | (self.slot(from) as u64) << (4 * to + 4) | (rest & !below(to)) << 4
    }
}

#[derive(TVar)]
pub(super) struct Leaf<K: TData, V: TData> {
    /// Never empty.
    #[tvar(each)]
    #[allow(clippy::type_complexity, reason = "the derive takes its bounds from the spelling")]
    group: Either<Headed<u64, [Option<Pointer<K, V>>; SLOTS]>, WordGroup<{ 2 * SLOTS }>>,
}

impl<K: TData, V: TData> Leaf<K, V> {
    /// `items` are in order.
    pub(super) fn new(items: impl ExactSizeIterator<Item = Item<K, V>>) -> TVar<Self> {
        let head = Order::of_first(items.len()).0;
        let group = match layout::<K, V>() {
            Layout::Pointer => Either::Left(pointer_group(head, items)),
            Layout::OneWord | Layout::TwoWords => Either::Right(word_group(head, items)),
        };
        TVar::new(Self { group })
    }
}

impl<K: TData, V: TData> LeafCells<K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn open<'t>(&'t self, tx: Tx<'t>) -> OpenLeaf<'t, K, V> {
        let group = match (layout::<K, V>(), &self.group) {
            (Layout::Pointer, Either::Left(cells)) => Group::of_pointers(cells.prefetched(tx)),
            (Layout::OneWord | Layout::TwoWords, Either::Right(cells)) => {
                Group::of_words(cells.prefetched(tx))
            }
            _ => unreachable!("a leaf has the layout of its type"),
        };
        OpenLeaf { tx, group, order: Order(group.head.read(tx)) }
    }
}

/// A leaf whose head has been read. An item's *rank* is its position by key.
pub(super) struct OpenLeaf<'t, K: TData, V: TData> {
    tx: Tx<'t>,
    group: Group<'t, K, V>,
    order: Order,
}

impl<'t, K: TData, V: TData> OpenLeaf<'t, K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    /// As `binary_search_by`, with the item that it finds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn search(
        &self,
        compare: &impl Fn(&K) -> Ordering,
    ) -> Result<(usize, ItemView<'t, K, V>), usize> {
        let probe = |rank| self.group.probe(self.tx, self.order.slot(rank), compare);
        if layout::<K, V>() == Layout::Pointer {
            let mut found = None;
            let rank = stride_while(self.len(), |rank| {
                found.is_none()
                    && probe(rank).map(|item| found = Some((rank, item))) == Err(Ordering::Less)
            });
            return found.ok_or(rank);
        }
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = (low + high) / 2;
            match probe(middle) {
                Ok(item) => return Ok((middle, item)),
                Err(Ordering::Less) => low = middle + 1,
                Err(_) => high = middle,
            }
        }
        Err(low)
    }

    #[inline]
    pub(super) fn item(&self, rank: usize) -> Option<ItemView<'t, K, V>> {
        self.group.item(self.tx, self.order.slot(rank))
    }

    /// The items, for another leaf.
    pub(super) fn share_all(&self) -> impl Iterator<Item = Item<K, V>> {
        (0..self.len()).filter_map(|rank| self.item(rank)).map(ItemView::share)
    }

    #[inline]
    pub(super) fn replace(&self, rank: usize, item: Item<K, V>) {
        self.group.replace(self.tx, self.order.slot(rank), item);
    }

    /// A scope guard that undoes a change searches by other slots, and must read nothing new.
    #[inline]
    pub(super) fn read_every_key(&self) {
        (0..self.len()).for_each(|rank| self.group.touch(self.tx, self.order.slot(rank)));
    }

    /// There must be room.
    #[inline]
    pub(super) fn insert(&self, rank: usize, item: Item<K, V>) {
        self.group.fill(self.tx, self.order.slot(self.len()), item);
        self.group.head.write(self.tx, self.order.moved(self.len(), rank) + 1);
    }

    #[inline]
    pub(super) fn remove(&self, rank: usize) {
        self.group.vacate(self.tx, self.order.slot(rank));
        self.group.head.write(self.tx, self.order.moved(rank, self.len() - 1) - 1);
    }
}
