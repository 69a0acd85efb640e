//! The entry of a debug build, which compiles the driver's glue once for each type of result and not
//! once for each body. That costs an indirect call, and saves much of the user's build time.

use crate::driver::{Tx, entry};
use std::cell::Cell;

trait Attempt<R> {
    /// The result, and whether it is an `Err`.
    fn make(&mut self, tx: Tx<'_>) -> (R, bool);
}

impl<R, F: FnMut(Tx<'_>) -> R, C: Fn(&R) -> bool> Attempt<R> for (F, C) {
    fn make(&mut self, tx: Tx<'_>) -> (R, bool) {
        let result = self.0(tx);
        let failed = self.1(&result);
        (result, failed)
    }
}

/// Runs an atomic function's body.
#[inline(always)]
#[track_caller]
pub fn run<R>(body: impl FnMut(Tx<'_>) -> R, failed: impl Fn(&R) -> bool) -> R {
    run_erased(&mut (body, failed))
}

#[track_caller]
fn run_erased<R>(attempt: &mut dyn Attempt<R>) -> R {
    let has_failed = Cell::new(false);
    let body = |tx: Tx<'_>| {
        let (result, failed) = attempt.make(tx);
        has_failed.set(failed);
        result
    };
    entry::run(body, |_| has_failed.get())
}
