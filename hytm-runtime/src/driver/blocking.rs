//! Waiting between attempts: a thread parks, and a task returns `Pending`.

use super::context::Context;
use super::current::with_context;
use super::entry::{Job, committed};
use super::{Body, Tx, run_until_blocked};
use crate::stats::Site;
use crate::wait::Subscription;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::task::Poll;

/// Whether this thread is running a transaction, which an atomic call would join.
#[inline]
pub fn is_in_transaction() -> bool {
    with_context(Context::is_running)
}

/// A call's wait. It lasts through the attempt that follows, and however that ends, the next
/// waiter then gets its turn.
struct Wait(Box<Subscription>);

impl Wait {
    fn begin(mut subscription: Box<Subscription>, mut previous: Option<Self>) -> Self {
        subscription.line_up(previous.as_mut().map(|wait| &mut *wait.0));
        Self(subscription)
    }

    /// Runs `body` after this wait is over. Returns the next wait, unless it committed.
    fn run_again(self, body: &mut dyn Body, site: Site) -> Option<Self> {
        match catch_unwind(AssertUnwindSafe(|| run_until_blocked(body, site))) {
            Ok(blocked) => blocked.map(|subscription| Self::begin(subscription, Some(self))),
            Err(payload) => {
                // Passing the turn on runs wakers, which should not find their thread unwinding.
                drop(self);
                resume_unwind(payload)
            }
        }
    }
}

impl Drop for Wait {
    fn drop(&mut self) {
        // A body can drop a future. What a waker did there would be undone with the attempt.
        if !is_in_transaction() {
            self.0.finish();
        }
    }
}

/// Runs `body` until it commits, parking the thread whenever it blocks.
#[inline(always)]
pub(super) fn run_to_commit(body: &mut dyn Body, site: Site) {
    if let Some(subscription) = run_until_blocked(body, site) {
        wait_and_run(body, site, subscription);
    }
}

#[cold]
#[inline(never)]
fn wait_and_run(body: &mut dyn Body, site: Site, subscription: Box<Subscription>) {
    let mut waiting = Some(Wait::begin(subscription, None));
    while let Some(wait) = waiting {
        wait.0.block(|| with_context(Context::go_dormant));
        waiting = wait.run_again(body, site);
    }
}

/// Runs `body` until it commits, or has to wait and `waiting` will wake `task`.
fn poll_to_commit(
    body: &mut dyn Body,
    site: Site,
    waiting: &mut Option<Wait>,
    task: &std::task::Context<'_>,
) -> Poll<()> {
    while waiting.as_mut().is_none_or(|wait| wait.0.poll(task.waker()).is_ready()) {
        *waiting = match waiting.take() {
            Some(wait) => wait.run_again(body, site),
            None => run_until_blocked(body, site).map(|first| Wait::begin(first, None)),
        };
        if waiting.is_none() {
            return Poll::Ready(());
        }
    }
    Poll::Pending
}

/// Runs an atomic `async fn`'s body. Between polls no transaction is running, so dropping the
/// future only ends its wait.
#[track_caller]
pub fn run_async<R>(
    mut body: impl FnMut(Tx<'_>) -> R,
    failed: impl Fn(&R) -> bool,
) -> impl Future<Output = R> {
    let (site, mut waiting) = (Location::caller(), None);
    poll_fn(move |task| {
        let mut job = Job { body: &mut body, failed: &failed, result: None };
        poll_to_commit(&mut job, site, &mut waiting, task).map(|()| committed(job.result))
    })
}
