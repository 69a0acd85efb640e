//! The fast path: attempts in hardware.
//!
//! An attempt aborts when another thread writes a cache line that it has touched. So one that only
//! reads touches nothing but its data, its thread's context and what its algorithm subscribes to.

mod pages;
mod penalties;
mod retries;
mod writes;

pub(super) use writes::{excludes_software, write};

use super::context::{Context, Mode};
use super::{Blocked, Body, Verdict, software};
use crate::algorithms::{Busy, FastPath, Lane, SlowPath};
use crate::config::Algorithm;
use crate::htm::{Abort, Backend, Reason};
use crate::log::history::Entry;
use crate::log::isolate;
use crate::stats::Site;
use crate::sync::panicking;
use crate::testing::{Cause, MODEL, model};
use crate::word::{Atom, Word};
use penalties::Penalties;
use retries::{Jitter, Retries};
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Relaxed;
use writes::Duties;

/// The state of a hardware attempt. An abort restores it along with everything else.
#[derive(Debug, Default)]
pub(super) struct Speculation {
    /// Copies of the settings, whose own line has unknown neighbours.
    backend: Cell<Option<Backend>>,
    algorithm: Cell<Algorithm>,
    lane: Cell<Lane>,
    duties: Cell<Duties>,
    /// Changes with every write, which tells a savepoint whether there is anything to roll back.
    pub(super) stores: Cell<u64>,
    /// The words written, if the algorithm or a waiter needs them.
    written: RefCell<Vec<Entry>>,
    penalties: Penalties,
    jitter: Jitter,
    /// Why the model ended this attempt before its body did.
    pub(super) stopped_by: Cell<Option<Cause>>,
}

impl Speculation {
    /// Readies it for the next attempt, as a real abort does.
    pub(super) fn forget_duties(&self) {
        self.duties.set(Duties::Unknown);
        self.written.borrow_mut().clear();
    }
}

impl Context {
    /// Comes before the thread's first [`run`].
    pub(super) fn prepare_for_hardware(&self, algorithm: Algorithm, htm: Backend) {
        self.speculation.backend.set(Some(htm));
        self.speculation.algorithm.set(algorithm);
        self.speculation.lane.set(Lane::Bare);
        self.isolate_hardware_logs();
    }

    /// Gives the logs that an attempt writes their room, if this thread makes any attempts.
    pub(super) fn isolate_hardware_logs(&self) {
        if self.speculation.backend.get().is_some() {
            isolate(&mut self.speculation.written.borrow_mut());
            self.isolate_journal();
        }
    }

    #[inline(always)]
    pub(super) fn is_in_real_hardware(&self) -> bool {
        matches!(self.mode.get(), Mode::Hardware(htm) if !htm.is_model())
    }

    #[inline(always)]
    pub(super) fn reads_plainly(&self) -> bool {
        self.is_in_real_hardware() && self.speculation.lane.get() != Lane::CheckedReads
    }

    #[inline(always)]
    pub(super) fn stop_model_if_unwinding(&self) {
        if MODEL {
            super::modelled::stop_if_unwinding(self);
        }
    }

    /// If this is a hardware attempt, gives it up for a software one.
    #[inline]
    pub(super) fn leave_hardware(&self) {
        self.stop_model_if_unwinding();
        if let Mode::Hardware(htm) = self.mode.get() {
            htm.abort(Reason::NeedsSoftware);
        }
    }

    #[inline(always)]
    fn running_htm(&self) -> Backend {
        let Mode::Hardware(htm) = self.mode.get() else { unreachable!("not in hardware") };
        htm
    }
}

/// Runs `body` in hardware if it can, and in software if not.
pub(super) fn run<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
) -> Blocked {
    let Some(htm) = cx.speculation.backend.get() else { return fall_back::<A>(cx, body, site) };
    // The model aborts by unwinding, which a thread that is already unwinding cannot do.
    if htm.is_model() && (panicking() || model::is_slow_path_only()) {
        return fall_back::<A>(cx, body, site);
    }
    if A::ADAPTIVE && cx.speculation.penalties.has_record(site) {
        return persist::<A>(cx, body, site, htm, None);
    }
    if !A::KEEPS_LANE {
        cx.speculation.lane.set(A::lane(0));
    }
    match attempt::<A>(cx, body, htm) {
        Ok(wrote) => finish::<A>(cx, wrote),
        Err(abort) => persist::<A>(cx, body, site, htm, Some(abort)),
    }
}

