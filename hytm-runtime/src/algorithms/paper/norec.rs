//! Hybrid NOrec: no lock table. Software revalidates by value whenever the sequence lock `gsl`
//! has moved; hardware subscribes only to `esl`, and moves `gsl` as its last step.
//!
//! With `DIRECT` it is Hybrid NOrec*, which moves `gsl` outside the tracking set.

use super::{Algorithm, require};
use crate::algorithms::{Attempt, Conflict, FastPath, Lane};
use crate::htm::Backend;
use crate::locks::writing_back;
use crate::log::history::Entry;
use crate::sync::{Padded, global, wait_until};
use crate::word::{Atom, Meta, Word};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

global! {
    static GSL: Padded<Meta> = Padded(Meta::zero());
}

#[derive(Debug)]
pub(crate) struct HybridNorec<const DIRECT: bool>;

impl<const DIRECT: bool> FastPath for HybridNorec<DIRECT> {
    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        writing_back::is_clear()
    }

    #[inline(always)]
    fn commit(htm: Backend, _: &Attempt, _: &mut [Entry]) {
        if DIRECT { htm.add_direct(&GSL, 2) } else { GSL.add_in_hardware(2) }
    }
}

/// `gsl`, once no software commit holds it.
fn unlocked_gsl() -> u64 {
    let mut gsl = 0;
    wait_until(|| {
        // Acquire: comes with the data of the commit that made it even.
        gsl = GSL.load(Acquire);
        gsl % 2 == 0
    });
    gsl
}

fn gsl_moved(since: u64) -> bool {
    // Relaxed: it follows acquiring loads of data, whose writers moved `gsl` first.
    GSL.load(Relaxed) != since
}

fn values_hold(attempt: &Attempt) -> bool {
    // Acquire: see `gsl_moved`.
    attempt.logs.reads.all(|atom, seen| atom.load(Acquire) == seen)
}

impl<const DIRECT: bool> Algorithm for HybridNorec<DIRECT> {
    fn begin(attempt: &Attempt) {
        attempt.paper.snapshot.set(unlocked_gsl());
    }

    #[inline(always)]
    fn read(attempt: &Attempt, atom: &Atom) -> Result<Word, Conflict> {
        loop {
            // Acquire: see `gsl_moved`.
            let value = atom.load(Acquire);
            if !gsl_moved(attempt.paper.snapshot.get()) {
                return Ok(value);
            }
            Self::validate(attempt)?;
        }
    }

    fn validate(attempt: &Attempt) -> Result<(), Conflict> {
        while gsl_moved(attempt.paper.snapshot.get()) {
            attempt.paper.snapshot.set(unlocked_gsl());
            require(values_hold(attempt))?;
        }
        Ok(())
    }

    fn commit(attempt: &Attempt) -> Result<(), Conflict> {
        writing_back::alone(|| {
            require(
                attempt.is_unopposed.get()
                    || !gsl_moved(attempt.paper.snapshot.get())
                    || values_hold(attempt),
            )?;
            // Additions, since a doomed Hybrid NOrec* transaction may still add its two.
            // Relaxed: the releasing stores of the write-back order it.
            GSL.fetch_add(1, Relaxed);
            attempt.logs.writes.write_back();
            // Release: pairs with `unlocked_gsl`.
            GSL.fetch_add(1, Release);
            Ok(())
        })
    }
}
