//! Ways for threads and tasks to wait for each other, built on [`retry`](crate::retry).
//!
//! Each call is atomic by itself, and joins the caller's transaction if there is one. What can wait
//! has four forms: `try_x` does not, `x` parks the thread, `x_until` gives up at a deadline, and
//! `x_async` suspends the task. Under `panic = "abort"` only the first exists.
//!
//! The queues are in [`collections`](crate::collections).

mod parcel;
pub(crate) mod patience;
mod semaphore;
mod watch;

pub use parcel::Parcel;
pub use semaphore::{Permit, Semaphore, Ticket};
pub use watch::Watch;

#[cfg(doctest)]
#[doc = include_str!("../../docs/waiting.md")]
struct Manual;
