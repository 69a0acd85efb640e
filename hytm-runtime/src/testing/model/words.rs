//! Shared words whose accesses go through the model while it is on. They have the methods of the
//! atomics that a normal build uses in their place.

use super::Primitive::{Add, Load, ReplaceIf, Store};
use super::access;
use crate::testing::{AtomicPtr, AtomicU64};
use std::ptr;
use std::sync::atomic::Ordering::{self, Relaxed};

fn exposed(pointer: *mut ()) -> u64 {
    pointer.expose_provenance() as u64
}

fn from_exposed(bits: u64) -> *mut () {
    ptr::with_exposed_provenance_mut(bits as usize)
}

/// A word of a cell. Under a checker it has an address of the checker's choosing.
#[derive(Debug)]
#[cfg_attr(not(hytm_check), repr(transparent))]
pub(crate) struct DataWord(AtomicPtr<()>, #[cfg(hytm_check)] usize);

#[inline(always)]
pub(crate) fn address_of(word: &DataWord) -> usize {
    cfg_select! {
        hytm_check => word.1,
        _ => ptr::from_ref(word).addr(),
    }
}

impl DataWord {
    #[inline(always)]
    pub(crate) fn new(value: *mut ()) -> Self {
        Self(
            AtomicPtr::new(value),
            #[cfg(hytm_check)]
            crate::testing::checked::next_address(),
        )
    }

    #[inline]
    pub(crate) fn load(&self, order: Ordering) -> *mut () {
        access(Base::Data(self), Load).map_or_else(|| self.0.load(order), from_exposed)
    }

    #[inline]
    pub(crate) fn store(&self, value: *mut (), order: Ordering) {
        if access(Base::Data(self), Store(exposed(value))).is_none() {
            self.0.store(value, order);
        }
    }
}

/// A lock, clock or counter. It derefs to the atomic, which the model does not hear of.
#[derive(Debug)]
#[repr(transparent)]
pub(crate) struct MetaWord(AtomicU64);

impl std::ops::Deref for MetaWord {
    type Target = AtomicU64;

    fn deref(&self) -> &AtomicU64 {
        &self.0
    }
}

impl MetaWord {
    pub(crate) const fn new(value: u64) -> Self {
        Self(AtomicU64::new(value))
    }

    #[inline]
    pub(crate) fn load(&self, order: Ordering) -> u64 {
        access(Base::Meta(self), Load).unwrap_or_else(|| self.0.load(order))
    }

    #[inline]
    pub(crate) fn store(&self, value: u64, order: Ordering) {
        if access(Base::Meta(self), Store(value)).is_none() {
            self.0.store(value, order);
        }
    }

    #[inline]
    pub(crate) fn fetch_add(&self, amount: u64, order: Ordering) -> u64 {
        access(Base::Meta(self), Add(amount)).unwrap_or_else(|| self.0.fetch_add(amount, order))
    }

    #[inline]
    pub(crate) fn compare_exchange(
        &self,
        current: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64> {
        match access(Base::Meta(self), ReplaceIf { current, new }) {
            Some(old) if old == current => Ok(old),
            Some(old) => Err(old),
            None => self.0.compare_exchange(current, new, success, failure),
        }
    }
}

/// Either kind of word as one of the paper's base objects, which hold numbers.
/// Relaxed throughout: the model's mutex orders all of its steps.
#[derive(Clone, Copy, Debug)]
pub(super) enum Base<'a> {
    Data(&'a DataWord),
    Meta(&'a AtomicU64),
}

impl Base<'_> {
    pub(super) fn address(self) -> usize {
        match self {
            Self::Data(word) => address_of(word),
            Self::Meta(word) => ptr::from_ref(word).addr(),
        }
    }

    pub(super) fn get(self) -> u64 {
        match self {
            Self::Data(word) => exposed(word.0.load(Relaxed)),
            Self::Meta(word) => word.load(Relaxed),
        }
    }

    pub(super) fn set(self, value: u64) {
        match self {
            Self::Data(word) => word.0.store(from_exposed(value), Relaxed),
            Self::Meta(word) => word.store(value, Relaxed),
        }
    }

    pub(super) fn detach(self) -> Detached {
        match self {
            Self::Data(word) => Detached::Data(word),
            Self::Meta(word) => Detached::Meta(word),
        }
    }
}

/// A [`Base`] without its lifetime.
#[derive(Clone, Copy, Debug)]
pub(super) enum Detached {
    Data(*const DataWord),
    Meta(*const AtomicU64),
}

// SAFETY: both kinds of word are `Sync`.
unsafe impl Send for Detached {}

impl Detached {
    /// # Safety
    /// The word is alive for `'a`.
    pub(super) unsafe fn attach<'a>(self) -> Base<'a> {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Data(word) => Base::Data(&*word),
                Self::Meta(word) => Base::Meta(&*word),
            }
        }
    }
}
