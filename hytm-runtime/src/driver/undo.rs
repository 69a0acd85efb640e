//! Dropping what an undone attempt or scope made or owned, as a part of it.
//!
//! Their destructors may run transactions. Those join the attempt, so that their writes are undone too.

use super::context::{Context, Mode};
use crate::garbage::Reaper;
use crate::reclaim;
use crate::sync::contain_panic;
use std::ops::Range;

/// Rolls the journal back to `position`. The caller then undoes the writes made since.
pub(super) fn cancel_effects(cx: &Context, position: usize) {
    while cx.journal_position() > position {
        let cancelled = cx.journal().undo_from(position);
        for hook in cancelled {
            _ = cx.doom.undoing(|| contain_panic(|| drop(hook)));
        }
    }
}

/// Drops the values that were rolled back. They wait until the body has ended, since it may have
/// views of them, and no longer: the thread is still pinned, and the arguments are still there. So
/// a value that shares something with a committed one is never its last owner.
#[cold]
pub(super) fn drop_values(cx: &Context) {
    let mut reaper = Reaper::early();
    cx.drops_undone_values.set(true);
    loop {
        // SAFETY: no committed cell has held these, and the logs and the views are gone.
        unsafe { reaper.add_all(cx.journal().undone.drain(..)) };
        if reaper.is_done() {
            break;
        }
        cx.mode.set(Mode::Software);
        cx.doom_as_blank();
        _ = cx.doom.undoing(|| contain_panic(|| _ = reaper.release_next()));
        cancel_effects(cx, 0);
        cx.journal().drafts.clear();
        cx.reset_attempt();
    }
    cx.drops_undone_values.set(false);
    let mut journal = cx.journal();
    journal.undone.shrink_to(64);
    journal.garbage.extend(reaper.into_leftovers());
}

impl Context {
    /// Whether cells that are released now have had no grace period. Their memory must then stay for
    /// one, and their contents may only move out after [`Self::await_borrowers`].
    pub(crate) fn releases_early(&self) -> bool {
        self.drops_undone_values.get()
    }

    pub(crate) fn await_borrowers(&self, addresses: Range<usize>) {
        reclaim::await_borrowers(self.record(), addresses);
    }
}
