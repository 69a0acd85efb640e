//! A software commit: take the locks, pass the gate, validate, write back.
//!
//! It writes nothing but its own cells, their locks and its thread's history. On x86, taking a lock is its only fence.

use super::locks::{self, HELD, lock_of, next_version};
use super::{Auto, PASSES, period, refresh_versions, snapshot};
use crate::algorithms::{Attempt, Conflict};
use crate::locks::gate::{Attention, Turn};
use crate::locks::writing_back;
use crate::log::Write;
use crate::log::history::{Archive, Entry, Pen};
use crate::log::reads::Read;
use crate::reclaim::registry::Record;
use crate::sync::{Backoff, barrier, wait_until};
use crate::testing::Safeguard;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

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
    /// The history's open chunk is full.
    NoRoom,
}

#[inline(always)]
pub(super) fn commit(attempt: &Attempt, hybrid: bool) -> Result<Attention, Conflict> {
    let updated = match attempt.logs.writes.len() {
        1 if !hybrid => try_update::<1>(attempt),
        2 if !hybrid => try_update::<2>(attempt).inspect(|_| attempt.auto.debt.set(0)),
        _ => None,
    };
    updated.map_or_else(|| commit_any(attempt, hybrid), Ok)
}

/// Runs a try, which a snapshot that begins meanwhile waits for.
#[inline(always)]
fn marked<R>(record: &Record, try_once: impl FnOnce() -> R) -> R {
    let phase = &record.commit_phase;
    // Release: passes on earlier commits. The fence after the locks orders it before the gate.
    phase.store(record.history.odd_stamp(), Release);
    let outcome = try_once();
    // Release: pairs with `await_committers`.
    phase.store(0, Release);
    outcome
}

/// [`try_commit`] for a transaction that wrote just the `N` words that it read, such as an increment or
/// a transfer. Taking each lock at the version that was read is all the validation that it needs.
#[inline(always)]
fn try_update<const N: usize>(attempt: &Attempt) -> Option<Attention> {
    let (record, reads) = (attempt.record, attempt.logs.reads.exactly::<N>()?);
    attempt.logs.writes.with_entries(
        #[inline(always)]
        |writes| {
            let writes = <&[Write; N]>::try_from(writes).ok()?;
            let is_of_read = |word: usize| std::ptr::eq(reads[word].atom, writes[word].atom());
            if !Safeguard::UpdateIsOfRead.check((0..N).all(is_of_read)) {
                return None;
            }
            let pen = record.history.pen(N)?;
            marked(
                record,
                #[inline(always)]
                || update(writes, reads, pen),
            )
        },
    )
}

/// The orderings are those of [`try_commit`].
#[inline(always)]
fn update<const N: usize>(
    writes: &[Write; N],
    reads: [Read; N],
    mut pen: Pen<'_>,
) -> Option<Attention> {
    let locks: [_; N] = std::array::from_fn(|word| lock_of(writes[word].atom()));
    // A lock that has not changed since one read has not changed since the next.
    let follows_last = |word: usize| word > 0 && std::ptr::eq(locks[word], locks[word - 1]);
    let give_up = |words| {
        for word in (0..words).filter(|&word| !follows_last(word)) {
            locks[word].store(reads[word].version, Release);
        }
    };
    for word in 0..N {
        if !follows_last(word) && !locks[word].replace_if(reads[word].version, HELD, Acquire) {
            give_up(word);
            return None;
        }
    }
    Safeguard::UpdateFence.run(barrier::unless_x86);
    let attention = Attention::load();
    if !Safeguard::UpdateHeedsGate.check(!attention.priority_or_snapshots()) {
        give_up(N);
        return None;
    }
    let time = locks::time();
    writes.iter().for_each(|write| write.atom().store(write.value(), Release));
    for word in 0..N {
        let Read { seen, version, .. } = reads[word];
        if !follows_last(word) {
            locks[word].store(next_version(version, time), Release);
        }
        pen.push(Entry::write(writes[word].atom().address(), seen, version));
    }
    pen.finish(time);
    Some(attention)
}

#[inline(never)]
fn commit_any(attempt: &Attempt, hybrid: bool) -> Result<Attention, Conflict> {
    attempt.auto.debt.set(0);
    if hybrid {
        return persist(attempt, hybrid, None);
    }
    let first = try_marked::<false>(attempt, false);
    first.or_else(|obstacle| persist(attempt, hybrid, Some(obstacle)))
}

