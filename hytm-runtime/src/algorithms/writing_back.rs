//! Keeping hardware transactions with plain reads away from a half-written software commit.

use crate::locks::WRITING_BACK;
use crate::sync::{fence, wait_until};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

#[inline(always)]
pub(super) fn is_clear() -> bool {
    // Acquire: the plain loads that follow see the last software commit.
    WRITING_BACK.load(Acquire) == 0
}

/// Runs `commit` while no hardware transaction and no other software commit runs.
#[inline(always)]
pub(super) fn alone<R>(commit: impl FnOnce() -> R) -> R {
    // Acquire: pairs with the release in `announced`. Testing first spares subscribers an abort.
    wait_until(|| WRITING_BACK.load(Relaxed) == 0 && WRITING_BACK.replace_if(0, 1, Acquire));
    announced(commit)
}

/// Runs `commit` while no hardware transaction runs. Other software commits may.
#[inline(always)]
pub(super) fn shared<R>(commit: impl FnOnce() -> R) -> R {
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
