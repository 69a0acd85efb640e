//! Keeping hardware transactions with plain reads away from a half-written software commit.

use crate::sync::{Padded, fence, global, wait_until};
use crate::word::Meta;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

global! {
    /// Not zero while a software commit writes back. Algorithm 2's `L`, and Hybrid NOrec's `esl`.
    static WRITING_BACK: Padded<Meta> = Padded(Meta::zero());
}

#[inline(always)]
pub(crate) fn is_clear() -> bool {
    // Acquire: the plain loads that follow see the last software commit.
    WRITING_BACK.load(Acquire) == 0
}

/// Runs `commit` while no hardware transaction and no other software commit runs.
#[inline(always)]
pub(crate) fn alone<R>(commit: impl FnOnce() -> R) -> R {
    // Acquire: pairs with the release in `announced`. Testing first spares subscribers an abort.
    wait_until(|| WRITING_BACK.load(Relaxed) == 0 && WRITING_BACK.replace_if(0, 1, Acquire));
    announced(commit)
}

/// Runs `commit` while no hardware transaction runs. Other software commits may.
#[inline(always)]
pub(crate) fn shared<R>(commit: impl FnOnce() -> R) -> R {
    // Relaxed: the fence in `announced` orders it.
    WRITING_BACK.fetch_add(1, Relaxed);
    announced(commit)
}

/// The one place that lowers the word, so every exit from `commit` does so exactly once.
#[inline(always)]
fn announced<R>(commit: impl FnOnce() -> R) -> R {
    // SeqCst: subscribers have committed or aborted before we look at anything.
    fence(SeqCst);
    let result = commit();
    // Release: pairs with `is_clear`.
    WRITING_BACK.fetch_sub(1, Release);
    result
}
