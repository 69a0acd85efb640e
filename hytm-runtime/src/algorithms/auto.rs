//! The default. Hardware is three-path Algorithm 2: plain reads, and writes that are instrumented
//! only while software runs. Software is TL2, with three changes:
//!
//! - While the clock stands still, a read does not touch the lock table at all.
//! - A version newer than the snapshot moves the snapshot forward if the earlier reads still hold,
//!   within a budget that keeps reads amortised constant.
//! - Revalidation falls back on values, so sharing a lock with a written word is no conflict.

use super::tl2::{commit_timestamped, load_versioned};
use super::{Conflict, FastPath, Lane, SlowPath, require, writing_back};
use crate::htm::Backend;
use crate::log::Logs;
use crate::meta::locks::Lock;
use crate::meta::{CLOCK, no_software_is_running};
use crate::sync::Backoff;
use crate::word::{Atom, Word, line_of};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// An attempt may revalidate this many entries for each read, plus [`FREE_REVALIDATIONS`].
const REVALIDATIONS_PER_READ: usize = 8;
const FREE_REVALIDATIONS: usize = 1024;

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

    /// All at the end, because every other writer and every software reader uses the clock.
    #[inline(always)]
    fn commit(_htm: Backend, written: &[usize]) {
        // Relaxed: the hardware tracks the clock. No lock is held while `WRITING_BACK` is clear.
        let time = CLOCK.started.load(Relaxed) + 1;
        written.iter().for_each(|&address| Lock::of_line(line_of(address)).set_version(time));
        CLOCK.started.store(time, Relaxed);
        CLOCK.finished.add_in_hardware(1);
    }
}

/// The clock, and whether every commit up to then is over.
#[inline(always)]
fn now() -> (u64, bool) {
    // Acquire, twice: we see the data of the finished commits and the locks of the started ones.
    let finished = CLOCK.finished.load(Acquire);
    let started = CLOCK.started.load(Acquire);
    (started, started == finished)
}

#[inline(always)]
fn move_snapshot(logs: &Logs, (time, settled): (u64, bool)) {
    logs.snapshot.set(time);
    if settled {
        logs.trust_clock();
    }
}

/// Whether every read holds at `time`.
fn reads_hold(logs: &Logs, time: u64) -> bool {
    let (held, snapshot) = (logs.held.borrow(), logs.snapshot.get());
    logs.reads.all(|atom, seen| {
        let lock = Lock::of(atom);
        let mut backoff = Backoff::default();
        loop {
            let state = lock.state();
            match held.version_of(lock, state) {
                Some(version) if version <= snapshot => return true,
                // Acquire: the second look at the lock comes after this load.
                Some(version) => {
                    return version <= time && atom.load(Acquire) == seen && lock.state() == state;
                }
                // Bounded, since the holder may be waiting for one of our locks.
                None if backoff.snooze_within(0) => {}
                None => return false,
            }
        }
    })
}

#[cold]
fn read_contended(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
    let mut backoff = Backoff::default();
    loop {
        match load_versioned(atom) {
            Some((value, version)) if version <= logs.snapshot.get() => return Ok(value),
            Some(_) => {
                let spent = logs.revalidated.get() + logs.reads.len() + 1;
                logs.revalidated.set(spent);
                require(spent <= FREE_REVALIDATIONS + REVALIDATIONS_PER_READ * logs.reads.len())?;
                Auto::validate(logs)?;
            }
            None => require(backoff.snooze_within(u16::MAX.into()))?,
        }
    }
}

impl SlowPath for Auto {
    const COUNTED: bool = true;

    #[inline(always)]
    fn begin(logs: &Logs) {
        logs.revalidated.set(0);
        move_snapshot(logs, now());
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        // Relaxed: only a hint to stop polling a line that others are writing.
        if logs.reads.is_open() && CLOCK.started.load(Relaxed) != logs.snapshot.get() {
            logs.reads.close();
        }
        match load_versioned(atom) {
            Some((value, version)) if version <= logs.snapshot.get() => Ok(value),
            _ => read_contended(logs, atom),
        }
    }

    fn validate(logs: &Logs) -> Result<(), Conflict> {
        let now = now();
        require(reads_hold(logs, now.0))?;
        logs.reads.close();
        move_snapshot(logs, now);
        Ok(())
    }

    #[inline(always)]
    fn commit(logs: &Logs, hybrid: bool) -> Result<(), Conflict> {
        // Release: pairs with `now`.
        let finish = || _ = CLOCK.finished.fetch_add(1, Release);
        let commit = || commit_timestamped(logs, |time| reads_hold(logs, time), finish);
        if hybrid { writing_back::shared(commit) } else { commit() }
    }
}
