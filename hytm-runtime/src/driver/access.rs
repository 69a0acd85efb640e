//! Reading and writing a word on whichever path the transaction runs.

use super::context::{Context, Mode};
use super::current::{with_context, with_existing_context};
use super::{doomed, hardware};
use crate::algorithms::{Auto, SlowPath};
use crate::garbage::Garbage;
use crate::htm;
use crate::log::journal::Effect;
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
    #[inline(always)]
    pub(super) fn on_path(cx: &'t Context, plain_reads: bool) -> Self {
        Self { cx, plain_reads }
    }

    /// Runs a helper's body with a token whose path is a constant. Where the helper is not inlined, it
    /// tests the path once, here.
    #[inline(always)]
    pub fn helper<R>(self, body: impl FnOnce(Self) -> R) -> R {
        let Self { cx, plain_reads } = self;
        if const { cfg!(debug_assertions) } {
            // Nothing is going to fold, so a second copy would only cost build time.
            body(Self { cx, plain_reads })
        } else if const { htm::POSSIBLE } && plain_reads {
            body(Self { cx, plain_reads: true })
        } else {
            body(Self { cx, plain_reads: false })
        }
    }

    /// Calls `f` with the running transaction, if there is one.
    #[inline]
    pub(crate) fn with_current<R>(f: impl FnOnce(Option<Tx<'_>>) -> R) -> R {
        with_context(|cx| f(cx.is_running().then(|| Tx { cx, plain_reads: cx.reads_plainly() })))
    }

    /// The running transaction, if there is one. It makes no context for a thread that has none.
    ///
    /// # Safety
    /// That transaction runs for as long as the result is used.
    #[inline(always)]
    pub(crate) unsafe fn current() -> Option<Self> {
        let cx = with_existing_context(|cx| cx.is_running().then_some(std::ptr::from_ref(cx)))?;
        // SAFETY: a context outlives its transaction.
        let cx = unsafe { &*cx };
        Some(Self { cx, plain_reads: cx.reads_plainly() })
    }

    #[inline(always)]
    pub(crate) fn context(self) -> &'t Context {
        self.cx
    }

    #[inline(always)]
    pub(crate) fn read(self, atom: &Atom) -> Word {
        if self.plain_reads {
            // Relaxed: the hardware orders this load after every commit that it can see.
            return atom.load(Relaxed);
        }
        match Auto::read_if_old(&self.cx.attempt, atom) {
            Some(value) => value,
            None => read_checked(self.cx, atom),
        }
    }

    /// Reads a value of several words with `read`, never returning a mix of two values.
    #[inline(always)]
    pub(crate) fn read_whole<W>(self, read: impl Fn() -> W) -> W {
        loop {
            let words = read();
            if self.plain_reads || !self.cx.doom.has_switched_state() {
                return words;
            }
        }
    }

    /// Runs `read` without letting it count as something that `retry()` can wait for.
    #[inline(always)]
    pub(crate) fn read_incidentally<W>(self, words: usize, read: impl FnOnce() -> W) -> W {
        if self.plain_reads {
            return read();
        }
        let (logs, incidental) = (self.cx.logs(), &self.cx.incidental_reads);
        logs.eventful.set(true);
        let before = logs.reads.end();
        let value = read();
        // A cell's words are all buffered, or all logged.
        if logs.reads.end() != before {
            incidental.set(incidental.get().saturating_add(words));
        }
        value
    }

    #[inline(always)]
    pub(crate) fn write(self, atom: &Atom, value: Word) {
        if self.plain_reads {
            hardware::write(self.cx, atom, value);
        } else {
            write_checked(self.cx, atom, value);
        }
    }

    /// Whether this runs on a CPU's HTM, which undoes every store by itself.
    #[inline(always)]
    pub(crate) fn is_in_hardware(self) -> bool {
        self.plain_reads || self.cx.is_in_real_hardware()
    }

    /// Whether this is a hardware attempt that is about to write, and that no software transaction
    /// overlaps. So no other transaction has a view of what it overwrites.
    #[inline(always)]
    pub(crate) fn writes_unobserved(self) -> bool {
        self.plain_reads && hardware::excludes_software(self.cx)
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

    /// Releases `garbage` after the body has ended, whatever the outcome.
    pub(crate) fn defer(self, garbage: Garbage) {
        self.note(Effect::Dropped(garbage));
    }

    /// Whether the body that has just been entered is sure not to be entered again.
    #[inline(always)]
    pub(crate) fn runs_once(self) -> bool {
        self.cx.runs_once.get()
    }
}

#[inline(always)]
fn read_checked(cx: &Context, atom: &Atom) -> Word {
    cx.stop_model_if_unwinding();
    cx.checked_read.get()(cx, atom)
}

/// The read of an ordinary software attempt, when it is not inlined.
pub(super) fn read<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    let writes = &cx.logs().writes;
    if !writes.may_hold(atom) {
        return read_unwritten::<A>(cx, atom);
    }
    writes.get_if_last(atom).unwrap_or_else(|| read_maybe_written::<A>(cx, atom))
}

#[inline(never)]
fn read_maybe_written<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    cx.logs().writes.get(atom).unwrap_or_else(|| read_unwritten::<A>(cx, atom))
}

#[inline(always)]
fn read_unwritten<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    A::try_read(&cx.attempt, atom).unwrap_or_else(|| read_or_lose::<A>(cx, atom))
}

#[inline(never)]
fn read_or_lose<A: SlowPath>(cx: &Context, atom: &Atom) -> Word {
    A::read(&cx.attempt, atom).unwrap_or_else(|_| doomed::lose_at(cx, atom))
}

#[inline(never)]
fn write_checked(cx: &Context, atom: &Atom, value: Word) {
    cx.stop_model_if_unwinding();
    match cx.mode.get() {
        Mode::Software => cx.logs().buffer(atom, value),
        _ => write_elsewhere(cx, atom, value),
    }
}

#[inline(never)]
fn write_elsewhere(cx: &Context, atom: &Atom, value: Word) {
    match cx.mode.get() {
        Mode::OnPresent => doomed::write_on_present(cx, atom, value),
        _ => hardware::write(cx, atom, value),
    }
}

/// Runs a transaction that only loads the atoms from `first` to `last`, if it can do without a log.
#[inline(always)]
pub(crate) fn load_alone<W>(first: &Atom, last: &Atom, load: impl FnOnce() -> W) -> Option<W> {
    super::current::with_existing_context(
        #[inline(always)]
        |cx| {
            if cx.is_running() || !cx.loads_alone.get() {
                return None;
            }
            let words = Auto::load_alone(first.address(), last.address(), load)?;
            cx.record().counters.software_commits.bump();
            Some(words)
        },
    )
}
