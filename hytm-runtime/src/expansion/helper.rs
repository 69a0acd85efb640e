//! Calling a helper on something other than `self`, where the macro cannot tell that it is one.

use super::frame::Frame;
use crate::driver::Tx;

/// Runs a helper whose result cannot hold a view, in the transaction that the thread is running.
#[inline]
#[track_caller]
pub fn in_running_transaction<R>(helper: impl FnOnce(Tx<'_>) -> R) -> R {
    Tx::with_current(|tx| tx.map(helper)).expect(
        "an #[atomic(helper)] was called outside a transaction; make it #[atomic], which any code \
         can call",
    )
}

/// A call of any other helper. As for `get()`, the macro appends the `__run` that makes it.
#[derive(Debug)]
#[must_use = "this helper is only run by the atomic methods of its own `impl`; make it #[atomic]"]
pub struct HelperCalledOutsideItsImpl<F>(pub F);

/// `FnOnce(Tx<'t>)`, whose output may be an `impl Trait`.
pub trait Resume<'t> {
    /// The helper's result.
    type Output;

    /// Calls it.
    fn resume(self, tx: Tx<'t>) -> Self::Output;
}

impl<'t, F: FnOnce(Tx<'t>) -> R, R> Resume<'t> for F {
    type Output = R;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn resume(self, tx: Tx<'t>) -> R {
        self(tx)
    }
}

#[allow(missing_docs, reason = "each makes the call")]
impl<'t, F: Resume<'t>> HelperCalledOutsideItsImpl<F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run(self, tx: Tx<'t>) -> F::Output {
        self.0.resume(tx)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run_lent(self, tx: Tx<'t>) -> F::Output {
        self.0.resume(tx)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __run_within(self, frame: &'t Frame<'_>) -> F::Output {
        self.0.resume(frame.tx())
    }
}
