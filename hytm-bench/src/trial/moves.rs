//! Threads move random keys from one map to another, and back.

use super::map::shuffled_keys;
use super::meter::{Role, aside, below, measure};
use super::{Outcome, Trial};
use crate::job::KEYS;
use anyhow::{Context, Result, ensure};

/// A handle to two maps, numbered 0 and 1.
pub trait MapPair: Copy + Send + Sync {
    fn insert(&self, side: usize, key: u64);
    fn contains(&self, side: usize, key: u64) -> bool;
    /// Atomically moves `key` to the other map, and says which one it left.
    fn move_across(&self, key: u64) -> Option<usize>;
}

pub fn run(trial: Trial, maps: impl MapPair) -> Result<Outcome> {
    let keys = shuffled_keys(trial.seed);
    aside(|| keys.iter().enumerate().for_each(|(index, &key)| maps.insert(index % 2, key)));

    let (outcome, gains) = measure(trial, &mut trial.share(maps), |maps, meter| {
        // Of the first map; `None` once a key has been found in neither.
        let mut gain = Some(0);
        meter.repeat(Role::Point, 128, |bits| {
            let from = maps.move_across(below(KEYS, bits));
            gain = gain.zip(from).map(|(gain, from)| gain + [-1, 1][from]);
        });
        gain
    })?;
    let gain: i64 = gains.into_iter().sum::<Option<_>>().context("a key was in neither map")?;
    let in_first = keys.iter().filter(|&&key| maps.contains(0, key)).count();
    ensure!(
        in_first as i64 == (KEYS / 2).cast_signed() + gain
            && keys.iter().all(|&key| maps.contains(0, key) != maps.contains(1, key)),
        "the maps do not hold the keys where the threads moved them"
    );
    Ok(outcome)
}
