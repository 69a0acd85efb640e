//! A key with its value, as a collection stores them. In a set or a vector the value is `()`.
//!
//! Two [words](super::word) live in the collection's own cells. Any other pair has one immutable
//! allocation, so a write never clones a neighbour, and moving an item clones nothing.

use super::word::{from_bits, is_word, to_bits};
use crate::__private::{Counted, CountedView};
use crate::TData;
use std::any::TypeId;

pub(crate) type Pointer<K, V> = Counted<(K, V)>;

/// How many cells an item takes, and what they hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Pointer,
    /// The key and the value share a word.
    OneWord,
    TwoWords,
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn layout<K: 'static, V: 'static>() -> Layout {
    if !(is_word::<K>() && is_word::<V>()) {
        Layout::Pointer
    } else if size_of::<K>() + size_of::<V>() <= size_of::<u64>() {
        Layout::OneWord
    } else {
        Layout::TwoWords
    }
}

#[derive(Clone)]
pub(crate) enum Item<K, V> {
    Words(u64, u64),
    Pointer(Pointer<K, V>),
}

impl<K: TData, V: TData> Item<K, V> {
    /// Takes closures, so that a clone is made where it is to stay.
    #[inline]
    pub(crate) fn from_fn(key: impl FnOnce() -> K, value: impl FnOnce() -> V) -> Self {
        // A debug build sets no stack aside for a branch that a constant rules out.
        if const { size_of::<(K, V)>() <= 16 } && layout::<K, V>() != Layout::Pointer {
            return Self::Words(to_bits(&key()), to_bits(&value()));
        }
        Self::Pointer(Counted::pair(key, value))
    }

    #[inline]
    pub(crate) fn cloning(key: &K, value: &V) -> Self {
        Self::from_fn(|| key.clone(), || value.clone())
    }

    pub(crate) fn from_pointer(pair: &Pointer<K, V>) -> Self {
        if layout::<K, V>() == Layout::Pointer {
            Self::Pointer(pair.clone())
        } else {
            Self::cloning(&pair.0, &pair.1)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn view(&self) -> ItemView<'_, K, V> {
        match self {
            &Self::Words(key, value) => ItemView::Words(key, value),
            Self::Pointer(pair) => ItemView::Pointer(pair.as_view()),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn with<R>(&self, look: impl FnOnce(&K, &V) -> R) -> R {
        self.view().with(look)
    }

    /// Changes the value of an item that has just been made.
    #[inline]
    pub(crate) fn edit<R>(&mut self, change: impl FnOnce(&mut V) -> R) -> R {
        match self {
            Self::Words(_, bits) => edit_word(bits, change),
            Self::Pointer(pair) => change(&mut pair.get_mut().expect("a new item is not shared").1),
        }
    }

    /// Changes the key of an item that has just been made, which is how a vector holds an element.
    #[inline]
    pub(crate) fn edit_key<R>(&mut self, change: impl FnOnce(&mut K) -> R) -> R {
        match self {
            Self::Words(bits, _) => edit_word(bits, change),
            Self::Pointer(pair) => change(&mut pair.get_mut().expect("a new item is not shared").0),
        }
    }

    /// This value with the key of `old`, which is equal to this key but may not be identical.
    #[inline]
    pub(crate) fn with_key_of(self, old: ItemView<'_, K, V>) -> Self {
        if is_word::<K>() || TypeId::of::<K>() == TypeId::of::<String>() {
            return self;
        }
        old.with(|key, _| self.with(|_, value| Self::cloning(key, value)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn into_pointer(self) -> Pointer<K, V> {
        let Self::Pointer(pair) = self else { unreachable!("the layout has pointers") };
        pair
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn into_words(self) -> (u64, u64) {
        let Self::Words(key, value) = self else { unreachable!("the layout has words") };
        (key, value)
    }
}

#[inline]
fn edit_word<V: 'static, R>(bits: &mut u64, change: impl FnOnce(&mut V) -> R) -> R {
    let mut value = from_bits(*bits);
    let result = change(&mut value);
    *bits = to_bits(&value);
    result
}

/// An item as a transaction has read it. It stays valid even if the transaction then removes it.
pub(crate) enum ItemView<'t, K, V> {
    Words(u64, u64),
    Pointer(CountedView<'t, (K, V)>),
}

impl<K, V> Clone for ItemView<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for ItemView<'_, K, V> {}

impl<K: TData, V: TData> ItemView<'_, K, V> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn with<R>(self, look: impl FnOnce(&K, &V) -> R) -> R {
        match (layout::<K, V>(), self) {
            (Layout::Pointer, Self::Pointer(pair)) => {
                let (key, value) = pair.target();
                look(key, value)
            }
            (Layout::OneWord | Layout::TwoWords, Self::Words(key, value)) => {
                with_words(key, value, look)
            }
            _ => unreachable!("an item has the layout of its type"),
        }
    }

    /// The same item, for another cell.
    #[inline]
    pub(crate) fn share(self) -> Item<K, V> {
        match self {
            Self::Words(key, value) => Item::Words(key, value),
            Self::Pointer(pair) => Item::Pointer(pair.share()),
        }
    }

    /// The item in an allocation, which a word needs if it is to be borrowed for long.
    pub(crate) fn to_pointer(self) -> Pointer<K, V> {
        match self {
            Self::Words(key, value) => Counted::pair(|| from_bits(key), || from_bits(value)),
            Self::Pointer(pair) => pair.share(),
        }
    }

    /// Whether nothing has been stored between the two, as far as anyone could tell.
    pub(crate) fn is_same(self, other: ItemView<'_, K, V>) -> bool {
        let canonical = |bits| to_bits::<V>(&from_bits(bits));
        match (self, other) {
            (Self::Words(_, a), ItemView::Words(_, b)) => canonical(a) == canonical(b),
            (Self::Pointer(a), ItemView::Pointer(b)) => std::ptr::eq(a.target(), b.target()),
            _ => false,
        }
    }
}

#[inline]
fn with_words<K: 'static, V: 'static, R>(
    key: u64,
    value: u64,
    look: impl FnOnce(&K, &V) -> R,
) -> R {
    look(&from_bits(key), &from_bits(value))
}