#[inline(never)]
fn persist(
    attempt: &Attempt,
    hybrid: bool,
    mut obstacle: Option<Obstacle>,
) -> Result<Attention, Conflict> {
    let (mut turn, mut passes, mut room) = (None, 1, 0);
    let is_unopposed = attempt.is_unopposed.get();
    loop {
        match obstacle {
            None => {}
            Some(Obstacle::Priority) if is_unopposed => {}
            Some(Obstacle::Priority) => turn = Some(Turn::take()),
            Some(Obstacle::NoRoom) => {
                room = entries_needed(attempt);
                period::make_room(attempt.record, room);
            }
            Some(Obstacle::Overwritten) => return Err(Conflict),
            Some(Obstacle::Locked | Obstacle::Changed) if is_unopposed => {}
            Some(Obstacle::Locked | Obstacle::Changed) if passes == PASSES => return Err(Conflict),
            Some(Obstacle::Locked | Obstacle::Changed) => {
                passes += 1;
                refresh_versions(attempt)?;
            }
        }
        let has_turn = is_unopposed || turn.is_some();
        let commit = || try_marked::<true>(attempt, has_turn);
        let excludes_hardware = Safeguard::HardwareExclusion.choose(hybrid, false);
        match if excludes_hardware { writing_back::shared(commit) } else { commit() } {
            Ok(attention) => {
                if room > Archive::LONGEST_CHUNK {
                    // So that it goes as soon as it can.
                    period::make_room(attempt.record, 0);
                }
                return Ok(attention);
            }
            Err(next) => obstacle = Some(next),
        }
    }
}

#[cold]
fn entries_needed(attempt: &Attempt) -> usize {
    let mut needed = attempt.logs.writes.len();
    attempt.logs.reads.all_versions(|_, _, &mut version| {
        needed += usize::from(version > attempt.auto.start_time.get());
        true
    });
    needed
}

#[inline(always)]
fn try_marked<const PATIENT: bool>(
    attempt: &Attempt,
    has_turn: bool,
) -> Result<Attention, Obstacle> {
    attempt.logs.writes.with_entries(|writes| {
        marked(attempt.record, || try_commit::<PATIENT>(attempt, writes, has_turn))
    })
}

/// Without `PATIENT`, it gives up at a held lock.
#[inline(always)]
fn try_commit<const PATIENT: bool>(
    attempt: &Attempt,
    writes: &[Write],
    has_turn: bool,
) -> Result<Attention, Obstacle> {
    let mut pen = attempt.record.history.pen(writes.len()).ok_or(Obstacle::NoRoom)?;
    for write in writes {
        let is_taken = try_lock(writes, write) || PATIENT && await_lock(attempt, writes, write);
        if !is_taken {
            let taken = writes.element_offset(write).expect("one of them");
            return Err(give_up(&writes[..taken], Obstacle::Locked));
        }
    }
    // Pairs with the fence of whoever changes the gate or the clock. And of two committers that
    // read what the other writes, one sees the other's lock.
    Safeguard::CommitFence.run(barrier::unless_x86);
    let attention = Attention::load();
    if attention.priority_or_snapshots() {
        pen = attend(attempt, writes, (attention, has_turn), pen)?;
    } else if !Safeguard::CommitValidation.is_removed() {
        validate(attempt, writes, &mut pen).map_err(|obstacle| give_up(writes, obstacle))?;
    }
    let time = locks::time();
    // Backwards, so that the write that took a lock is the last one under it.
    for write in writes.iter().rev() {
        let (atom, old) = (write.atom(), write.version().get());
        let version = if old < HELD { old } else { version_under(writes, old) };
        // Relaxed: the lock is ours.
        pen.push(Entry::write(atom.address(), atom.load(Relaxed), version));
        // Release: whoever sees the value also sees what it points to, and our locks.
        atom.store(write.value(), Release);
        if old < HELD {
            // Release: publishes the data written under the lock.
            lock_of(atom).store(next_version(old, time), Release);
        }
    }
    pen.finish(time);
    Ok(attention)
}

