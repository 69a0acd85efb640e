//! Drafts: boxes that `get_mut()` has put in cells, and that nothing else has looked into since.
//!
//! Nobody else can see a draft before the commit, so `get_mut()` may change it again in place. The
//! first view of one ends that, as does the end of the attempt.
//!
//! A guard of one element has a *watch* on its sequence's box. A watched box is not changed in
//! place, so any write puts another in the cell, and the watch only follows a write to another element.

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

#[derive(Clone, Copy, Debug)]
struct Watch {
    address: usize,
    index: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Drafts {
    by_address: BTreeMap<usize, Draft>,
    watches: Vec<Option<Watch>>,
}

impl Drafts {
    pub(crate) fn is_empty(&self) -> bool {
        self.by_address.is_empty()
    }

    pub(crate) fn add_lent(&mut self, address: usize, position: usize) {
        self.by_address.insert(address, Draft { position, state: State::Lent });
    }

    /// Changes the state of a draft that is in state `from`, and was written at `earliest` or later.
    pub(crate) fn pass(&mut self, address: usize, earliest: usize, from: State, to: State) -> bool {
        if to == State::Lent && self.watches.iter().flatten().any(|watch| watch.address == address)
        {
            return false;
        }
        let found = self.by_address.get_mut(&address);
        let draft = found.filter(|draft| draft.state == from && draft.position >= earliest);
        draft.map(|draft| draft.state = to).is_some()
    }

    /// Makes a box an ordinary one. Returns false if a guard has it.
    #[must_use]
    pub(crate) fn seal(&mut self, address: usize) -> bool {
        let is_lent = self.by_address.get(&address).is_some_and(Draft::is_lent);
        if !is_lent {
            self.by_address.remove(&address);
        }
        !is_lent
    }

    /// Starts to watch the element at `index` of a box, and returns the watch's number.
    pub(crate) fn watch(&mut self, address: usize, index: usize) -> usize {
        self.watches.push(Some(Watch { address, index }));
        self.watches.len() - 1
    }

    pub(crate) fn has_watches(&self) -> bool {
        !self.watches.is_empty()
    }

    /// Records that the box `to` is the box `from` with another element at `index`.
    pub(crate) fn follow(&mut self, from: usize, to: usize, index: usize) {
        let watches = self.watches.iter_mut().flatten();
        for watch in watches.filter(|watch| watch.address == from && watch.index != index) {
            watch.address = to;
        }
    }

    /// Ends a watch. Returns the box that has its element as it was.
    pub(crate) fn unwatch(&mut self, number: usize) -> Option<usize> {
        let watch = self.watches.get_mut(number)?.take();
        while self.watches.pop_if(|last| last.is_none()).is_some() {}
        Some(watch?.address)
    }

    /// Forgets those that were written from position `first` on, but for any that a guard has.
    pub(crate) fn undo_from(&mut self, first: usize) {
        self.by_address.retain(|_, draft| {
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
            self.by_address.clear();
        }
        self.watches.clear();
    }
}
