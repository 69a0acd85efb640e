//! The paper's model of hardware transactions, as a back end for tests and experiments.
//!
//! Every access to an `Atom` or a `Meta` is one indivisible step. Inside an attempt it is *cached*:
//! its line joins the attempt's tracking set, and a store waits there for the commit. Any other
//! access is *direct*. A step invalidates every other tracking set that it contends with, and the
//! next step of such an attempt unwinds. Memory outside cells is neither tracked nor restored.

mod cache;
mod profile;
mod words;

pub use profile::Profile;
pub(crate) use words::{DataWord, MetaWord, address_of};

use super::events::{Event, announce};
use super::primitive::Primitive;
use super::{AtomicU64, Cause, global, indivisibly, thread_local};
use cache::{AttemptId, Caches};
use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use words::Base;

struct Machine {
    profile: Profile,
    caches: Mutex<Caches>,
}

global! {
    static MACHINE: OnceLock<Machine> = OnceLock::new();
}

thread_local! {
    static ATTEMPT: Cell<Option<AttemptId>> = const { Cell::new(None) };
    static SLOW_PATH_ONLY: Cell<bool> = const { Cell::new(false) };
}

/// Sends every later access through the model. Comes before the first transaction.
pub(crate) fn switch_on(profile: Profile) {
    MACHINE.get_or_init(|| Machine { profile, caches: Mutex::new(Caches::new(profile)) });
}

/// The modelled machine, if the model is on.
#[inline]
fn profile() -> Option<Profile> {
    MACHINE.get().map(|machine| machine.profile)
}

/// The size of its cache lines, as a power of two.
#[inline]
pub(crate) fn line_bits() -> Option<u32> {
    profile().map(Profile::line_bits)
}

/// Whether a back end is the model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IsModel(bool);

impl IsModel {
    pub(crate) const fn new(is_model: bool) -> Self {
        Self(is_model)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> bool {
        self.0
    }
}

fn caches() -> MutexGuard<'static, Caches> {
    let machine = MACHINE.get().expect("the model is on");
    machine.caches.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work`, with every transaction that this thread starts in it going straight to software.
pub fn on_slow_path<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            SLOW_PATH_ONLY.with(|only| only.set(self.0));
        }
    }
    let _restore = Restore(SLOW_PATH_ONLY.with(|only| only.replace(true)));
    work()
}

/// Whether this thread is inside [`on_slow_path`].
pub(crate) fn is_slow_path_only() -> bool {
    SLOW_PATH_ONLY.with(Cell::get)
}

/// Whether this thread is inside a modelled attempt.
#[must_use]
pub fn in_hardware() -> bool {
    ATTEMPT.with(Cell::get).is_some()
}

/// The payload that unwinds an aborted attempt.
#[derive(Debug)]
struct HardwareAborts;

fn unwind() -> ! {
    resume_unwind(Box::new(HardwareAborts))
}

/// Applies `primitive`, cached if an attempt is running, and returns the value that it found.
/// Returns `None`, and does nothing, if the model is off.
#[inline]
fn access(base: Base<'_>, primitive: Primitive) -> Option<u64> {
    profile().map(|profile| step(profile, base, primitive, true))
}

/// Loads from inside an attempt, but outside its tracking set.
pub(crate) fn load_directly(word: &AtomicU64) -> u64 {
    step(profile().expect("the model is on"), Base::Meta(word), Primitive::Load, false)
}

/// Adds in the same way.
pub(crate) fn add_directly(word: &AtomicU64, amount: u64) {
    step(profile().expect("the model is on"), Base::Meta(word), Primitive::Add(amount), false);
}

fn step(profile: Profile, base: Base<'_>, primitive: Primitive, tracked: bool) -> u64 {
    let attempt = ATTEMPT.with(Cell::get);
    let line = base.address() >> profile.line_bits();
    let cached = tracked && attempt.is_some();
    let (metadata, writes) = (matches!(base, Base::Meta(_)), !primitive.is_trivial());
    announce(Event::Access { metadata, cached, line, writes });
    let footprint = || {
        let mut lines = attempt.map(|id| caches().tracking_set(id)).unwrap_or_default();
        lines.push((line, !primitive.is_trivial()));
        lines
    };
    let found = indivisibly(footprint, || match attempt {
        Some(id) if tracked => caches().cached(id, line, base, primitive),
        _ => caches().direct(attempt, line, base, primitive),
    });
    found.unwrap_or_else(|| unwind())
}

/// Starts an attempt on this thread. It lasts until [`commit`] or [`abandon`].
pub(crate) fn begin() {
    ATTEMPT.with(|attempt| attempt.set(Some(caches().begin())));
}

/// Invalidates the running attempt, and leaves its body.
pub(crate) fn abort(code: u8) -> ! {
    let id = ATTEMPT.with(Cell::get).expect("an attempt is running");
    in_attempt(id, |caches| caches.invalidate(id, Cause::Explicit(code)));
    unwind()
}

/// Ends the running attempt, and publishes its stores if its tracking set is still valid.
///
/// # Safety
/// Unless the attempt is invalid, every word that it stored to is still alive.
pub(crate) unsafe fn commit() -> Result<(), Cause> {
    announce(Event::Commit);
    let id = ATTEMPT.with(Cell::take).expect("an attempt is running");
    // SAFETY: the caller's promise.
    in_attempt(id, |caches| unsafe { caches.commit(id) })
}

/// Ends the running attempt without committing it. Returns why it could not have committed.
pub(crate) fn abandon() -> Cause {
    let id = ATTEMPT.with(Cell::take).expect("an attempt is running");
    caches().abandon(id)
}

fn in_attempt<R>(id: AttemptId, action: impl FnOnce(&mut Caches) -> R) -> R {
    indivisibly(|| caches().tracking_set(id), || action(&mut caches()))
}