/// What a lock holds while `write` has it.
#[inline(always)]
fn mark_of(write: *const Write) -> u64 {
    HELD | write.addr() as u64
}

/// The one of `writes` that holds a lock which is in `state`.
#[inline(always)]
fn holder(writes: &[Write], state: u64) -> Option<&Write> {
    let offset = state.wrapping_sub(mark_of(writes.as_ptr()));
    // SAFETY: a state within these bounds is the mark of one of `writes`, since no other log has
    // an entry at such an address.
    (offset < size_of_val(writes) as u64)
        .then(|| unsafe { &*writes.as_ptr().byte_add(offset as usize) })
}

/// The version of a lock that an earlier one of `writes` took, and put in `state`.
#[inline(always)]
fn version_under(writes: &[Write], state: u64) -> u64 {
    holder(writes, state).map_or(state, |first| first.version().get())
}

/// Takes the lock of `write`, and keeps its old state there: a version, unless an earlier write
/// has taken the same lock.
#[inline(always)]
fn try_lock(writes: &[Write], write: &Write) -> bool {
    let lock = lock_of(write.atom());
    // Relaxed: the compare-and-swap is what synchronises.
    let state = lock.load(Relaxed);
    write.version().set(state);
    if state >= HELD {
        return Safeguard::LockIsOwn.check(holder(writes, state).is_some());
    }
    // Acquire: our stores come after the last holder's.
    lock.replace_if(state, mark_of(write), Acquire)
}

/// The wait is short without priority, which rules out deadlock.
#[cold]
fn await_lock(attempt: &Attempt, writes: &[Write], write: &Write) -> bool {
    if attempt.is_unopposed.get() {
        wait_until(|| try_lock(writes, write));
        return true;
    }
    let mut backoff = Backoff::default();
    std::iter::from_fn(|| backoff.snooze_within(0).then_some(())).any(|()| try_lock(writes, write))
}

/// Also tells the history of the fresh reads. One under a lock of ours is as good as a write there.
#[inline(always)]
fn validate(attempt: &Attempt, writes: &[Write], pen: &mut Pen<'_>) -> Result<(), Obstacle> {
    let (start_time, mut obstacle) = (attempt.auto.start_time.get(), Obstacle::Changed);
    let all_hold = attempt.logs.reads.all_versions(|atom, _, &mut version| {
        // Acquire: our stores come after these loads.
        let state = lock_of(atom).load(Acquire);
        if state != version {
            return holder(writes, state).is_some_and(|own| own.version().get() == version);
        }
        Safeguard::HistoryHasReads.check(version <= start_time)
            || pen.try_push(Entry::read(atom.address(), version), writes.len())
            || {
                obstacle = Obstacle::NoRoom;
                false
            }
    });
    if all_hold { Ok(()) } else { Err(obstacle) }
}

/// Validates, and deals with priority and snapshots.
#[inline(never)]
fn attend<'h>(
    attempt: &Attempt,
    writes: &[Write],
    (attention, has_turn): (Attention, bool),
    mut pen: Pen<'h>,
) -> Result<Pen<'h>, Obstacle> {
    let outcome = if attention.priority() && !Safeguard::CommitHeedsPriority.check(has_turn) {
        Err(Obstacle::Priority)
    } else if attention.snapshots() && !snapshot::keep_old_values(attempt) {
        Err(Obstacle::Overwritten)
    } else if attempt.is_unopposed.get() || Auto::is_in_snapshot(attempt) {
        // It cannot tell which of its reads were fresh, so it leaves them all in an earlier period.
        Safeguard::ProtectedCommitBeginsPeriod.run(|| locks::advance_to(locks::time() + 1));
        Ok(())
    } else if Safeguard::ValidationAtGate.is_removed() {
        Ok(())
    } else {
        validate(attempt, writes, &mut pen)
    };
    outcome.map(|()| pen).map_err(|obstacle| give_up(writes, obstacle))
}

/// Releases the locks of `writes` unchanged.
#[cold]
fn give_up(writes: &[Write], obstacle: Obstacle) -> Obstacle {
    for write in writes.iter().filter(|write| write.version().get() < HELD) {
        // Release: passes on the data of the commit that gave this version.
        lock_of(write.atom()).store(write.version().get(), Release);
    }
    obstacle
}
