//! Values that cannot be cloned, on their way through transactions.

use crate::__private::{is_doomed, is_in_transaction};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Carries a value that is neither `Clone` nor `Sync` through a queue, or any other collection.
///
/// Transactions pass the parcel around, and whoever ends up with it [takes](Self::take) the value
/// out afterwards. A clone is another handle to the same parcel. A value that nobody takes is
/// dropped with the last handle.
///
/// ```
/// use hytm::collections::TQueue;
/// use hytm::sync::Parcel;
///
/// type Job = Box<dyn FnOnce() -> usize + Send>;
///
/// let (jobs, text) = (TQueue::<Parcel<Job>>::new(), String::from("four"));
/// jobs.push(Parcel::new(Box::new(move || text.into_bytes().len())));
/// let job = jobs.pop().take().unwrap();
/// assert_eq!(job(), 4);
/// ```
pub struct Parcel<T>(Arc<Mutex<Option<T>>>);

impl<T> Parcel<T> {
    /// Wraps `value`.
    #[must_use]
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(Some(value))))
    }

    /// The value, unless it has been taken through this handle or another.
    ///
    /// # Panics
    /// Inside a transaction, which could not put the value back if it were undone. Return the
    /// parcel from the transaction, or open it in [`on_commit`](crate::on_commit).
    #[must_use]
    #[track_caller]
    pub fn take(&self) -> Option<T> {
        // Only a destructor gets here, where a panic could end the process.
        if is_doomed() {
            return None;
        }
        assert!(
            !is_in_transaction(),
            "Parcel::take() cannot be undone, so a transaction cannot call it; \
             return the parcel and open it afterwards, or use on_commit()"
        );
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

impl<T> Clone for Parcel<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> fmt::Debug for Parcel<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Parcel({:p})", self.0)
    }
}
