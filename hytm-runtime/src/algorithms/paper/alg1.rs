//! Algorithm 1: progressive on both paths. Hardware checks a lock on every access, and software
//! revalidates its whole read set on every read.
//!
//! With `DIRECT` it is Algorithm 1*, whose hardware reads leave the lock untracked.

use super::locks::{Lock, State};
use super::{Algorithm, require};
use crate::algorithms::{Attempt, Busy, Conflict, FastPath, Lane};
use crate::htm::Backend;
use crate::log::recycle;
use crate::sync::fence;
use crate::testing::Safeguard;
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

#[derive(Debug)]
pub(crate) struct Alg1<const DIRECT: bool>;

impl<const DIRECT: bool> FastPath for Alg1<DIRECT> {
    fn lane(_attempt: u32) -> Lane {
        Lane::CheckedReads
    }

    #[inline(always)]
    fn read(htm: Backend, atom: &Atom) -> Result<Word, Busy> {
        // The value first: a committer that locks after our check must find it tracked.
        // Acquire: keeps that order, and comes with whatever the value points to.
        let value = atom.load(Acquire);
        let lock = Lock::of(atom);
        let state = if DIRECT { State(htm.load_direct(lock.0)) } else { lock.state() };
        state.version().map(|_| value).ok_or(Busy)
    }

    #[inline(always)]
    fn write(atom: &Atom) -> Result<(), Busy> {
        let lock = Lock::of(atom);
        lock.set_version(lock.state().version().ok_or(Busy)? + 1);
        Ok(())
    }

    fn map_locks() {
        super::locks::map_table();
    }
}

impl<const DIRECT: bool> Algorithm for Alg1<DIRECT> {
    fn begin(attempt: &Attempt) {
        recycle(&mut attempt.paper.versions.borrow_mut());
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        let lock = Lock::of(atom);
        let state = lock.state();
        require(state.version().is_some())?;
        // Acquire: validation comes after this load.
        let value = atom.load(Acquire);
        {
            let mut versions = attempt.paper.versions.borrow_mut();
            if !versions.iter().rev().any(|&(known, _)| known == lock) {
                versions.push((lock, state));
            }
        }
        Self::validate(attempt).map(|()| value)
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        let held = attempt.paper.held.borrow();
        require(attempt.paper.versions.borrow().iter().all(|&(lock, seen)| {
            match held.version_of(lock, lock.state()) {
                None => Safeguard::HeldLockFailsValidation.is_removed(),
                now => now == seen.version(),
            }
        }))
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        let writes = &attempt.logs.writes;
        require(attempt.paper.held.borrow_mut().acquire(writes.atoms().map(Lock::of)))?;
        if DIRECT && !Safeguard::RewriteBeforeValidation.is_removed() {
            // A hardware reader may have passed these locks untracked. Rewriting the values aborts
            // it now, before it can commit a write that our validation would miss.
            // Acquire, Release: a reader of the copy synchronises as with the original.
            writes.atoms().for_each(|atom| atom.store(atom.load(Acquire), Release));
        }
        // SeqCst: of two committers that read what the other writes, one sees the other's lock.
        fence(SeqCst);
        let verdict = Self::validate(attempt);
        let mut held = attempt.paper.held.borrow_mut();
        if verdict.is_ok() {
            writes.write_back();
            held.release(|version| version + 1);
        } else {
            held.restore();
        }
        verdict
    }
}
