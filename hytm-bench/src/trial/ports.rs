//! The programs `vacation` and `lru` with their defaults, ported and sequential.
//!
//! Their tables change as they run, so each side does the same steps, however long those take.

use super::meter::measure_once;
use super::{Outcome, Trial};
use anyhow::{Error, Result};
use clap::Parser;
use fastrand::Rng;
use hytm_examples::harness::Steps;
use hytm_examples::{lru, vacation};
use std::time::Instant;

/// A trial that is shorter than this does only its share of the steps.
const WHOLE_RUN_MILLIS: u64 = 50;
const LRU_KEYS: usize = 12_000;
const LRU_ENTRIES: usize = 10_000;
const LRU_LOOKUPS: usize = 500_000;

#[derive(Parser)]
struct VacationFlags {
    #[command(flatten)]
    workload: vacation::Workload,
}

/// Times `count` steps. Also returns their sum.
fn timed(trial: Trial, count: usize, run: impl FnOnce(Steps) -> i64) -> Result<(Outcome, i64)> {
    let count = count * trial.millis.min(WHOLE_RUN_MILLIS) as usize / WHOLE_RUN_MILLIS as usize;
    let (began, mut sum) = (Instant::now(), 0);
    let work = || {
        sum = run(Steps { count, seed: trial.seed });
        Ok(count)
    };
    Ok((measure_once(|| began.elapsed(), work)?, sum))
}

pub fn vacation(trial: Trial) -> Result<Outcome> {
    let workload = VacationFlags::parse_from(["vacation"]).workload;
    let agency = vacation::transactional::Agency::default();
    workload.opening_tasks(trial.seed).for_each(|task| _ = agency.perform(&task));
    let (outcome, owed) = timed(trial, workload.tasks, |tasks| {
        tasks.sum_on(trial.job.threads, |rng| agency.perform(&workload.task(rng)))
    })?;
    agency.snapshot().verify(owed).map_err(Error::msg)?;
    Ok(outcome)
}

pub fn sequential_vacation(trial: Trial) -> Result<Outcome> {
    let workload = VacationFlags::parse_from(["vacation"]).workload;
    let mut agency = vacation::sequential::Agency::default();
    workload.opening_tasks(trial.seed).for_each(|task| _ = agency.perform(&task));
    let (outcome, owed) =
        timed(trial, workload.tasks, |tasks| tasks.sum(|rng| agency.perform(&workload.task(rng))))?;
    agency.snapshot().verify(owed).map_err(Error::msg)?;
    Ok(outcome)
}

/// One random lookup in either cache, which adds the key if it is missing. It gives 1 for a hit.
macro_rules! look_up {
    ($cache:ident) => {
        |rng: &mut Rng| {
            let key = rng.usize(..LRU_KEYS);
            let is_hit = $cache.get(&key) == Some(!key);
            if !is_hit {
                $cache.put(key, !key);
            }
            i64::from(is_hit)
        }
    };
}

pub fn lru(trial: Trial) -> Result<Outcome> {
    let cache = lru::transactional::Lru::new(LRU_ENTRIES);
    let (outcome, _) =
        timed(trial, LRU_LOOKUPS, |steps| steps.sum_on(trial.job.threads, look_up!(cache)))?;
    cache.snapshot().verify(LRU_ENTRIES).map_err(Error::msg)?;
    Ok(outcome)
}

pub fn sequential_lru(trial: Trial) -> Result<Outcome> {
    let mut cache = lru::sequential::Lru::new(LRU_ENTRIES);
    let (outcome, _) = timed(trial, LRU_LOOKUPS, |steps| steps.sum(look_up!(cache)))?;
    cache.snapshot().verify(LRU_ENTRIES).map_err(Error::msg)?;
    Ok(outcome)
}
