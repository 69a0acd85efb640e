//! Hybrid NOrec: no lock table. Software revalidates by value whenever the sequence lock `gsl`
//! has moved; hardware subscribes only to `esl`, and moves `gsl` as its last step.
//!
//! With `DIRECT` it is Hybrid NOrec*, which moves `gsl` outside the tracking set.

use super::{Conflict, FastPath, Lane, SlowPath, require, writing_back};
use crate::htm::Backend;
use crate::locks::CLOCK;
use crate::locks::table::Stripes;
use crate::log::Logs;
use crate::sync::wait_until;
use crate::word::{Atom, Word};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

#[derive(Debug)]
pub(crate) struct HybridNorec<const DIRECT: bool>;

impl<const DIRECT: bool> FastPath for HybridNorec<DIRECT> {
    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        writing_back::is_clear()
    }

    #[inline(always)]
    fn commit(htm: Backend, _written: &[usize]) {
        if DIRECT { htm.add_direct(&CLOCK.started, 2) } else { CLOCK.started.add_in_hardware(2) }
    }
}

/// `gsl`, once no software commit holds it.
fn unlocked_gsl() -> u64 {
    let mut gsl = 0;
    wait_until(|| {
        // Acquire: comes with the data of the commit that made it even.
        gsl = CLOCK.started.load(Acquire);
        gsl % 2 == 0
    });
    gsl
}

fn gsl_moved(since: u64) -> bool {
    // Relaxed: it follows acquiring loads of data, whose writers moved `gsl` first.
    CLOCK.started.load(Relaxed) != since
}

#[inline(always)]
fn guard_with_gsl(logs: &Logs) {
    logs.guard_reads(Stripes::single(&CLOCK.started), logs.snapshot.get());
}

fn values_hold(logs: &Logs) -> bool {
    // Acquire: see `gsl_moved`.
    logs.reads.all(|atom, seen| atom.load(Acquire) == seen)
}

impl<const DIRECT: bool> SlowPath for HybridNorec<DIRECT> {
    fn begin(logs: &Logs, _hybrid: bool) {
        logs.snapshot.set(unlocked_gsl());
        guard_with_gsl(logs);
    }

    #[inline(always)]
    fn read(logs: &Logs, atom: &Atom) -> Result<Word, Conflict> {
        loop {
            // Acquire: see `gsl_moved`.
            let value = atom.load(Acquire);
            if !gsl_moved(logs.snapshot.get()) {
                return Ok(value);
            }
            Self::validate(logs)?;
        }
    }

    fn validate(logs: &Logs) -> Result<(), Conflict> {
        while gsl_moved(logs.snapshot.get()) {
            logs.snapshot.set(unlocked_gsl());
            require(values_hold(logs))?;
        }
        guard_with_gsl(logs);
        Ok(())
    }

    fn commit(logs: &Logs, _hybrid: bool) -> Result<(), Conflict> {
        writing_back::alone(|| {
            require(logs.is_unopposed() || !gsl_moved(logs.snapshot.get()) || values_hold(logs))?;
            // Additions, since a doomed Hybrid NOrec* transaction may still add its two.
            // Relaxed: the releasing stores of the write-back order it.
            CLOCK.started.fetch_add(1, Relaxed);
            logs.writes.borrow().write_back();
            // Release: pairs with `unlocked_gsl`.
            CLOCK.started.fetch_add(1, Release);
            Ok(())
        })
    }
}
