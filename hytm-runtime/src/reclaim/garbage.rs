//! A deferred drop, and the work list that runs such drops without recursion.

use crate::sync::contain_panic;
use crate::word::Word;

/// Something to release once no transaction can be using it. Forgetting one only leaks.
#[derive(Debug)]
pub struct Garbage {
    pointer: Word,
    release: unsafe fn(Word, &mut Reaper),
}

impl Garbage {
    /// # Safety
    /// It must be sound to call `release(pointer, _)` once, on any thread, a
    /// [grace period](super) after this is retired.
    #[inline(always)]
    pub(crate) unsafe fn new(pointer: Word, release: unsafe fn(Word, &mut Reaper)) -> Self {
        Self { pointer, release }
    }
}

/// Garbage that no transaction can be using.
///
/// Releasing one item may add the values that it alone owned. They are as unreachable as it was, so
/// a whole chain goes in one grace period and constant stack.
#[derive(Debug, Default)]
pub struct Reaper {
    /// Invariant: no transaction can be using these.
    pub(super) ripe: Vec<Garbage>,
}

impl Reaper {
    /// # Safety
    /// Ripe garbage was the only owner of `garbage`.
    #[inline(always)]
    pub(crate) unsafe fn add(&mut self, garbage: Garbage) {
        self.ripe.push(garbage);
    }

    /// Releases everything. A destructor's panic has been reported by the panic hook, and goes no
    /// further: the caller is some unrelated transaction that has already committed.
    pub(super) fn run(&mut self) {
        while !contain_panic(|| self.drain()) {}
    }

    fn drain(&mut self) {
        while let Some(Garbage { pointer, release }) = self.ripe.pop() {
            // SAFETY: ripe by the invariant, and popped, so released once.
            unsafe { release(pointer, self) };
        }
    }
}