/// Takes over from a first attempt that aborted, or that was not made.
#[cold]
#[inline(never)]
fn persist<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    htm: Backend,
    first: Option<Abort>,
) -> Blocked {
    let mut retries = Retries::new(cx, site, htm);
    let mut worth_trying = match first {
        Some(abort) => retries.try_again::<A>(abort),
        None => !cx.speculation.penalties.should_skip(site),
    };
    while worth_trying {
        cx.speculation.lane.set(A::lane(retries.attempts()));
        match attempt::<A>(cx, body, htm) {
            Ok(wrote) => {
                cx.speculation.penalties.forgive(site);
                return finish::<A>(cx, wrote);
            }
            Err(abort) => worth_trying = retries.try_again::<A>(abort),
        }
    }
    fall_back::<A>(cx, body, site)
}

#[inline(never)]
fn fall_back<A: SlowPath>(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    software::run::<A>(cx, body, site, true)
}

/// If it commits, returns whether it may have written.
#[inline(always)]
fn attempt<A: FastPath>(cx: &Context, body: &mut dyn Body, htm: Backend) -> Result<bool, Abort> {
    let lane = cx.speculation.lane.get();
    let plain_reads = !htm.is_model() && (A::KEEPS_LANE || lane != Lane::CheckedReads);
    if !plain_reads {
        cx.checked_read.set(read::<A>);
    }
    cx.runs_once.set(true);
    cx.mode.set(Mode::Hardware(htm));
    let speculate = {
        #[inline(always)]
        |body: &mut dyn Body| {
            if !A::is_clear(lane) {
                htm.abort(Reason::Busy);
            }
            let verdict = body.run(cx, plain_reads);
            let wrote = verdict == Verdict::Undo || cx.speculation.duties.get() != Duties::Unknown;
            if wrote {
                conclude::<A>(cx, verdict);
            }
            wrote
        }
    };
    if MODEL && htm.is_model() {
        return super::modelled::attempt(cx, body, |body| _ = speculate(body)).map(|()| true);
    }
    let outcome = htm.transact(|| speculate(body));
    cx.mode.set(Mode::Idle);
    outcome
}

/// The last step inside an attempt that wrote, or that returned `Err`.
#[inline(never)]
fn conclude<A: FastPath>(cx: &Context, verdict: Verdict) {
    match (verdict, cx.speculation.duties.get()) {
        (Verdict::Undo, Duties::Unknown) if cx.journal_position() == 0 => {}
        (Verdict::Undo, _) => cx.running_htm().abort(Reason::NeedsSoftware),
        (Verdict::Keep, Duties::Some { instrument: true, .. }) => {
            A::commit(cx.running_htm(), &cx.attempt, &mut cx.speculation.written.borrow_mut());
        }
        (Verdict::Keep, _) => {}
    }
}

/// Follows a hardware commit.
#[inline(always)]
fn finish<A: FastPath>(cx: &Context, wrote: bool) -> Blocked {
    if wrote || cx.journal_is_used() {
        return finish_with_effects::<A>(cx);
    }
    cx.count_commit(&cx.record().counters.hardware_commits);
    None
}

#[inline(never)]
fn finish_with_effects<A: FastPath>(cx: &Context) -> Blocked {
    let speculation = &cx.speculation;
    if let Duties::Some { wake, instrument } = speculation.duties.get() {
        if instrument {
            A::after_commit(&cx.attempt, &speculation.written.borrow());
        }
        if wake {
            writes::wake_waiters(cx);
        }
        if A::KEEPS_LANE {
            speculation.lane.set(A::lane(0));
        }
    }
    speculation.forget_duties();
    cx.commit_journal();
    cx.count_commit_and_settle(&cx.record().counters.hardware_commits);
    None
}

fn read<A: FastPath>(cx: &Context, atom: &Atom) -> Word {
    let htm = cx.running_htm();
    if htm.is_model() && cx.speculation.lane.get() != Lane::CheckedReads {
        // Relaxed: this is the plain read of `Tx::read`.
        return atom.load(Relaxed);
    }
    A::read(htm, atom).unwrap_or_else(|Busy| htm.abort(Reason::Busy))
}
