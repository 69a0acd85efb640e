//! Running a body as a transaction: in hardware if it can, in software until it commits, or
//! nested in the transaction that is already running.

mod access;
mod contention;
pub(crate) mod context;
pub(crate) mod control;
pub(crate) mod entry;
mod hardware;
#[cfg(feature = "model")]
mod modelled;
mod nesting;
mod software;

pub use access::Tx;

use crate::algorithms::{FastPath, SlowPath, with_algorithm};
use crate::config::settings;
use crate::htm::Backend;
use crate::thread::stats::Site;
use crate::wait::Subscription;
use context::{Context, with_context};

/// What becomes of a body's writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Keep,
    /// The body returned `Err`.
    Undo,
}

/// A transaction's body with a place for its result. Erasing its type keeps the driver out of
/// the code that is compiled for each atomic function.
trait Body {
    fn run(&mut self, cx: &Context, plain_reads: bool) -> Verdict;

    /// Drops the result of an attempt that did not commit.
    fn discard(&mut self);
}

/// Runs `body` until it commits, parking the thread whenever it blocks.
#[inline(never)]
fn run_to_commit(body: &mut dyn Body, site: Site) {
    while let Some(subscription) = run_until_blocked(body, site) {
        subscription.block();
    }
}

/// Runs `body` until it commits, or returns what it waits for.
#[inline(always)]
fn run_until_blocked(body: &mut dyn Body, site: Site) -> Option<Box<Subscription>> {
    with_context(
        #[inline(always)]
        |cx| {
            if cx.is_running() {
                nesting::run(cx, body);
                return None;
            }
            let settings = settings();
            with_algorithm!(settings.algorithm, A => outermost::<A>(cx, body, site, settings.backend))
        },
    )
}

#[inline(never)]
fn outermost<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    backend: Option<Backend>,
) -> Option<Box<Subscription>> {
    if let Some(htm) = backend
        && hardware::run::<A>(cx, body, site, htm)
    {
        return None;
    }
    software::run::<A>(cx, body, site, backend.is_some())
}

/// Runs `body` exactly once, with priority.
#[inline(never)]
fn run_irrevocably(body: &mut dyn Body) {
    with_context(|cx| {
        if cx.is_running() {
            control::become_irrevocable(cx);
            return nesting::run(cx, body);
        }
        let settings = settings();
        let hybrid = settings.backend.is_some();
        with_algorithm!(settings.algorithm, A => software::run_once::<A>(cx, body, hybrid));
    });
}
