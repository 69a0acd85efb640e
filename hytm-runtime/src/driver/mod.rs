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

use crate::algorithms::{Auto, FastPath, SlowPath, with_algorithm};
use crate::config::{Algorithm, Settings, settings};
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
    if let Some(subscription) = run_until_blocked(body, site) {
        wait_and_run(body, site, *subscription);
    }
}

#[cold]
fn wait_and_run(body: &mut dyn Body, site: Site, first: Subscription) {
    first.block();
    while let Some(subscription) = resume(body, site) {
        subscription.block();
    }
}

/// [`run_until_blocked`], for callers that should not hold a copy of the driver.
#[inline(never)]
fn resume(body: &mut dyn Body, site: Site) -> Option<Box<Subscription>> {
    run_until_blocked(body, site)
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
            let Settings { algorithm, backend, .. } = settings();
            match (algorithm, backend) {
                // What most programs run, so it is spared a call and the tests for hardware.
                (Algorithm::Auto, None) => software::run::<Auto>(cx, body, site, false),
                _ => with_algorithm!(algorithm, A => outermost::<A>(cx, body, site, backend)),
            }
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
