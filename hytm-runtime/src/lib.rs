//! The runtime of [`hytm`](https://docs.rs/hytm). Depend on that crate, not on this one.
//!
//! Modules depend downwards:
//!
//! | layer | modules |
//! |---|---|
//! | what expanded code calls | `support` |
//! | values, cells and handles | `value` |
//! | running a body | `driver` |
//! | one file for each algorithm | `algorithms` |
//! | logs, blocking and settings | `log`, `wait`, `config` |
//! | locks, clocks and the commit gate | `meta` |
//! | reclamation and counters; hardware back ends | `thread`, `htm`, `model` |
//! | shared words, atomics | `word`, `sync` |

#![warn(missing_docs, missing_debug_implementations)]

#[cfg(not(target_has_atomic = "64"))]
compile_error!(
    "hytm needs 64-bit atomics, and this target has none; build for one that has, such as any \
     64-bit target, i686 or armv7"
);

mod algorithms;
mod config;
mod driver;
#[doc(hidden)]
pub mod expansion;
mod garbage;
mod htm;
mod lazy;
mod locks;
mod log;
#[cfg(feature = "model")]
#[doc(hidden)]
pub mod model;
mod reclaim;
mod stats;
mod sync;
mod value;
mod wait;
mod word;

pub use config::{Algorithm, Config, ConfigError, algorithm, htm};
pub use driver::control::{collect, on_commit, or_else, retry, retry_until, stats};
pub use expansion::edit::EditGuard;
pub use htm::Htm;
pub use lazy::Lazy;
pub use stats::{HotSpot, Stats};
pub use value::boxed::Boxed;
pub use value::cell::TCell;
pub use value::shared::{Shared, Transactional};
pub use value::tvar::TVar;
pub use value::weak::WeakTVar;
pub use value::{TData, Value};
