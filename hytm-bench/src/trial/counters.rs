//! Threads increment one counter, or a counter each.

use super::meter::{Role, measure};
use super::{Outcome, Trial};
use anyhow::{Result, ensure};
use hytm::{TVar, atomically};
use parking_lot::Mutex;
use std::ptr;

/// A handle to a counter on the heap.
pub trait Counter: Sync {
    fn zero() -> Self;
    fn address(&self) -> usize;
    fn increment(&self);
    fn count(&self) -> u64;
}

impl Counter for TVar<u64> {
    fn zero() -> Self {
        Self::new(0)
    }

    fn address(&self) -> usize {
        ptr::from_ref(&**self).addr()
    }

    fn increment(&self) {
        let counter = self;
        atomically! { *counter += 1 }
    }

    fn count(&self) -> u64 {
        self.load()
    }
}

impl Counter for Box<Mutex<u64>> {
    fn zero() -> Self {
        Self::default()
    }

    fn address(&self) -> usize {
        ptr::from_ref(&**self).addr()
    }

    fn increment(&self) {
        *self.lock() += 1;
    }

    fn count(&self) -> u64 {
        *self.lock()
    }
}

pub fn run<C: Counter>(trial: Trial, spacing: Option<usize>) -> Result<Outcome> {
    // The allocator decides where a counter goes, so make many and use those that lie as wanted.
    // The idle ones around them keep everything else off their cache lines.
    let spacing = spacing.unwrap_or(0);
    let mut pool: Vec<_> =
        (0..4096 + trial.job.threads * spacing / 16).map(|_| C::zero()).collect();
    pool.sort_by_key(C::address);
    let first = pool[2048].address();
    let at = |thread| &pool[pool.partition_point(|one| one.address() < first + thread * spacing)];
    let mut counters: Vec<_> = (0..trial.job.threads).map(at).collect();

    let (outcome, increments) = measure(trial, &mut counters, |&mut counter, meter| {
        let mut increments = 0;
        meter.repeat(Role::Point, 4096, |_| {
            counter.increment();
            increments += 1;
        });
        increments
    })?;
    let (counted, made) = (pool.iter().map(C::count).sum::<u64>(), increments.iter().sum::<u64>());
    ensure!(counted == made, "the counters show {counted} after {made} increments");
    Ok(outcome)
}
