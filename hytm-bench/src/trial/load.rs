//! Threads read a pair of words that nobody writes.

use super::meter::{Role, measure};
use super::{Outcome, Trial};
use anyhow::{Result, ensure};

pub const PAIR: (u64, u64) = (3, 4);

pub fn run<P: Sync>(
    trial: Trial,
    pair: P,
    load: impl Fn(&P) -> (u64, u64) + Sync,
) -> Result<Outcome> {
    let (outcome, right) = measure(trial, &mut trial.share(&pair), |&mut pair, meter| {
        let mut right = true;
        meter.repeat(Role::Point, 4096, |_| right &= load(pair) == PAIR);
        right
    })?;
    ensure!(!right.contains(&false), "a load gave something other than what was stored");
    Ok(outcome)
}
