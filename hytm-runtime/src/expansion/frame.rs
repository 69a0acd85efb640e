//! The token for a closure that must not capture one, since it may have to be a `fn` pointer.

use super::operation::OUTSIDE_THE_TRANSACTION;
use crate::driver::Tx;

/// The transaction in which one call of a closure began. What borrows this cannot leave that call.
#[derive(Debug)]
pub struct Frame<'t>(Option<Tx<'t>>);

impl Frame<'_> {
    /// Looks for the thread's transaction.
    ///
    /// # Safety
    /// The result is not used after the calling function returns or suspends.
    #[inline(always)]
    pub unsafe fn enter() -> Self {
        // SAFETY: a transaction that is running was begun by a caller of that function.
        Self(unsafe { Tx::current() })
    }

    #[inline]
    pub(super) fn tx(&self) -> Tx<'_> {
        self.0.expect(OUTSIDE_THE_TRANSACTION)
    }
}
