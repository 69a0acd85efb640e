//! `vec[i]`.

use super::TVec;
use crate::__private::{At, Elements, NoIndex};
use crate::TData;
use crate::collections::keyed::clone_key;
use crate::collections::storage::{Item, ItemView, Tx};
use std::ops::Index;

/// `vec[i]` has the methods and operators of a [`TCell`](crate::TCell). Using it panics if `i` is out
/// of bounds.
impl<T: TData> Index<usize> for TVec<T> {
    type Output = At<Self>;

    #[inline]
    fn index(&self, index: usize) -> &At<Self> {
        At::new(self, index)
    }
}

#[doc(hidden)]
impl<T: TData> Index<NoIndex> for TVec<T> {
    type Output = NoIndex;

    fn index(&self, index: NoIndex) -> &NoIndex {
        match index {}
    }
}

#[doc(hidden)]
impl<T: TData> Elements for TVec<T> {
    type Element = T;

    #[inline]
    fn __element<'t>(&'t self, tx: Tx<'t>, index: usize) -> &'t T {
        match self.occupied(tx, index).1 {
            ItemView::Pointer(pair) => &pair.target().0,
            word @ ItemView::Words(..) => &word.to_pointer().lend(tx).0,
        }
    }

    #[inline]
    fn __clone_element(&self, tx: Tx<'_>, index: usize) -> T {
        self.occupied(tx, index).1.with(clone_key)
    }

    #[inline]
    fn __set_element(&self, tx: Tx<'_>, index: usize, value: T) {
        self.exchange(tx, index, Item::from_fn(|| value, || ()));
    }

    #[inline]
    fn __stamp_element(&self, tx: Tx<'_>, index: usize) -> usize {
        match self.occupied(tx, index).1 {
            ItemView::Pointer(pair) => std::ptr::from_ref(pair.target()).addr(),
            ItemView::Words(bits, _) => (bits ^ bits >> 32) as usize,
        }
    }
}
