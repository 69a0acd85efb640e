//! The gate that every writing transaction passes to commit, on any path and algorithm.
//!
//! One word tells a committer the two things it must know: whether a transaction has *priority*
//! (nobody else may commit a write, so its reads cannot conflict), and whether anyone is blocked
//! in `retry()`. A software committer marks its own thread record, fences and loads the word.
//! Whoever changes the word fences and waits for the marked committers. So a committer either sees
//! the change or is waited for. A hardware transaction just loads the word: a change aborts it.

use super::fair_lock::FairLock;
use crate::registry::{self, Record};
use crate::sync::{Padded, fence, global, wait_until};
use crate::word::Meta;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

const PRIORITY: u64 = 1;
const ONE_WAITER: u64 = 2;

global! {
    static ATTENTION: Padded<Meta> = Padded(Meta::zero());
    static TURN: Padded<FairLock> = Padded(FairLock::new());
}

/// What a committer must attend to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Attention(u64);

impl Attention {
    #[inline(always)]
    pub(crate) fn load() -> Self {
        // Acquire: we see the last priority transaction's writes, and what each waiter watches.
        Self(ATTENTION.load(Acquire))
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> bool {
        self.0 & PRIORITY != 0
    }

    #[inline(always)]
    pub(crate) fn waiters(self) -> bool {
        self.0 >= ONE_WAITER
    }
}

/// Runs a software `commit` at a time when no other transaction has priority.
#[inline(always)]
pub(crate) fn pass<R>(me: &Record, has_priority: bool, commit: impl FnOnce(Attention) -> R) -> R {
    let mut attention = enter(me);
    let queued = attention.priority() && !has_priority;
    if queued {
        leave(me);
        // Queueing as a priority transaction does gives us its guarantee of getting a turn.
        TURN.lock();
        attention = enter(me);
    }
    let result = commit(attention);
    leave(me);
    if queued {
        TURN.unlock();
    }
    result
}

#[inline(always)]
fn enter(me: &Record) -> Attention {
    advance(me);
    // SeqCst: pairs with the fence in `await_committers`.
    fence(SeqCst);
    Attention::load()
}

#[inline(always)]
fn leave(me: &Record) {
    advance(me);
}

#[inline(always)]
fn advance(me: &Record) {
    // Relaxed: only this thread writes it. Release: whoever waits for us sees our commits.
    me.commit_phase.store(me.commit_phase.load(Relaxed) + 1, Release);
}

/// Waits for every commit that may have missed this thread's latest store.
pub(super) fn await_committers() {
    // SeqCst: pairs with the fence in `enter`.
    fence(SeqCst);
    for record in registry::records() {
        // Acquire: pairs with `advance`.
        let phase = record.commit_phase.load(Acquire);
        if phase % 2 == 1 {
            wait_until(|| record.commit_phase.load(Acquire) != phase);
        }
    }
}

/// Takes priority: on return, and until [`yield_priority`], no other write commits.
pub(crate) fn take_priority() {
    TURN.lock();
    // Relaxed: the fence in `await_committers` orders it.
    ATTENTION.fetch_add(PRIORITY, Relaxed);
    await_committers();
}

pub(crate) fn yield_priority() {
    // Release: pairs with `Attention::load`.
    ATTENTION.fetch_sub(PRIORITY, Release);
    TURN.unlock();
}

/// Announces a waiter: on return, every commit is either visible or going to look for waiters.
pub(crate) fn add_waiter() {
    // Release: publishes what the waiter watches.
    ATTENTION.fetch_add(ONE_WAITER, Release);
    await_committers();
}

pub(crate) fn remove_waiter() {
    // Relaxed: a stale count only costs a committer a needless look.
    ATTENTION.fetch_sub(ONE_WAITER, Relaxed);
}
