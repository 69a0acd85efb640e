//! A transaction's use of its [`crate::log::drafts`]. Each takes the address of a box.

use super::Tx;
use super::context::Context;
use crate::log::drafts::State;

impl Tx<'_> {
    /// Records that the latest write was of this new box, which a guard now has.
    pub(crate) fn begin_draft(self, address: usize) {
        let position = self.cx.journal_position() - 1;
        self.cx.journal().drafts.add_lent(address, position);
        self.cx.may_have_drafts.set(true);
    }

    /// Lends a draft to a guard, unless rolling back the innermost scope would have to restore it.
    pub(crate) fn lend_draft(self, address: usize) -> bool {
        self.pass_draft(address, self.cx.scope_start.get(), State::Idle, State::Lent)
    }

    pub(crate) fn return_draft(self, address: usize) {
        self.pass_draft(address, 0, State::Lent, State::Idle);
    }

    /// Runs `glance`, which looks into the box and keeps no reference, without ending a draft.
    #[inline(always)]
    pub(crate) fn glancing<R>(self, address: usize, glance: impl FnOnce() -> R) -> R {
        let is_draft = self.pass_draft(address, 0, State::Idle, State::Glanced);
        if !is_draft {
            self.seal(address);
        }
        let result = glance();
        if is_draft {
            self.pass_draft(address, 0, State::Glanced, State::Idle);
        }
        result
    }

    /// Starts to watch the element at `index` of a box, and returns the watch's number.
    pub(crate) fn watch(self, address: usize, index: usize) -> usize {
        self.cx.journal().drafts.watch(address, index)
    }

    /// Ends that watch. Returns whether the box at `address` has its element as it was.
    pub(crate) fn unwatch(self, number: usize, address: usize) -> bool {
        self.cx.journal().drafts.unwatch(number).is_none_or(|watched| watched == address)
    }

    pub(crate) fn has_watches(self) -> bool {
        self.cx.journal().drafts.has_watches()
    }

    /// Records that the box `to` is the box `from` with another element at `index`.
    pub(crate) fn follow_element_write(self, from: usize, to: usize, index: usize) {
        self.cx.journal().drafts.follow(from, to, index);
    }

    /// Goes before any other use of a box in a cell. From then on it never changes.
    #[inline(always)]
    pub(crate) fn seal(self, address: usize) {
        if self.cx.may_have_drafts.get() {
            seal(self.cx, address);
        }
    }

    #[inline(always)]
    fn pass_draft(self, address: usize, earliest: usize, from: State, to: State) -> bool {
        self.cx.may_have_drafts.get() && pass(self.cx, address, earliest, from, to)
    }
}

#[inline(never)]
fn pass(cx: &Context, address: usize, earliest: usize, from: State, to: State) -> bool {
    cx.journal().drafts.pass(address, earliest, from, to)
}

#[cold]
fn seal(cx: &Context, address: usize) {
    let mut journal = cx.journal();
    let is_free = journal.drafts.seal(address);
    cx.may_have_drafts.set(!journal.drafts.is_empty());
    drop(journal);
    assert!(
        is_free,
        "a cell was used while the guard from its get_mut() was alive; use the guard instead, or \
         let it go first: one made in the head of a `match`, `if let` or `for` lasts to the end"
    );
}
