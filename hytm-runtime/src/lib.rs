//! The runtime of [`hytm`](https://docs.rs/hytm). Depend on that crate, not on this one.
//!
//! A module imports only those in the rows below its own, which `tests/layers.rs` checks:
//!
//! | modules | job |
//! |---|---|
//! | `expansion` | what expanded code calls |
//! | `value`, `lazy`, `model` | cells and handles; statics; what tests see of the HTM model |
//! | `driver` | running a body |
//! | `algorithms` | each algorithm, with the state that only it uses |
//! | `config`, `reclaim`, `wait` | settings; deferred drops; blocking |
//! | `locks`, `log` | the commit gate; reads, writes and the journal |
//! | `htm`, `garbage`, `stats` | hardware back ends; what is to be dropped; counters |
//! | `word` | the shared words that transactions touch |
//! | `sync` | atomics, locks, barriers and waiting |
//! | `testing` | the seam to the HTM model and the checkers |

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
mod testing;
mod value;
mod wait;
mod word;

pub use config::{Algorithm, Config, ConfigError, algorithm, htm};
pub use driver::control::{collect, on_commit, or_else, retry, retry_until, stats};
pub use htm::Htm;
pub use lazy::Lazy;
pub use stats::{HotSpot, Stats};
pub use value::boxed::Boxed;
pub use value::cell::TCell;
pub use value::edit::EditGuard;
pub use value::identity::ByIdentity;
pub use value::shared::{Shared, Transactional};
pub use value::tvar::TVar;
pub use value::weak::WeakTVar;
pub use value::{TData, Value};
