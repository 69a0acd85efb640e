//! A few slots for items, after a head that says which are in use: a bucket or a leaf.

use super::item::{Item, ItemView, Layout, Pointer, layout};
use super::word::from_bits;
use super::{Access, Tx};
use crate::__private::Headed;
use crate::{TCell, TData};
use std::cmp::Ordering;

pub(crate) type PointerGroup<K, V, const SLOTS: usize> =
    Headed<u64, [Option<Pointer<K, V>>; SLOTS]>;
pub(crate) type WordGroup<const WORDS: usize> = Headed<u64, [u64; WORDS]>;
type PointerCell<K, V> = TCell<Option<Pointer<K, V>>>;

pub(crate) fn pointer_group<K: TData, V: TData, const SLOTS: usize>(
    head: u64,
    mut items: impl Iterator<Item = Item<K, V>>,
) -> PointerGroup<K, V, SLOTS> {
    Headed { head, slots: std::array::from_fn(|_| items.next().map(Item::into_pointer)) }
}

pub(crate) fn word_group<K: TData, V: TData, const WORDS: usize>(
    head: u64,
    items: impl Iterator<Item = Item<K, V>>,
) -> WordGroup<WORDS> {
    let mut slots = [0; WORDS];
    for (slot, (key, value)) in items.map(Item::into_words).enumerate() {
        if layout::<K, V>() == Layout::OneWord {
            slots[slot] = packed::<K>(key, value);
        } else {
            (slots[2 * slot], slots[2 * slot + 1]) = (key, value);
        }
    }
    Headed { head, slots }
}

const fn bits_of<K>() -> u32 {
    8 * size_of::<K>() as u32
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn packed<K>(key: u64, value: u64) -> u64 {
    key & !u64::MAX.unbounded_shl(bits_of::<K>()) | value.unbounded_shl(bits_of::<K>())
}

/// A group's cells, whatever their layout.
pub(crate) struct Group<'t, K: TData, V: TData> {
    pub(crate) head: &'t TCell<u64>,
    /// Empty if the layout has words.
    pointers: &'t [PointerCell<K, V>],
    words: &'t [TCell<u64>],
}

impl<K: TData, V: TData> Clone for Group<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: TData, V: TData> Copy for Group<'_, K, V> {}

impl<'t, K: TData, V: TData> Group<'t, K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn of_pointers<const SLOTS: usize>(
        cells: &'t Headed<TCell<u64>, [PointerCell<K, V>; SLOTS]>,
    ) -> Self {
        Self { head: &cells.head, pointers: &cells.slots, words: &[] }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn of_words<const WORDS: usize>(
        cells: &'t Headed<TCell<u64>, [TCell<u64>; WORDS]>,
    ) -> Self {
        Self { head: &cells.head, pointers: &[], words: &cells.slots }
    }

    /// The item in `slot` if `compare` finds its key equal, and otherwise what it found.
    ///
    /// A slot is empty only if a closure of the user's has changed the collection since the head
    /// was read. That counts as less.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn probe(
        self,
        tx: Tx<'t>,
        slot: usize,
        compare: impl FnOnce(&K) -> Ordering,
    ) -> Result<ItemView<'t, K, V>, Ordering> {
        if layout::<K, V>() == Layout::TwoWords {
            let key = self.words[2 * slot].read(tx);
            return match compare_word(key, compare) {
                Ordering::Equal => Ok(ItemView::Words(key, self.words[2 * slot + 1].read(tx))),
                unequal => Err(unequal),
            };
        }
        let item = self.item(tx, slot).ok_or(Ordering::Less)?;
        match item.with(|key, _| compare(key)) {
            Ordering::Equal => Ok(item),
            unequal => Err(unequal),
        }
    }

    /// Reads what a [`probe`](Self::probe) of `slot` that finds another key would.
    #[inline]
    pub(crate) fn touch(self, tx: Tx<'t>, slot: usize) {
        _ = self.probe(tx, slot, |_| Ordering::Less);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn item(self, tx: Tx<'t>, slot: usize) -> Option<ItemView<'t, K, V>> {
        Some(match layout::<K, V>() {
            Layout::Pointer => ItemView::Pointer(self.pointers[slot].read(tx)?),
            Layout::OneWord => {
                let word = self.words[slot].read(tx);
                ItemView::Words(word, word.unbounded_shr(bits_of::<K>()))
            }
            Layout::TwoWords => {
                ItemView::Words(self.words[2 * slot].read(tx), self.words[2 * slot + 1].read(tx))
            }
        })
    }

    /// Puts `item` in an empty slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn fill(self, tx: Tx<'t>, slot: usize, item: Item<K, V>) {
        if let (Layout::TwoWords, &Item::Words(key, _)) = (layout::<K, V>(), &item) {
            self.words[2 * slot].write(tx, key);
        }
        self.replace(tx, slot, item);
    }

    /// Puts `item` in place of one with an equal key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn replace(self, tx: Tx<'t>, slot: usize, item: Item<K, V>) {
        match layout::<K, V>() {
            Layout::Pointer => self.pointers[slot].write(tx, Some(item.into_pointer())),
            Layout::OneWord => {
                let (key, value) = item.into_words();
                self.words[slot].write(tx, packed::<K>(key, value));
            }
            Layout::TwoWords => self.words[2 * slot + 1].write(tx, item.into_words().1),
        }
    }

    /// Lets go of the item in `slot`. Words own nothing, so for them the head's change is enough.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn vacate(self, tx: Tx<'t>, slot: usize) {
        if layout::<K, V>() == Layout::Pointer {
            self.pointers[slot].write(tx, None);
        }
    }
}

#[inline]
fn compare_word<K: 'static>(key: u64, compare: impl FnOnce(&K) -> Ordering) -> Ordering {
    compare(&from_bits(key))
}
