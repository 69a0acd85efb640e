//! The one seam through which the HTM model and the checkers enter the runtime.
//!
//! Nothing here depends on the rest of the crate. There are three builds, and this module gives each
//! the same names:
//!
//! | build | shared words and threads | atomics, locks and statics |
//! |---|---|---|
//! | normal | `no_model`: the standard library's | `unchecked`: the standard library's |
//! | the feature `model` | `model` and `fibers` | `unchecked` |
//! | that and `--cfg hytm_check` | `model` and `fibers` | `checked` |
//!
//! `docs/checking.md` says how the last two are used.

#[cfg(all(hytm_check, not(feature = "model")))]
compile_error!("`--cfg hytm_check` is only for building hytm-check; run .ci/check");

#[cfg(hytm_check)]
pub(crate) mod checked;
#[cfg(feature = "model")]
pub(crate) mod events;
#[cfg(feature = "model")]
pub(crate) mod fibers;
#[cfg_attr(not(feature = "model"), path = "no_model.rs")]
pub(crate) mod model;
#[cfg(feature = "model")]
pub(crate) mod primitive;
mod safeguard;
#[cfg(not(hytm_check))]
mod unchecked;

#[cfg(hytm_check)]
pub(crate) use checked::seam::*;
#[cfg(feature = "model")]
pub(crate) use fibers::{fiber_local as thread_local, is_fiber, spin_loop, yield_now};
#[cfg(not(feature = "model"))]
pub(crate) use model::{is_fiber, spin_loop, thread_local, yield_now};
pub use safeguard::Safeguard;
#[cfg(not(hytm_check))]
pub(crate) use unchecked::*;

/// Whether this build has the HTM model.
pub(crate) const MODEL: bool = cfg!(feature = "model");

/// Whether this build runs under a checker.
pub(crate) const CHECKER: bool = cfg!(hytm_check);

/// Why a modelled attempt did not commit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "model"), expect(dead_code, reason = "only the model aborts"))]
pub(crate) enum Cause {
    Explicit(u8),
    Conflict,
    Capacity,
    Injected,
    /// It could have committed, and was given up.
    Abandoned,
}
