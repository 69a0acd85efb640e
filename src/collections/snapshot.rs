//! The iterator of every collection.

use std::iter::FusedIterator;

/// Clones of a collection's elements, as they all were at one instant.
///
/// It is complete when it is returned, so it borrows nothing, ignores later changes, and may
/// outlive the transaction that took it.
#[derive(Clone, Debug)]
pub struct Snapshot<T>(std::vec::IntoIter<T>);

impl<T> Snapshot<T> {
    pub(super) fn new(elements: Vec<T>) -> Self {
        Self(elements.into_iter())
    }
}

impl<T> Iterator for Snapshot<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for Snapshot<T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for Snapshot<T> {}

impl<T> FusedIterator for Snapshot<T> {}
