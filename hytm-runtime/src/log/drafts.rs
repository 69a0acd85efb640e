//! Drafts: boxes that `get_mut()` has put in cells, and that nothing else has looked into since.
//!
//! Nobody else can see a draft before the commit, so `get_mut()` may change it again in place. The
//! first view of one ends that, as does the end of the attempt.

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Idle,
    /// A guard has a unique reference to it.
    Lent,
    /// Its write is being undone, and a guard that has left that scope may still have it. Until
    /// then the destructors of cancelled hooks can find it in its cell.
    Stranded,
    /// The runtime has a shared reference to it, for the length of one call.
    Glanced,
}

#[derive(Clone, Copy, Debug)]
struct Draft {
    /// Where in the journal it was written.
    position: usize,
    state: State,
}

impl Draft {
    fn is_lent(&self) -> bool {
        matches!(self.state, State::Lent | State::Stranded)
    }
}

/// The drafts, by address.
#[derive(Debug, Default)]
pub(crate) struct Drafts(BTreeMap<usize, Draft>);

impl Drafts {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn add_lent(&mut self, address: usize, position: usize) {
        self.0.insert(address, Draft { position, state: State::Lent });
    }

    /// Changes the state of a draft that is in state `from`, and was written at `earliest` or later.
    pub(crate) fn pass(&mut self, address: usize, earliest: usize, from: State, to: State) -> bool {
        let found = self.0.get_mut(&address);
        let draft = found.filter(|draft| draft.state == from && draft.position >= earliest);
        draft.map(|draft| draft.state = to).is_some()
    }

    /// Makes a box an ordinary one. Returns false if a guard has it.
    #[must_use]
    pub(crate) fn seal(&mut self, address: usize) -> bool {
        let is_lent = self.0.get(&address).is_some_and(Draft::is_lent);
        if !is_lent {
            self.0.remove(&address);
        }
        !is_lent
    }

    /// Forgets those that were written from position `first` on, but for any that a guard has.
    pub(crate) fn undo_from(&mut self, first: usize) {
        self.0.retain(|_, draft| {
            if draft.position >= first && draft.is_lent() {
                draft.state = State::Stranded;
            }
            draft.position < first || draft.is_lent()
        });
    }

    /// For when no guard is left.
    #[inline]
    pub(crate) fn clear(&mut self) {
        if !self.is_empty() {
            self.0.clear();
        }
    }
}
