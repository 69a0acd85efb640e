//! Waiting between attempts: a thread parks, and a task returns `Pending`.

use super::entry::{Job, committed};
use super::{Blocked, Body, Tx, run_until_blocked};
use crate::stats::Site;
use crate::wait::Subscription;
use std::future::poll_fn;
use std::panic::Location;
use std::task::{Poll, ready};

/// Runs `body` until it commits, parking the thread whenever it blocks.
#[inline(always)]
pub(super) fn run_to_commit(body: &mut dyn Body, site: Site) {
    let blocked = run_until_blocked(body, site);
    if blocked.is_some() {
        wait_and_run(body, site, blocked);
    }
}

#[cold]
#[inline(never)]
fn wait_and_run(body: &mut dyn Body, site: Site, mut blocked: Blocked) {
    while let Some(subscription) = blocked {
        super::with_context(super::Context::go_dormant);
        subscription.block();
        blocked = run_until_blocked(body, site);
    }
}

/// Runs an atomic `async fn`'s body. Between polls no transaction is running, so dropping the
/// future only drops its subscription.
#[track_caller]
pub fn run_async<R>(
    mut body: impl FnMut(Tx<'_>) -> R,
    failed: impl Fn(&R) -> bool,
) -> impl Future<Output = R> {
    let site = Location::caller();
    let mut waiting: Option<Box<Subscription>> = None;
    poll_fn(move |task| {
        loop {
            if let Some(subscription) = &mut waiting {
                ready!(subscription.poll(task.waker()));
                waiting = None;
            }
            let mut job = Job { body: &mut body, failed: &failed, result: None };
            waiting = run_until_blocked(&mut job, site);
            if waiting.is_none() {
                return Poll::Ready(committed(job.result));
            }
        }
    })
}
