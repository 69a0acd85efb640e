//! Closed nesting: a savepoint that an inner `Err`, panic or `retry()` rolls back to.

use super::context::{Context, Mode};
use super::{Body, Tx, Verdict, priority};
use crate::log::writes::Mark;
use crate::sync::panicking;

/// Rolls back when dropped, unless kept.
#[derive(Debug)]
pub(super) struct Savepoint<'t> {
    cx: &'t Context,
    writes: Mark,
    hardware_stores: u64,
    journal: usize,
}

impl<'t> Savepoint<'t> {
    #[inline(always)]
    pub(super) fn new(cx: &'t Context) -> Self {
        // Real hardware needs no help, and would be aborted by any other thread's unwind if it asked.
        if !matches!(cx.mode.get(), Mode::Hardware(htm) if !htm.is_model()) && panicking() {
            prepare_for_destructor(cx);
        }
        Self {
            cx,
            writes: cx.logs.writes.borrow_mut().begin_nested(),
            hardware_stores: cx.speculation.stores.get(),
            journal: cx.journal_position(),
        }
    }

    #[inline(always)]
    pub(super) fn end(self, verdict: Verdict) {
        if verdict == Verdict::Keep {
            self.cx.logs.writes.borrow_mut().keep_nested(self.writes);
            std::mem::forget(self);
        }
    }
}

impl Drop for Savepoint<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        let cx = self.cx;
        // Hardware can only roll back everything.
        if cx.speculation.stores.get() != self.hardware_stores {
            cx.leave_hardware();
        }
        cx.logs.writes.borrow_mut().undo_nested(self.writes);
        cx.journal().undo_from(self.journal);
    }
}

/// A destructor calls atomic code during an unwind. A conflict could not unwind out of it, so it
/// runs with priority, and sees one consistent state.
#[cold]
fn prepare_for_destructor(cx: &Context) {
    match cx.mode.get() {
        Mode::Hardware(_) => cx.leave_hardware(),
        _ => priority::gain(cx),
    }
}

#[inline]
pub(super) fn run(cx: &Context, body: &mut dyn Body) {
    /// The caller may be an argument's `clone`, with more arguments to come, and may catch a panic.
    struct RestoreRunsOnce<'t>(&'t Context, bool);
    impl Drop for RestoreRunsOnce<'_> {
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
