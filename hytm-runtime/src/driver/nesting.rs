//! Closed nesting: a savepoint that an inner `Err`, panic or `retry()` rolls back to.

use super::context::Context;
use super::{Body, Tx, Verdict, doomed, undo};
use crate::log::Mark;

/// Rolls back when dropped, unless kept.
#[derive(Debug)]
pub(super) struct Savepoint<'t> {
    cx: &'t Context,
    writes: Mark,
    hardware_stores: u64,
    journal: usize,
    outer_start: usize,
}

impl<'t> Savepoint<'t> {
    #[inline(always)]
    pub(super) fn new(cx: &'t Context) -> Self {
        let journal = cx.journal_position();
        Self {
            cx,
            writes: cx.logs().writes.begin_nested(),
            hardware_stores: cx.speculation.stores.get(),
            journal,
            outer_start: cx.scope_start.replace(journal),
        }
    }

    #[inline(always)]
    pub(super) fn end(self, verdict: Verdict) {
        if verdict == Verdict::Keep {
            self.cx.logs().writes.keep_nested(self.writes);
            self.cx.scope_start.set(self.outer_start);
            std::mem::forget(self);
        }
    }
}

impl Drop for Savepoint<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        let cx = self.cx;
        // Hardware can only roll back everything.
        if cx.speculation.stores.get() != self.hardware_stores
            || cx.journal_position() != self.journal
        {
            cx.leave_hardware();
        }
        undo::cancel_effects(cx, self.journal);
        cx.logs().writes.undo_nested(self.writes);
        cx.scope_start.set(self.outer_start);
    }
}

#[inline(always)]
pub(super) fn run(cx: &Context, body: &mut dyn Body) {
    // Real hardware needs no help, and would be aborted by any other thread's unwind if it asked.
    if !cx.is_in_real_hardware() && cx.doom.must_not_unwind() {
        cx.stop_model_if_unwinding();
        return doomed::run_in_destructor(cx, body);
    }
    run_plainly(cx, body);
}

#[inline(always)]
pub(super) fn run_plainly(cx: &Context, body: &mut dyn Body) {
    /// The caller may be an argument's `clone`, with more arguments to come, and may catch a panic.
    struct RestoreRunsOnce<'t>(&'t Context, bool);
    impl Drop for RestoreRunsOnce<'_> {
        #[inline(always)]
        fn drop(&mut self) {
            self.0.runs_once.set(self.1);
        }
    }

    let savepoint = Savepoint::new(cx);
    let _restore = RestoreRunsOnce(cx, cx.runs_once.replace(true));
    savepoint.end(body.run(cx, cx.reads_plainly()));
}

impl Tx<'_> {
    /// Runs `body` as a nested transaction, with no dispatch: a call between sibling methods.
    #[inline(always)]
    pub fn nest<R>(self, body: impl FnOnce(Self) -> R, failed: impl FnOnce(&R) -> bool) -> R {
        let savepoint = Savepoint::new(self.cx);
        let result = self.helper(body);
        savepoint.end(if failed(&result) { Verdict::Undo } else { Verdict::Keep });
        result
    }
}
