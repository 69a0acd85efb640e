//! The default algorithm. In software it is TL2 with a clock that commits never write.
//!
//! A read whose version is within the attempt's *start time* is *old*. It needs no more checking, and
//! is inlined. Any other read is *fresh*, and holds if all earlier reads still do. A short attempt
//! checks just that, as Algorithm 1 does. Once such checks have cost enough, the thread advances the
//! clock and its start time, which makes what it met old for everyone.
//!
//! Readers need no fence to agree on the order of commits. Each commit fences between locking and
//! writing back, so whoever sees one of its values sees the locks of all that fenced earlier.
//!
//! | file | job |
//! |---|---|
//! | `locks` | the lock table and the clock |
//! | `commit` | locking, validating and writing back |
//! | `snapshot` | reading the past, for an attempt that must not lose |
//! | `period` | how long a thread keeps the history of what its commits overwrote |
//! | `rewind` | rebuilding from those the state that a doomed attempt was reading |
//! | `hardware` | the fast path |

mod commit;
mod hardware;
mod locks;
mod period;
mod rewind;
mod snapshot;

pub(crate) use period::trim_histories;
pub(crate) use snapshot::Moment;

use super::{Attempt, Conflict, SlowPath, require};
use crate::locks::gate::Attention;
use crate::sync::scaled;
use crate::testing::Safeguard;
use crate::word::{Atom, Word};
use locks::{HELD, Stripes, load_if, load_settled, load_within, lock_at, lock_of};
use snapshot::Snapshot;
use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::{Acquire, Relaxed};

/// How many locks a thread may check for fresh reads before it advances the clock.
const MOST_DEBT: usize = scaled(128, 2);

/// An attempt that has advanced the clock may recheck this many entries for each read, plus
/// [`FREE_RECHECKS`]. That keeps reads amortised constant.
const RECHECKS_PER_READ: usize = 8;
const FREE_RECHECKS: usize = 1024;

/// How many passes a validation may take, if commits to its locks keep overtaking it.
const PASSES: u32 = scaled(4, 2);

// Reasons to accept no fresh read as it is. Either makes the clock seem to have left the attempt's period.
const IN_SNAPSHOT: u64 = 1 << 63;
const BESIDE_HARDWARE: u64 = 1 << 62;

#[derive(Debug)]
pub(crate) struct Auto;

/// What `auto` keeps for a thread.
#[derive(Debug, Default)]
pub(super) struct State {
    /// The newest version that an inlined read accepts. Under priority, every version. In a snapshot,
    /// the newest stamp. After a hardware commit, the time of that.
    start_time: Cell<u64>,
    /// Where an inlined read finds its version: among the locks, or in a snapshot among the stamps.
    versions: Cell<Stripes>,
    /// What fresh reads have cost since this thread last advanced the clock. A commit clears it,
    /// since an advance is no help with cells that the thread keeps writing.
    debt: Cell<usize>,
    rechecked: Cell<usize>,
    /// [`IN_SNAPSHOT`] and [`BESIDE_HARDWARE`].
    bars: Cell<u64>,
    snapshot: RefCell<Option<Snapshot>>,
}

impl State {
    /// Whether whatever has been read so far was written in the attempt's [`period`] or before.
    #[inline(always)]
    fn is_in_period(&self) -> bool {
        locks::time() | self.bars.get() == self.start_time.get()
    }

    fn is_beside_hardware(&self) -> bool {
        self.bars.get() & BESIDE_HARDWARE != 0
    }
}

impl Auto {
    /// The read that is inlined into bodies. `None` leaves it to the running algorithm. The read log
    /// is only open under `auto` and under priority, where nothing else uses these locks.
    #[inline(always)]
    pub(crate) fn read_if_old(attempt: &Attempt, atom: &Atom) -> Option<Word> {
        let (state, reads) = (&attempt.auto, &attempt.logs.reads);
        reads.push_if_open(
            atom,
            #[inline(always)]
            |place| {
                load_if(
                    atom,
                    state.versions.get().word_at(atom.address()),
                    #[inline(always)]
                    |version| {
                        version <= state.start_time.get() || {
                            std::hint::cold_path();
                            // A first read has no others to agree with.
                            Safeguard::ReadIsFirst.check(place == reads.first_place())
                                && Safeguard::FirstReadInPeriod.check(state.is_in_period())
                                && Safeguard::FirstReadHeedsHeldLock.check(version < HELD)
                        }
                    },
                )
            },
        )
    }

