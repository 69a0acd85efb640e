//! Collections whose operations are atomic by themselves, and compose inside a transaction.
//!
//! ```
//! use hytm::atomic;
//! use hytm::collections::{THashMap, TMap};
//!
//! #[atomic]
//! fn ship(id: u32, open: &THashMap<u32, String>, shipped: &TMap<u32, String>) -> Option<()> {
//!     shipped.insert(id, open.remove(&id)?);
//!     Some(())
//! }
//!
//! let (open, shipped) = (THashMap::from([(7, "lamp".to_owned())]), TMap::new());
//! ship(7, &open, &shipped);
//! assert_eq!((open.len(), shipped.get(&7).as_deref()), (0, Some("lamp")));
//! ```
//!
//! They follow `std::collections`, with these differences:
//!
//! - Every method takes `&self`, and returns clones instead of references. Put an element that is
//!   dear to clone in an `Arc`.
//! - `clone()` makes another handle to the same collection, as it does for a [`TVar`](struct@crate::TVar).
//!   For a copy, use `duplicate()`.
//! - An iterator is a [`Snapshot`], taken at one instant. `fold` and `try_fold` clone nothing.
//! - To change an element in place, atomic code has [`map.entry(k)`](Entry) and `vec[i]`.
//! - A closure runs inside the transaction, so it may run more than once.
//! - A panic in a closure, or in `Ord`, `Hash` or `Clone`, leaves the collection as it was.
//! - A removed element is dropped a moment later, or at once by [`collect`](crate::collect).

mod blocking;
mod common;
mod hash_map;
mod hash_table;
mod keyed;
mod map;
mod priority_queue;
mod queue;
#[cfg(feature = "serde")]
mod serde;
mod snapshot;
mod storage;
mod tree;
mod vec;

pub use hash_map::{THashMap, THashSet};
pub use keyed::entry::{Entry, OccupiedEntry, VacantEntry};
pub use keyed::value_mut::ValueMut;
pub use map::{TMap, TSet};
pub use priority_queue::TPriorityQueue;
pub use queue::TQueue;
pub use snapshot::Snapshot;
pub use vec::TVec;

/// Another name for [`TData`](crate::TData), which is what a collection can hold.
#[doc(no_inline)]
pub use crate::TData as Element;

#[cfg(doctest)]
#[doc = include_str!("../../docs/collections.md")]
struct Manual;
