//! A software commit: take the locks, pass the gate, validate, write back.
//!
//! It writes nothing but its own cells and their locks. On x86, taking a lock is its only fence.

use super::locks::{self, HELD, lock_of, next_version};
use super::{Auto, PASSES, refresh_versions, snapshot};
use crate::algorithms::{Attempt, Conflict};
use crate::locks::gate::{Attention, Turn};
use crate::locks::writing_back;
use crate::log::Logs;
use crate::sync::{Backoff, barrier, wait_until};
use crate::testing::Safeguard;
use crate::word::Meta;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// In place of the old version, for a write whose lock an earlier write has taken.
const SHARES_A_LOCK: u64 = HELD;

/// Why a try has failed. No lock is held any more.
#[derive(Clone, Copy, Debug)]
enum Obstacle {
    /// Another commit holds a lock.
    Locked,
    /// The lock of something that was read has changed, though its value may not have.
    Changed,
    /// Something that a snapshot read has been overwritten.
    Overwritten,
    Priority,
}

#[inline(always)]
pub(super) fn commit(attempt: &Attempt, hybrid: bool) -> Result<Attention, Conflict> {
    if hybrid {
        return persist(attempt, hybrid, None);
    }
    try_commit::<false>(attempt, false).or_else(|obstacle| persist(attempt, hybrid, Some(obstacle)))
}

#[inline(never)]
fn persist(
    attempt: &Attempt,
    hybrid: bool,
    mut obstacle: Option<Obstacle>,
) -> Result<Attention, Conflict> {
    let (mut turn, mut passes) = (None, 1);
    let is_unopposed = attempt.is_unopposed.get();
    loop {
        match obstacle {
            None => {}
            Some(Obstacle::Priority) if is_unopposed => {}
            Some(Obstacle::Priority) => turn = Some(Turn::take()),
            Some(Obstacle::Overwritten) => return Err(Conflict),
            Some(Obstacle::Locked | Obstacle::Changed) if is_unopposed => {}
            Some(Obstacle::Locked | Obstacle::Changed) if passes == PASSES => return Err(Conflict),
            Some(Obstacle::Locked | Obstacle::Changed) => {
                passes += 1;
                refresh_versions(attempt)?;
            }
        }
        let commit = || try_commit::<true>(attempt, is_unopposed || turn.is_some());
        let excludes_hardware = Safeguard::HardwareExclusion.choose(hybrid, false);
        match if excludes_hardware { writing_back::shared(commit) } else { commit() } {
            Ok(attention) => return Ok(attention),
            Err(next) => obstacle = Some(next),
        }
    }
}

/// Without `PATIENT`, it gives up at a held lock.
#[inline(always)]
fn try_commit<const PATIENT: bool>(
    attempt: &Attempt,
    has_turn: bool,
) -> Result<Attention, Obstacle> {
    let logs = &attempt.logs;
    for (position, atom) in logs.writes.atoms().enumerate() {
        let lock = lock_of(atom);
        let old = match try_lock(logs, lock, position) {
            Some(old) => old,
            None if PATIENT => await_lock(attempt, lock, position)?,
            None => return Err(give_up(logs, position, Obstacle::Locked)),
        };
        logs.writes.set_version(position, old);
    }
    // Pairs with the fence of whoever changes the gate or the clock. And of two committers that
    // read what the other writes, one sees the other's lock.
    Safeguard::CommitFence.run(barrier::unless_x86);
    let attention = Attention::load();
    let is_validated = attention.priority_or_snapshots() && attend(attempt, attention, has_turn)?;
    if !is_validated && !Safeguard::CommitValidation.check(reads_hold(logs)) {
        return Err(give_up(logs, logs.writes.len(), Obstacle::Changed));
    }
    let time = locks::time();
    // Backwards, so that the write that took a lock is the last one under it.
    for (atom, write) in (0..logs.writes.len()).rev().map_while(|at| logs.writes.entry(at)) {
        // Release: whoever sees the value also sees what it points to, and our locks.
        atom.store(write.value, Release);
        if write.version != SHARES_A_LOCK {
            // Release: publishes the data written under the lock.
            lock_of(atom).store(next_version(write.version, time), Release);
        }
    }
    Ok(attention)
}

/// Takes `lock` for the write at `position`. Returns its old version, or [`SHARES_A_LOCK`].
#[inline(always)]
fn try_lock(logs: &Logs, lock: &Meta, position: usize) -> Option<u64> {
    // Relaxed: the compare-and-swap is what synchronises.
    let state = lock.load(Relaxed);
    if state >= HELD {
        return own_version(logs, lock, state, position).map(|_| SHARES_A_LOCK);
    }
    // Acquire: our stores come after the last holder's.
    lock.replace_if(state, HELD + position as u64, Acquire).then_some(state)
}

/// The wait is short without priority, which rules out deadlock.
#[cold]
fn await_lock(attempt: &Attempt, lock: &Meta, position: usize) -> Result<u64, Obstacle> {
    let (mut old, mut backoff) = (None, Backoff::default());
    let mut take = || {
        old = try_lock(&attempt.logs, lock, position);
        old.is_some()
    };
    if attempt.is_unopposed.get() {
        wait_until(take);
    } else {
        while backoff.snooze_within(0) && !take() {}
    }
    old.ok_or_else(|| give_up(&attempt.logs, position, Obstacle::Locked))
}

/// The old version of `lock`, whose `state` is held, if one of the first `taken` writes holds it.
#[inline(always)]
fn own_version(logs: &Logs, lock: &Meta, state: u64, taken: usize) -> Option<u64> {
    let position = usize::try_from(state.wrapping_sub(HELD)).ok().filter(|&at| at < taken)?;
    let (atom, write) = logs.writes.entry(position)?;
    Safeguard::LockIsOwn.check(ptr::eq(lock_of(atom), lock)).then_some(write.version)
}

#[inline(always)]
fn reads_hold(logs: &Logs) -> bool {
    logs.reads.all_versions(|atom, _, &mut version| {
        let lock = lock_of(atom);
        // Acquire: our stores come after these loads.
        let state = lock.load(Acquire);
        state == version || own_version(logs, lock, state, logs.writes.len()) == Some(version)
    })
}

/// Deals with priority and snapshots. Returns whether the reads are known to hold.
#[inline(never)]
fn attend(attempt: &Attempt, attention: Attention, has_turn: bool) -> Result<bool, Obstacle> {
    let fail = |obstacle| Err(give_up(&attempt.logs, attempt.logs.writes.len(), obstacle));
    if attention.priority() && !Safeguard::CommitHeedsPriority.check(has_turn) {
        return fail(Obstacle::Priority);
    }
    if attention.snapshots() && !snapshot::keep_old_values(attempt) {
        return fail(Obstacle::Overwritten);
    }
    Ok(attempt.is_unopposed.get() || Auto::is_in_snapshot(attempt))
}

/// Releases, unchanged, the locks of the first `taken` writes.
#[cold]
fn give_up(logs: &Logs, taken: usize, obstacle: Obstacle) -> Obstacle {
    for (atom, write) in logs.writes.entries().take(taken) {
        if write.version != SHARES_A_LOCK {
            // Release: passes on the data of the commit that gave this version.
            lock_of(atom).store(write.version, Release);
        }
    }
    obstacle
}