    /// Lets an attempt with priority inline its reads, under any algorithm.
    pub(crate) fn accept_every_version(attempt: &Attempt) {
        attempt.auto.start_time.set(HELD - 1);
    }

    /// An atom's value, if that has not changed since an attempt without priority began.
    pub(crate) fn load_unchanged(attempt: &Attempt, atom: &Atom) -> Option<Word> {
        let snapshot = attempt.auto.snapshot.borrow();
        let limit = snapshot.as_ref().map_or(attempt.auto.start_time.get(), Snapshot::start_time);
        load_within(atom, limit).filter(|_| limit < HELD - 1).map(|(value, _)| value)
    }

    /// A whole transaction that only loads the atoms from `first` to `last`, which lie on at most two
    /// cache lines, with `Acquire`. It needs no log and no pin. It is not for a machine with HTM.
    #[inline(always)]
    pub(crate) fn load_alone<W>(first: usize, last: usize, load: impl FnOnce() -> W) -> Option<W> {
        let (first, last) = (lock_at(first), lock_at(last));
        // As in `load_within`.
        let before = (first.load(Acquire), last.load(Acquire));
        let words = load();
        let after = (first.load(Relaxed), last.load(Relaxed));
        (Safeguard::LoneSecondLook.check(before == after)
            && Safeguard::LoneLoadHeedsHeldLock.check(before.0 | before.1 < HELD))
        .then_some(words)
    }

    /// Resets what only an eventful attempt changes.
    #[inline(always)]
    pub(crate) fn end(attempt: &Attempt) {
        attempt.auto.rechecked.set(0);
        if Self::is_in_snapshot(attempt) {
            Self::leave_snapshot(attempt);
        }
    }
}

/// Whether no lock has changed since it was read under. If so, all reads held when this began.
#[inline(always)]
fn locks_are_unchanged(attempt: &Attempt) -> bool {
    // Acquire: keeps the loads of a pass in order.
    attempt.logs.reads.all_versions(|atom, _, version| lock_of(atom).load(Acquire) == *version)
}

/// Gives each read the present version of its lock, provided that its value is the same. So sharing
/// a lock with a written word is seldom a conflict. Returns whether any version changed.
#[cold]
fn refresh_versions(attempt: &Attempt) -> Result<bool, Conflict> {
    // A snapshot's reads have no versions.
    let (mut changed, has_versions) =
        (false, Safeguard::StampIsNoVersion.check(!Auto::is_in_snapshot(attempt)));
    require(attempt.logs.reads.all_versions(|atom, seen, version| {
        // Acquire: as in `locks_are_unchanged`.
        has_versions && lock_of(atom).load(Acquire) == *version || {
            // Relaxed: only a short cut, which spares waiting for the lock.
            atom.load(Relaxed) == seen && {
                let (value, now) = load_settled(atom);
                (*version, changed) = (now, true);
                Safeguard::RefreshComparesValue.check(value == seen)
            }
        }
    }))?;
    Ok(changed)
}

/// Finds a moment, after this call began, at which all reads hold. Moves the attempt to the period of
/// that moment, which is `earliest` or later.
#[cold]
fn revalidate(attempt: &Attempt, earliest: u64) -> Result<(), Conflict> {
    let state = &attempt.auto;
    for _ in 0..PASSES {
        let stays = earliest <= state.start_time.get() && state.is_in_period();
        let period =
            if stays { state.start_time.get() } else { period::propose(attempt, earliest) };
        if !stays && Safeguard::RevalidationAfterAdvance.is_removed()
            || Safeguard::QuietPass.check(!refresh_versions(attempt)?)
        {
            period::mark(attempt, period);
            return Ok(());
        }
    }
    Err(Conflict)
}

