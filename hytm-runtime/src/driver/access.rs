//! Reading and writing a word on whichever path the transaction runs.

use super::context::{Context, Mode, with_context};
use super::hardware;
use crate::htm;
use crate::log::journal::Effect;
use crate::reclaim::garbage::Garbage;
use crate::word::{self, Atom, Word};
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::Relaxed;

/// Proof that this thread runs a transaction for all of `'t`. It is neither `Send` nor `Sync`.
///
/// A body is inlined once with `plain_reads` true and once with it false, so the tests of it below
/// fold away and leave the hardware path and the software path.
#[derive(Clone, Copy)]
pub struct Tx<'t> {
    pub(super) cx: &'t Context,
    plain_reads: bool,
}

/// Shows nothing of the context: the formatter is user code, and must not run while a log is borrowed.
impl fmt::Debug for Tx<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tx").finish_non_exhaustive()
    }
}

// A caught panic leaves the transaction whole: what the panic interrupted is rolled back.
impl UnwindSafe for Tx<'_> {}
impl RefUnwindSafe for Tx<'_> {}

impl<'t> Tx<'t> {
    /// Calls `body` with a token whose path is a constant.
    #[inline(always)]
    pub(super) fn specialised<R>(
        cx: &'t Context,
        plain_reads: bool,
        body: impl FnOnce(Self) -> R,
    ) -> R {
        if const { cfg!(debug_assertions) } {
            // Nothing is going to fold, so a second copy would only cost build time.
            body(Self { cx, plain_reads })
        } else if const { htm::POSSIBLE } && plain_reads {
            body(Self { cx, plain_reads: true })
        } else {
            body(Self { cx, plain_reads: false })
        }
    }

    /// Runs a helper's body. Where the helper is not inlined, it tests the path once, here.
    #[inline(always)]
    pub fn helper<R>(self, body: impl FnOnce(Self) -> R) -> R {
        Self::specialised(self.cx, self.plain_reads, body)
    }

    /// Calls `f` with the running transaction, if there is one.
    #[inline]
    pub(crate) fn with_current<R>(f: impl FnOnce(Option<Tx<'_>>) -> R) -> R {
        with_context(|cx| f(cx.is_running().then(|| Tx { cx, plain_reads: cx.reads_plainly() })))
    }

    #[inline(always)]
    pub(crate) fn read(self, atom: &Atom) -> Word {
        if self.plain_reads {
            // Relaxed: the hardware orders this load after every commit that it can see.
            return atom.load(Relaxed);
        }
        match self.cx.logs.read_if_guarded(atom) {
            Some(value) => value,
            None => read_checked(self.cx, atom),
        }
    }

    /// Reads a value of several words with `read`, never returning a mix of two values.
    #[inline(always)]
    pub(crate) fn read_whole<W>(self, read: impl Fn() -> W) -> W {
        if self.plain_reads {
            return read();
        }
        loop {
            // Gaining priority is the one way to outlive a conflict, and it happens at most once.
            let had_priority = self.cx.has_priority();
            let words = read();
            if self.cx.has_priority() == had_priority {
                return words;
            }
        }
    }

    /// Runs `read` without letting it count as something that `retry()` can wait for.
    #[inline(always)]
    pub(crate) fn read_incidentally<W>(self, read: impl FnOnce() -> W) -> W {
        if self.plain_reads {
            return read();
        }
        let (reads, incidental) = (&self.cx.logs.reads, &self.cx.incidental_reads);
        self.cx.eventful.set(true);
        let before = reads.appended();
        let words = read();
        incidental.set(incidental.get().saturating_add(reads.appended().saturating_sub(before)));
        words
    }

    #[inline(always)]
    pub(crate) fn write(self, atom: &Atom, value: Word) {
        if self.plain_reads {
            hardware::write(self.cx, atom, value);
        } else {
            write_checked(self.cx, atom, value);
        }
    }

    /// Hints that `byte` may soon be read. Plain reads stay plain.
    #[inline(always)]
    pub(crate) fn prefetch(self, byte: *const u8) {
        if !self.plain_reads {
            word::prefetch(byte);
        }
    }

    /// Notes a consequence of the transaction's outcome.
    #[inline]
    pub(crate) fn note(self, effect: Effect) {
        self.cx.journal().effects.push(effect);
    }

    /// Releases `garbage` after the transaction, whatever its outcome.
    pub(crate) fn defer(self, garbage: Garbage) {
        self.cx.journal().garbage.push(garbage);
    }

    /// Whether the body that has just been entered is sure not to be entered again.
    #[inline(always)]
    pub(crate) fn runs_once(self) -> bool {
        self.cx.runs_once.get()
    }
}

#[inline(always)]
fn read_checked(cx: &Context, atom: &Atom) -> Word {
    #[cfg(feature = "model")]
    super::modelled::stop_if_unwinding(cx);
    cx.checked_read.get()(cx, atom)
}

#[inline(never)]
fn write_checked(cx: &Context, atom: &Atom, value: Word) {
    #[cfg(feature = "model")]
    super::modelled::stop_if_unwinding(cx);
    match cx.mode.get() {
        Mode::Hardware(_) => hardware::write(cx, atom, value),
        _ => {
            cx.eventful.set(true);
            cx.logs.buffer(atom, value);
        }
    }
}
