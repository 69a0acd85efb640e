//! The journal: what must happen once the outcome of a transaction, or a nested one, is known.

use super::drafts::Drafts;
use super::recycle;
use crate::garbage::Garbage;
use std::fmt;

pub(crate) type Hook = Box<dyn FnOnce()>;

/// A consequence of the transaction that depends on whether it commits.
#[derive(Debug)]
pub(crate) enum Effect {
    /// A value that was overwritten: garbage if the write commits.
    Replaced(Garbage),
    /// A value that was written: undone with the write.
    Written(Garbage),
    /// Something that the transaction let go of. A view may still point into it.
    Dropped(Garbage),
    /// The next of the journal's hooks. They are kept apart, so that effects need no dropping.
    Hook,
}

#[derive(Default)]
pub(crate) struct Journal {
    pub(crate) effects: Vec<Effect>,
    /// To be released after a grace period.
    pub(crate) garbage: Vec<Garbage>,
    /// What was owned by a scope that has been undone. It is dropped at the end of the attempt.
    pub(crate) undone: Vec<Garbage>,
    /// Those that are left after the commit are due.
    pub(crate) hooks: Vec<Hook>,
    pub(crate) drafts: Drafts,
}

impl Journal {
    pub(crate) fn add_hook(&mut self, hook: Hook) {
        self.hooks.push(hook);
        self.effects.push(Effect::Hook);
    }

    /// Rolls back the effects from position `first` on. Returns their hooks, since dropping one runs
    /// user code.
    #[must_use]
    pub(crate) fn undo_from(&mut self, first: usize) -> Vec<Hook> {
        self.drafts.undo_from(first);
        let mut cancelled = 0;
        for effect in self.effects.drain(first..) {
            match effect {
                Effect::Replaced(_) => {}
                Effect::Written(value) | Effect::Dropped(value) => self.undone.push(value),
                Effect::Hook => cancelled += 1,
            }
        }
        self.hooks.split_off(self.hooks.len() - cancelled)
    }

    /// Commits the remaining effects.
    #[inline]
    pub(crate) fn commit(&mut self) {
        self.drafts.clear();
        for effect in self.effects.drain(..) {
            match effect {
                Effect::Replaced(value) | Effect::Dropped(value) => self.garbage.push(value),
                Effect::Written(_) | Effect::Hook => {}
            }
        }
        recycle(&mut self.effects);
    }
}

impl fmt::Debug for Journal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal").field("effects", &self.effects.len()).finish_non_exhaustive()
    }
}