/// Accepts a fresh read with `version`, which is in the log, if there is a moment when all hold.
#[inline(never)]
fn accept_fresh(attempt: &Attempt, version: u64) -> Result<(), Conflict> {
    let (state, reads) = (&attempt.auto, attempt.logs.reads.len());
    state.debt.set(state.debt.get() + reads);
    if state.debt.get() <= MOST_DEBT && !state.is_beside_hardware() {
        let holds = Safeguard::FreshReadInPeriod.check(state.is_in_period())
            && Safeguard::FreshCheck.check(locks_are_unchanged(attempt));
        return if holds { Ok(()) } else { revalidate(attempt, 0) };
    }
    state.debt.set(0);
    attempt.logs.eventful.set(true);
    state.rechecked.set(state.rechecked.get() + reads);
    require(state.rechecked.get() <= FREE_RECHECKS + RECHECKS_PER_READ * reads)?;
    // Cells that were written often are ahead of the clock, each by its own amount.
    revalidate(attempt, version + scaled(reads as u64, 0))
}

#[cold]
#[inline(never)]
fn begin_in_new_period(attempt: &Attempt) {
    period::mark(attempt, period::propose(attempt, 0));
}

impl SlowPath for Auto {
    const COUNTED: bool = true;
    const HAS_SNAPSHOTS: bool = true;

    #[inline(always)]
    fn prepare(attempt: &Attempt, hybrid: bool) {
        if hybrid {
            attempt.auto.bars.set(BESIDE_HARDWARE);
        }
        period::mark(attempt, locks::settled_time());
    }

    /// A commit of a later period must come after the pin, since a rewind takes what it overwrote.
    #[inline(always)]
    fn begin(attempt: &Attempt) {
        if !attempt.auto.is_in_period() {
            begin_in_new_period(attempt);
        }
        attempt.logs.reads.open();
    }

    /// What small transactions do: an old read, or a fresh one that is cheap to check.
    #[inline(always)]
    fn try_read(attempt: &Attempt, atom: &Atom) -> Option<Word> {
        let (state, reads) = (&attempt.auto, &attempt.logs.reads);
        reads.push_if_room(
            atom,
            #[inline(always)]
            |_| {
                if !Safeguard::NoFreshReadInSnapshot.check(!Self::is_in_snapshot(attempt)) {
                    return None;
                }
                let (value, version) = load_within(atom, HELD - 1)?;
                if version > state.start_time.get() {
                    // Under the lock and version of the last read, it holds whenever that does.
                    let follows_last = reads.last().is_some_and(|(last, its_version)| {
                        Safeguard::SameVersionAsLast.check(its_version == version)
                            && Safeguard::SameLockAsLast
                                .check(std::ptr::eq(lock_of(last), lock_of(atom)))
                    });
                    let debt = state.debt.get() + 1 + if follows_last { 0 } else { reads.len() };
                    if debt > MOST_DEBT
                        || !follows_last
                            && !Safeguard::FreshReadInPeriod.check(state.is_in_period())
                        || !follows_last
                            && !Safeguard::QuickFreshCheck.check(locks_are_unchanged(attempt))
                    {
                        return None;
                    }
                    state.debt.set(debt);
                }
                Some((value, version))
            },
        )
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        if Self::is_in_snapshot(attempt) {
            return Ok(snapshot::read(attempt, atom));
        }
        let (value, version) = load_settled(atom);
        attempt.logs.note_read(atom, value, version);
        if version > attempt.auto.start_time.get() {
            accept_fresh(attempt, version).inspect_err(|_| {
                Safeguard::LostReadIsForgotten.run(|| attempt.logs.reads.forget_last())
            })?;
        }
        Ok(value)
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        require(Safeguard::WaiterValidation.check(refresh_versions(attempt).is_ok()))
    }

    #[inline(always)]
    fn commit(attempt: &Attempt, hybrid: bool) -> Result<Attention, Conflict> {
        commit::commit(attempt, hybrid)
    }

    /// A commit that has passed the gate holds its locks, so waiting for each lock is enough.
    fn assume_priority(attempt: &Attempt) -> Result<(), Conflict> {
        require(Safeguard::PriorityValidation.check(refresh_versions(attempt).is_ok()))?;
        Self::end(attempt);
        period::release(attempt);
        Ok(())
    }

    #[inline(always)]
    fn read_unopposed(attempt: &Attempt, atom: &Atom) -> Word {
        if Safeguard::PriorityWaitsForLock.is_removed() {
            return atom.load(Acquire);
        }
        let (value, version) = load_settled(atom);
        attempt.logs.note_read(atom, value, version);
        value
    }
}
