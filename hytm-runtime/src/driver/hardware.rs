//! The fast path: attempts in hardware, retried as the abort status advises.

use super::context::{Context, Mode};
use super::{Blocked, Body, Verdict, software};
use crate::algorithms::{Busy, FastPath, Lane, SlowPath, with_algorithm};
use crate::config::settings;
use crate::htm::{Abort, Backend, Reason};
use crate::locks::gate::Attention;
use crate::stats::Site;
use crate::sync::{Backoff, panicking, scaled};
use crate::wait;
use crate::word::{Atom, Word};
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Relaxed;

/// The paper's limit.
const ATTEMPTS: u32 = scaled(20, 2);

/// An interrupt or an unlucky eviction passes; a system call, page fault or large body does not.
const ATTEMPTS_WITHOUT_HOPE: u32 = 2;

/// What the writes of a hardware attempt have to do, besides storing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
enum Duties {
    /// Nothing has been written yet.
    #[default]
    Unknown,
    None,
    Some {
        instrument: bool,
        wake: bool,
    },
}

/// The state of a hardware attempt. An abort restores it along with everything else.
#[derive(Debug, Default)]
pub(super) struct Speculation {
    lane: Cell<Lane>,
    duties: Cell<Duties>,
    /// Changes with every write, which tells a savepoint whether there is anything to roll back.
    pub(super) stores: Cell<u64>,
    /// The addresses written, if the algorithm or a waiter needs them.
    written: RefCell<Vec<usize>>,
    /// Why the model ended this attempt before its body did.
    #[cfg(feature = "model")]
    pub(super) stopped_by: Cell<Option<Abort>>,
}

impl Speculation {
    /// With room in the log, since an attempt that calls the allocator is more likely to abort.
    pub(super) fn new() -> Self {
        Self { written: RefCell::new(Vec::with_capacity(64)), ..Self::default() }
    }

    /// Undoes what a real abort would.
    #[cfg(feature = "model")]
    pub(super) fn forget_duties(&self) {
        self.duties.set(Duties::Unknown);
        self.written.borrow_mut().clear();
    }
}

impl Context {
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
        #[cfg(feature = "model")]
        super::modelled::stop_if_unwinding(self);
    }

    /// If this is a hardware attempt, gives it up for a software one.
    #[inline]
    pub(super) fn leave_hardware(&self) {
        self.stop_model_if_unwinding();
        if let Mode::Hardware(htm) = self.mode.get() {
            htm.abort(Reason::NeedsSoftware);
        }
    }
}

/// Runs `body` in hardware if it can, and in software if not.
#[inline(always)]
pub(super) fn run<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    htm: Backend,
) -> Blocked {
    #[cfg(feature = "model")]
    if htm.is_model() && crate::model::is_slow_path_only() {
        return fall_back::<A>(cx, body, site);
    }
    if panicking() || A::ADAPTIVE && cx.penalties.has_record(site) {
        return persist::<A>(cx, body, site, htm, None);
    }
    match attempt::<A>(cx, body, htm, A::lane(0)) {
        Ok(()) => {
            finish(cx);
            None
        }
        Err(abort) => persist::<A>(cx, body, site, htm, Some(abort)),
    }
}

/// Takes over from a first attempt that aborted, or that was not made.
#[inline(never)]
fn persist<A: FastPath + SlowPath>(
    cx: &Context,
    body: &mut dyn Body,
    site: Site,
    htm: Backend,
    first: Option<Abort>,
) -> Blocked {
    let mut retries = Retries::default();
    let mut worth_trying = match first {
        Some(abort) => retries.try_again::<A>(cx, site, abort),
        None => !panicking() && !cx.penalties.should_skip(site),
    };
    while worth_trying {
        match attempt::<A>(cx, body, htm, A::lane(retries.attempts)) {
            Ok(()) => {
                cx.penalties.forgive(site);
                finish(cx);
                return None;
            }
            Err(abort) => worth_trying = retries.try_again::<A>(cx, site, abort),
        }
    }
    fall_back::<A>(cx, body, site)
}

#[inline(never)]
fn fall_back<A: SlowPath>(cx: &Context, body: &mut dyn Body, site: Site) -> Blocked {
    software::run::<A>(cx, body, site, true)
}

/// Follows a hardware commit.
#[inline(always)]
fn finish(cx: &Context) {
    if let Duties::Some { wake, .. } = cx.speculation.duties.get() {
        if wake {
            wake_waiters(cx);
        }
        cx.speculation.written.borrow_mut().clear();
    }
    cx.commit_journal();
    cx.count_commit_and_settle(&cx.record().counters.hardware_commits);
}

#[inline(always)]
fn attempt<A: FastPath>(
    cx: &Context,
    body: &mut dyn Body,
    htm: Backend,
    lane: Lane,
) -> Result<(), Abort> {
    let speculation = &cx.speculation;
    speculation.lane.set(lane);
    speculation.duties.set(Duties::Unknown);
    cx.runs_once.set(true);
    cx.checked_read.set(read::<A>);
    cx.mode.set(Mode::Hardware(htm));
    #[cfg(feature = "model")]
    if htm.is_model() {
        return super::modelled::attempt(cx, body, |body| speculate::<A>(cx, body, htm, lane));
    }
    let outcome = htm.transact(|| speculate::<A>(cx, body, htm, lane));
    cx.mode.set(Mode::Idle);
    outcome
}

