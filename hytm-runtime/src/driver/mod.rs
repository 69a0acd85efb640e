//! Running a body as a transaction: in hardware if it can, in software until it commits, or
//! nested in the transaction that is already running.

mod access;
pub(crate) mod blocking;
mod conflict;
mod contention;
pub(crate) mod context;
pub(crate) mod control;
pub(crate) mod entry;
mod hardware;
#[cfg(feature = "model")]
mod modelled;
mod nesting;
mod priority;
mod software;

pub use access::Tx;

use crate::algorithms::{FastPath, SlowPath, with_algorithm};
use crate::config::{Settings, settings};
use crate::stats::Site;
use crate::wait::Subscription;
use context::{Context, with_context, with_context_and};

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

/// What a transaction that called `retry()` waits for. `None` if it committed.
type Blocked = Option<Box<Subscription>>;

/// A way to run a transaction: nested, or on one algorithm with or without hardware.
type Route = fn(&Context, &mut dyn Body, Site) -> Blocked;

/// Runs `body` until it commits or blocks.
#[inline(never)]
fn run_until_blocked(body: &mut dyn Body, site: Site) -> Blocked {
    with_context_and(body, site, |cx, body, site| {
        let route = if cx.is_running() { nested } else { cx.route.get() };
        route(cx, body, site)
    })
}

fn nested(cx: &Context, body: &mut dyn Body, _: Site) -> Blocked {
    nesting::run(cx, body);
    None
}

/// A thread's first route, which puts the right one in its place.
#[cold]
fn choose_route(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    let Settings { algorithm, backend, .. } = settings();
    cx.route.set(with_algorithm!(algorithm, A => match backend {
        Some(_) => hardware_first::<A>,
        None => software_only::<A>,
    }));
    cx.route.get()(cx, body, site)
}

fn software_only<A: SlowPath>(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    software::run::<A>(cx, body, site, false)
}

fn hardware_first<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
) -> Blocked {
    let Some(htm) = settings().backend else { unreachable!("this route needs an HTM") };
    hardware::run::<A>(cx, body, site, htm)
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
