//! The guard that `get_mut()` returns.

use crate::driver::Tx;
use crate::value::cell::Place;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::thread::panicking;

/// A cell's value, to be changed in place. `get_mut()` returns it.
pub struct EditGuard<'t, P: Place + ?Sized> {
    place: &'t P,
    tx: Tx<'t>,
    value: Option<P::Owned>,
    was_panicking: bool,
}

impl<'t, P: Place + ?Sized> EditGuard<'t, P> {
    pub(super) fn new(place: &'t P, tx: Tx<'t>) -> Self {
        Self::on_copy(place, tx)
    }

    pub(super) fn on_copy(place: &'t P, tx: Tx<'t>) -> Self {
        Self { place, tx, value: Some(place.__duplicate(tx)), was_panicking: panicking() }
    }
}

impl<P: Place + ?Sized> Deref for EditGuard<'_, P> {
    type Target = P::Owned;

    fn deref(&self) -> &P::Owned {
        self.value.as_ref().expect("present until dropped")
    }
}

impl<P: Place + ?Sized> DerefMut for EditGuard<'_, P> {
    fn deref_mut(&mut self) -> &mut P::Owned {
        self.value.as_mut().expect("present until dropped")
    }
}

impl<P: Place + ?Sized> Drop for EditGuard<'_, P> {
    fn drop(&mut self) {
        if let Some(value) = self.value.take().filter(|_| panicking() == self.was_panicking) {
            self.place.__write(self.tx, value);
        }
    }
}

impl<P: Place<Owned: fmt::Debug> + ?Sized> fmt::Debug for EditGuard<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        P::Owned::fmt(self, f)
    }
}