/// What runs inside the hardware transaction.
#[inline(always)]
fn speculate<A: FastPath>(cx: &Context, body: &mut dyn Body, htm: Backend, lane: Lane) {
    if !A::is_clear(lane) {
        htm.abort(Reason::Busy);
    }
    let verdict = body.run(cx, lane != Lane::CheckedReads && !htm.is_model());
    match (verdict, cx.speculation.duties.get()) {
        (Verdict::Undo, Duties::Unknown) if cx.journal_position() == 0 => {}
        (Verdict::Undo, _) => htm.abort(Reason::NeedsSoftware),
        (Verdict::Keep, Duties::Some { instrument: true, .. }) => {
            A::commit(htm, &cx.speculation.written.borrow())
        }
        (Verdict::Keep, _) => {}
    }
}

#[derive(Debug, Default)]
struct Retries {
    attempts: u32,
    hopeless: u32,
    backoff: Backoff,
}

impl Retries {
    /// Counts an abort, and waits for a good moment if another attempt is worth it.
    #[cold]
    fn try_again<A: FastPath>(&mut self, cx: &Context, site: Site, abort: Abort) -> bool {
        let counters = &cx.record().counters;
        self.attempts += 1;
        match abort {
            Abort::Explicit(reason) => {
                counters.hardware_explicit_aborts.bump();
                if reason == Reason::NeedsSoftware {
                    return false;
                }
            }
            Abort::Conflict => {
                counters.hardware_conflict_aborts.bump();
                counters.blame(site);
            }
            Abort::Capacity => {
                counters.hardware_capacity_aborts.bump();
                self.hopeless += 1;
            }
            Abort::Other => {
                counters.hardware_other_aborts.bump();
                self.hopeless += 1;
            }
        }
        let hopeless = self.hopeless == ATTEMPTS_WITHOUT_HOPE;
        if hopeless || self.attempts == ATTEMPTS {
            // Not for contention: every software commit would abort more hardware attempts.
            if A::ADAPTIVE && hopeless {
                cx.penalties.punish(site);
            }
            return false;
        }
        // Waiting out a software commit keeps one fall-back from dragging everyone after it.
        self.backoff.snooze();
        let mut patience = Backoff::default();
        while !A::is_clear(A::lane(self.attempts)) && patience.snooze_within(16) {}
        true
    }
}

fn read<A: FastPath>(cx: &Context, atom: &Atom) -> Word {
    let Mode::Hardware(htm) = cx.mode.get() else { unreachable!("not in hardware") };
    if htm.is_model() && cx.speculation.lane.get() != Lane::CheckedReads {
        // Relaxed: this is the plain read of `Tx::read`.
        return atom.load(Relaxed);
    }
    A::read(htm, atom).unwrap_or_else(|Busy| htm.abort(Reason::Busy))
}

#[inline(always)]
pub(super) fn write(cx: &Context, atom: &Atom, value: Word) {
    let speculation = &cx.speculation;
    if !matches!(speculation.duties.get(), Duties::None) {
        prepare_write(cx, atom);
    }
    speculation.stores.set(speculation.stores.get().wrapping_add(1));
    // Relaxed: the hardware commit publishes all of its stores at once.
    atom.store(value, Relaxed);
}

#[inline(never)]
fn prepare_write(cx: &Context, atom: &Atom) {
    let Mode::Hardware(htm) = cx.mode.get() else { unreachable!("not in hardware") };
    with_algorithm!(settings().algorithm, A => do_duties::<A>(&cx.speculation, htm, atom))
        .unwrap_or_else(|Busy| htm.abort(Reason::Busy));
}

/// Whether the attempt, which is about to write, is sure that no software transaction is running.
#[inline(never)]
pub(super) fn excludes_software(cx: &Context) -> bool {
    let Mode::Hardware(htm) = cx.mode.get() else { unreachable!("not in hardware") };
    with_algorithm!(settings().algorithm, A => learn_duties::<A>(&cx.speculation, htm));
    !matches!(cx.speculation.duties.get(), Duties::Some { instrument: true, .. })
}

#[inline(always)]
fn learn_duties<A: FastPath>(speculation: &Speculation, htm: Backend) {
    if speculation.duties.get() == Duties::Unknown {
        // What is loaded here is tracked, so the answers hold until the transaction ends.
        let attention = Attention::load();
        if attention.priority_or_snapshots() {
            // Only a software commit keeps the old values that a snapshot needs.
            htm.abort(if attention.snapshots() { Reason::NeedsSoftware } else { Reason::Busy });
        }
        speculation.duties.set(
            match (A::instruments_writes(speculation.lane.get()), attention.waiters()) {
                (false, false) => Duties::None,
                (instrument, wake) => Duties::Some { instrument, wake },
            },
        );
    }
}

#[inline(always)]
fn do_duties<A: FastPath>(
    speculation: &Speculation,
    htm: Backend,
    atom: &Atom,
) -> Result<(), Busy> {
    learn_duties::<A>(speculation, htm);
    if let Duties::Some { instrument, wake } = speculation.duties.get() {
        if instrument {
            A::write(atom)?;
        }
        if wake || A::LOGS_WRITES {
            speculation.written.borrow_mut().push(atom.address());
        }
    }
    Ok(())
}

#[cold]
fn wake_waiters(cx: &Context) {
    let mut tasks = Vec::new();
    wait::wake(cx.speculation.written.borrow().iter().copied(), &mut tasks);
    cx.wake_later(tasks);
}
