//! Both kinds of word as the HTM model sees them: the paper's base objects, each holding a number.

use super::{Atom, Meta, Word};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

impl Word {
    pub(super) fn expose(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    pub(super) fn from_exposed(bits: u64) -> Self {
        Self(ptr::with_exposed_provenance_mut(bits as usize))
    }
}

/// Relaxed throughout: the model's mutex orders all of its steps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Base<'a> {
    Data(&'a Atom),
    Meta(&'a Meta),
}

impl Base<'_> {
    pub(crate) fn address(self) -> usize {
        match self {
            Self::Data(atom) => atom.address(),
            Self::Meta(meta) => ptr::from_ref(meta).addr(),
        }
    }

    pub(crate) fn get(self) -> u64 {
        match self {
            Self::Data(atom) => Word(atom.0.load(Relaxed)).expose(),
            Self::Meta(meta) => meta.0.load(Relaxed),
        }
    }

    pub(crate) fn set(self, value: u64) {
        match self {
            Self::Data(atom) => atom.0.store(Word::from_exposed(value).0, Relaxed),
            Self::Meta(meta) => meta.0.store(value, Relaxed),
        }
    }

    pub(crate) fn detach(self) -> Detached {
        match self {
            Self::Data(atom) => Detached::Data(atom),
            Self::Meta(meta) => Detached::Meta(meta),
        }
    }
}

/// A [`Base`] without its lifetime.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Detached {
    Data(*const Atom),
    Meta(*const Meta),
}

// SAFETY: both kinds of word are `Sync`.
unsafe impl Send for Detached {}

impl Detached {
    /// # Safety
    /// The word is alive for `'a`.
    pub(crate) unsafe fn attach<'a>(self) -> Base<'a> {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Data(atom) => Base::Data(&*atom),
                Self::Meta(meta) => Base::Meta(&*meta),
            }
        }
    }
}
