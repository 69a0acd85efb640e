//! Running a body as a transaction: in hardware if it can, in software until it commits, or
//! nested in the transaction that is already running.

mod access;
pub(crate) mod argument;
pub(crate) mod blocking;
mod contention;
pub(crate) mod context;
pub(crate) mod control;
pub(crate) mod current;
mod doomed;
mod drafting;
pub(crate) mod entry;
mod hardware;
mod modelled;
mod nesting;
pub(crate) mod outside;
mod priority;
mod restart_mode;
mod retrying;
mod software;
mod undo;

pub use access::Tx;
pub(crate) use access::load_alone;

use crate::algorithms::{FastPath, SlowPath, with_algorithm};
use crate::config::{Algorithm, Settings, settings};
use crate::stats::Site;
use crate::wait::Subscription;
use context::{Context, Fate};
use current::{with_context, with_context_and};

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
    fn run_with_checked_reads(&mut self, cx: &Context) -> Verdict;

    /// A function of its own, which saves none of the registers that checked reads need.
    fn run_with_plain_reads(&mut self, cx: &Context) -> Verdict;

    /// Drops the result of an attempt that did not commit.
    fn discard(&mut self);

    /// Gives the body its result without running it, if that is `()`. Returns whether it has one.
    fn skip(&mut self) -> bool;
}

impl dyn Body + '_ {
    #[inline(always)]
    fn run(&mut self, cx: &Context, plain_reads: bool) -> Verdict {
        if plain_reads { self.run_with_plain_reads(cx) } else { self.run_with_checked_reads(cx) }
    }
}

/// What a transaction that called `retry()` waits for. `None` if it committed.
type Blocked = Option<Box<Subscription>>;

/// A way to run a transaction: nested, or on one algorithm with or without hardware.
type Route = fn(&Context, &mut dyn Body, Site) -> Blocked;

/// Runs `body` until it commits or blocks.
///
/// It is compiled in the user's crate. In an executable, reaching the thread's context is then one
/// load, where a library must allow for a call.
#[inline]
fn run_until_blocked(body: &mut dyn Body, site: Site) -> Blocked {
    with_context_and(body, site, |cx, body, site| {
        if cx.is_running() { nested(cx, body, site) } else { cx.route.get()(cx, body, site) }
    })
}

#[inline(never)]
fn nested(cx: &Context, body: &mut dyn Body, _: Site) -> Blocked {
    nesting::run(cx, body);
    None
}

/// A thread's first route, which puts the right one in its place.
#[cold]
fn choose_route(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    let Settings { algorithm, backend, restart_seed, .. } = settings();
    with_algorithm!(algorithm, A => {
        cx.checked_read.set(access::read::<A>);
        cx.route.set(if restart_seed.is_some() { rehearsing::<A> } else { in_earnest::<A>() });
    });
    if let Some(htm) = backend {
        cx.prepare_for_hardware(algorithm, htm);
    }
    cx.loads_alone.set(algorithm == Algorithm::Auto && backend.is_none() && restart_seed.is_none());
    cx.route.get()(cx, body, site)
}

fn in_earnest<A: FastPath + SlowPath>() -> Route {
    if settings().backend.is_some() { hardware::run::<A> } else { software_only::<A> }
}

fn rehearsing<A: FastPath + SlowPath>(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    let Settings { backend, restart_seed, .. } = settings();
    let seed = restart_seed.expect("this route is the restart mode's");
    restart_mode::run::<A>(cx, body, site, (backend.is_some(), seed), in_earnest::<A>())
}

fn software_only<A: SlowPath>(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    software::run::<A>(cx, body, site, false)
}

/// Runs `body` exactly once, with priority.
#[inline(never)]
fn run_irrevocably(body: &mut dyn Body) {
    with_context(|cx| {
        if cx.is_running() {
            control::become_irrevocable(cx);
            return nesting::run_plainly(cx, body);
        }
        let settings = settings();
        let hybrid = settings.backend.is_some();
        with_algorithm!(settings.algorithm, A => retrying::run_once::<A>(cx, body, hybrid));
    });
}
