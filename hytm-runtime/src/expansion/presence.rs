//! Whether the caller is atomic code, for a collection's guards, which only work there.

use crate::driver::Tx;

/// Whether this thread is running a transaction.
#[must_use]
#[inline]
pub fn in_transaction() -> bool {
    Tx::with_current(|tx| tx.is_some())
}
