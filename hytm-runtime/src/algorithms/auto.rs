//! The default. Hardware is three-path Algorithm 2: plain reads, and writes that are instrumented
//! only while software runs. Software is TL2, with four changes:
//!
//! - While [no notice](crate::locks::notices) of a commit comes, a read does not touch the locks.
//! - A commit only reads the clock, and stamps its locks one ahead of it. The first reader to meet
//!   such a version advances the clock, so that a whole batch of commits shares one write to it.
//! - That reader moves its snapshot forward if its earlier reads still hold, within a budget that
//!   keeps reads amortised constant.
//! - Revalidation falls back on values, so sharing a lock with a written word is seldom a conflict.
//!
//! A commit reads the clock after it has written back. So a version within a snapshot means that
//! the data was in place when the snapshot was taken, and one look at the lock after a load will do.

use super::{Conflict, FastPath, Lane, SlowPath, require, writing_back};
use crate::htm::Backend;
use crate::locks::table::{Lock, Stripes};
use crate::locks::{CLOCK, no_software_is_running};
use crate::log::Logs;
use crate::sync::{Backoff, fence, scaled};
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

/// Wider than a cache line, so that the locks that readers load take little cache.
const STRIPE_BYTES: u64 = scaled(512, 64);

/// An attempt may revalidate this many entries for each read, plus [`FREE_REVALIDATIONS`], each in
/// up to [`PASSES`] passes.
const REVALIDATIONS_PER_READ: usize = 8;
const FREE_REVALIDATIONS: usize = 1024;

/// How many passes a revalidation may take, if commits to its locks keep overtaking it.
const PASSES: u32 = 4;

#[derive(Debug)]
pub(crate) struct Auto;

impl FastPath for Auto {
    const ADAPTIVE: bool = true;
    const LOGS_WRITES: bool = true;

    /// Asked outside the transaction, so that software may come and go without aborting a writer.
    #[inline(always)]
    fn lane(_attempt: u32) -> Lane {
        if no_software_is_running() { Lane::Bare } else { Lane::PlainReads }
    }

    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        writing_back::is_clear()
    }

    #[inline(always)]
    fn instruments_writes(lane: Lane) -> bool {
        lane != Lane::Bare || !no_software_is_running()
    }

    /// All at the end, because software readers and other writers use these lines too.
    #[inline(always)]
    fn commit(_htm: Backend, written: &[usize]) {
        // The hardware tracks the clock. No lock is held while `WRITING_BACK` is clear.
        let version = now() + 1;
        written.iter().for_each(|&address| stripes().lock(address).set_version(version));
    }
}

#[inline(always)]
fn stripes() -> Stripes {
    Stripes::of_width(STRIPE_BYTES)
}

#[inline(always)]
fn lock_of(atom: &Atom) -> Lock {
    stripes().lock(atom.address())
}

/// The clock. A finished notice advances it too, so later readers find that commit old already.
#[inline(always)]
fn now() -> u64 {
    // Relaxed: fences order these. Both words only grow, so a larger sum has seen a later store.
    CLOCK.time.load(Relaxed) + CLOCK.finished.load(Relaxed)
}

/// A time, at least `version`, that can serve as a snapshot.
fn time_after(version: u64) -> u64 {
    let mut time = now();
    if time < version {
        // Relaxed: `version` was stamped from an earlier value of the clock, so one step is enough.
        CLOCK.time.fetch_add(1, Relaxed);
        time = now();
    }
    // SeqCst: pairs with the fence before a commit reads the clock.
    fence(SeqCst);
    time
}

/// An atom's value and then its version, once no other transaction holds its lock.
fn load_versioned(logs: &Logs, atom: &Atom, yields: u32) -> Result<(Word, u64), Conflict> {
    let (lock, mut backoff) = (lock_of(atom), Backoff::default());
    loop {
        // Acquire: the look at the lock comes after this load.
        let value = atom.load(Acquire);
        if let Some(version) = logs.held.borrow().version_of(lock, lock.state()) {
            return Ok((value, version));
        }
        require(backoff.snooze_within(yields))?;
    }
}

/// Whether an atom whose lock has changed still has the value `seen`. Raises `newest` to its version.
#[cold]
fn still_holds(logs: &Logs, atom: &Atom, seen: Word, newest: &mut u64) -> bool {
    // No yielding, since the holder may be waiting for one of our locks.
    load_versioned(logs, atom, 0).is_ok_and(|(value, version)| {
        *newest = version.max(*newest);
        value == seen
    })
}

