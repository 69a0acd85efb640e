//! The standard traits of a queue. None that makes one runs a transaction.

use super::TQueue;
use super::ends::Ends;
use crate::atomic;
use crate::collections::Element;
use crate::collections::common::collection;
use std::collections::VecDeque;

impl<T: Element> Default for TQueue<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Element> FromIterator<T> for TQueue<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(Ends::new(items, None))
    }
}

impl<T: Element, const N: usize> From<[T; N]> for TQueue<T> {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

macro_rules! conversions {
    ($($sequence:ident),*) => {$(
        impl<T: Element> From<$sequence<T>> for TQueue<T> {
            fn from(items: $sequence<T>) -> Self {
                Self::from_iter(items)
            }
        }

        /// A snapshot: the queue keeps its elements, since it may have other handles.
        impl<T: Element> From<TQueue<T>> for $sequence<T> {
            fn from(queue: TQueue<T>) -> Self {
                queue.select(&|_| true).into()
            }
        }
    )*};
}
conversions!(Vec, VecDeque);

collection! {
    impl[T: Element] TQueue<T>;
    item: T;
    debug: debug_list(T);
}

/// Compares the elements, as of one instant.
impl<T: Element + PartialEq> PartialEq for TQueue<T> {
    #[atomic]
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.select(&|_| true) == other.select(&|_| true)
    }
}

impl<T: Element + Eq> Eq for TQueue<T> {}
