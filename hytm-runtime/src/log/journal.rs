//! The journal: what must happen outside the transaction once its outcome is known.

use super::recycle;
use crate::reclaim::garbage::Garbage;
use std::fmt;

pub(crate) type Hook = Box<dyn FnOnce()>;

/// A consequence of the transaction that depends on whether it commits.
pub(crate) enum Effect {
    /// A value that was overwritten: garbage if the write commits.
    Replaced(Garbage),
    /// A value that was written: garbage unless the write commits.
    Written(Garbage),
    Hook(Hook),
}

#[derive(Default)]
pub(crate) struct Journal {
    pub(crate) effects: Vec<Effect>,
    /// Garbage whatever the outcome. A view may still point into it.
    pub(crate) garbage: Vec<Garbage>,
    /// Hooks that have committed.
    pub(crate) due: Vec<Hook>,
    /// Hooks that were rolled back. Dropping one runs user code, so that waits too.
    pub(crate) cancelled: Vec<Hook>,
}

impl Journal {
    /// Rolls back the effects from position `first` on.
    pub(crate) fn undo_from(&mut self, first: usize) {
        for effect in self.effects.drain(first..) {
            match effect {
                Effect::Replaced(_) => {}
                Effect::Written(value) => self.garbage.push(value),
                Effect::Hook(hook) => self.cancelled.push(hook),
            }
        }
    }

    /// Commits the remaining effects.
    #[inline]
    pub(crate) fn commit(&mut self) {
        for effect in self.effects.drain(..) {
            match effect {
                Effect::Replaced(value) => self.garbage.push(value),
                Effect::Written(_) => {}
                Effect::Hook(hook) => self.due.push(hook),
            }
        }
        recycle(&mut self.effects);
    }

    #[inline]
    pub(crate) fn has_hooks(&self) -> bool {
        !self.due.is_empty() || !self.cancelled.is_empty()
    }
}

impl fmt::Debug for Journal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal").field("effects", &self.effects.len()).finish_non_exhaustive()
    }
}