/// The newest version among the reads, or the snapshot, provided that no value has changed.
#[inline(always)]
fn newest_read(logs: &Logs) -> Result<u64, Conflict> {
    let (held, snapshot) = (logs.held.borrow(), logs.snapshot.get());
    let mut newest = snapshot;
    let unchanged = logs.reads.all(|atom, seen| {
        let lock = lock_of(atom);
        let state = lock.state();
        state.is_within(snapshot)
            || held.version_of(lock, state).is_some_and(|version| version <= snapshot)
            || still_holds(logs, atom, seen, &mut newest)
    });
    require(unchanged).map(|()| newest)
}

/// Moves the snapshot to `version` or later, if every read holds there.
#[cold]
fn move_snapshot(logs: &Logs, mut version: u64) -> Result<(), Conflict> {
    logs.watch.note_move();
    for _ in 0..PASSES {
        let time = time_after(version);
        version = newest_read(logs)?;
        if version <= time {
            logs.snapshot.set(time);
            return Ok(());
        }
    }
    Err(Conflict)
}

#[cold]
fn read_contended(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
    loop {
        let (value, version) = load_versioned(logs, atom, u16::MAX.into())?;
        if version <= logs.snapshot.get() {
            return Ok(value);
        }
        let spent = logs.revalidated.get() + logs.reads.len() + 1;
        logs.revalidated.set(spent);
        require(spent <= FREE_REVALIDATIONS + REVALIDATIONS_PER_READ * logs.reads.len())?;
        move_snapshot(logs, version)?;
    }
}

#[inline(always)]
fn acquire_locks(logs: &Logs) -> Result<(), Conflict> {
    require(logs.held.borrow_mut().acquire(logs.writes.borrow().atoms().map(lock_of)))
}

/// The rest of a commit. One that is `unchallenged` knows that its reads hold.
#[inline(always)]
fn publish(logs: &Logs, unchallenged: bool) -> Result<(), Conflict> {
    if !unchallenged && !logs.is_unopposed() {
        // SeqCst: of two committers that read what the other writes, one sees the other's lock.
        fence(SeqCst);
        Auto::validate(logs).inspect_err(|_| logs.held.borrow_mut().restore())?;
    }
    logs.writes.borrow().write_back();
    // SeqCst: whoever takes a later time than this one, and then fences, sees the writes.
    fence(SeqCst);
    let version = now() + 1;
    logs.held.borrow_mut().release(|_| version);
    Ok(())
}

impl SlowPath for Auto {
    const COUNTED: bool = true;

    #[inline(always)]
    fn begin(logs: &Logs, hybrid: bool) {
        // Notices from hardware would make all its writers conflict, so a hybrid has none.
        let calm_at = if hybrid { None } else { logs.watch.begin() };
        // The driver's fence follows, as one does in `time_after`.
        logs.snapshot.set(now());
        match calm_at {
            Some(started) => logs.guard_reads(Stripes::single(&CLOCK.started), started),
            None => logs.guard_reads(stripes(), logs.snapshot.get()),
        }
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        // Acquire: the look at the lock comes after this load.
        let value = atom.load(Acquire);
        if logs.watch.is_calm() {
            // A `retry()` that `or_else` caught has stopped them.
            logs.resume_inlined_reads();
            return Ok(value);
        }
        let is_old = lock_of(atom).state().is_within(logs.snapshot.get());
        let value = if is_old { value } else { read_contended(logs, atom)? };
        logs.guard_reads(stripes(), logs.snapshot.get());
        Ok(value)
    }

    #[inline(always)]
    fn validate(logs: &Logs) -> Result<(), Conflict> {
        let newest = newest_read(logs)?;
        if newest <= logs.snapshot.get() { Ok(()) } else { move_snapshot(logs, newest) }
    }

    #[inline(always)]
    fn commit(logs: &Logs, hybrid: bool) -> Result<(), Conflict> {
        if hybrid {
            return writing_back::shared(|| {
                acquire_locks(logs).and_then(|()| publish(logs, false))
            });
        }
        acquire_locks(logs)?;
        let locks = logs.held.borrow().0.len();
        logs.watch.announce(locks, |unchallenged| publish(logs, unchallenged))
    }
}
