//! The paper's workloads: point operations on a half-full map, and range increments beside them.

use super::meter::{Meter, Role, aside, below, measure};
use super::{Outcome, Trial};
use crate::job::KEYS;
use anyhow::{Result, ensure};
use std::hint::black_box;

/// One thread's handle to a map.
pub trait Map: Send {
    fn search(&self, key: u64) -> Option<u64>;
    /// Says whether `key` is new. If not, its value may change. Values differ, and are below 2⁶³.
    fn insert(&mut self, key: u64, value: u64) -> bool;
    /// Says whether `key` was there.
    fn remove(&mut self, key: u64) -> bool;
}

pub trait RangeMap: Map {
    /// Atomically adds one to the value of every key in `low..=high`.
    fn range_increment(&mut self, low: u64, high: u64);
}

/// The number and the sum of some keys, or a change in them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Tally {
    count: i64,
    sum: i64,
}

impl Tally {
    fn of(keys: impl Iterator<Item = u64>) -> Self {
        keys.fold(Self::default(), |tally, key| tally.with(1, key))
    }

    #[inline(always)]
    fn with(self, copies: i64, key: u64) -> Self {
        self.plus(Self { count: copies, sum: copies * key.cast_signed() })
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self { count: self.count + other.count, sum: self.sum + other.sum }
    }
}

/// Every key, in the order that `seed` gives.
pub fn shuffled_keys(seed: u64) -> Vec<u64> {
    let mut keys: Vec<_> = (0..KEYS).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut keys);
    keys
}

pub fn run(trial: Trial, handles: Vec<impl Map>, updates: u8) -> Result<Outcome> {
    run_checked(trial, handles, |map, meter| point_operations(map, meter, updates))
}

pub fn run_with_ranges(
    trial: Trial,
    handles: Vec<impl RangeMap>,
    updates: u8,
    range: u64,
) -> Result<Outcome> {
    run_checked(trial, handles, |map, meter| {
        // The last thread, so that the others keep the CPUs and the keys that they have in W1.
        if meter.thread + 1 < trial.job.threads {
            return point_operations(map, meter, updates);
        }
        meter.repeat(Role::Range, (2048 / range).next_power_of_two(), |bits| {
            let low = below(KEYS - range + 1, bits);
            map.range_increment(low, low + range - 1);
        });
        Tally::default()
    })
}

#[inline(never)]
fn point_operations(map: &mut impl Map, meter: &mut Meter<'_>, updates: u8) -> Tally {
    let updates = u64::from(updates);
    let mut change = Tally::default();
    meter.repeat(Role::Point, 128, |bits| {
        let (key, choice) = (below(KEYS, bits), below(200, bits >> 32));
        if choice >= 2 * updates {
            black_box(map.search(key));
        } else if choice < updates {
            change = change.with(i64::from(map.insert(key, bits >> 1)), key);
        } else {
            change = change.with(-i64::from(map.remove(key)), key);
        }
    });
    change
}

/// Prefills the map, runs `body` on each thread, and checks the map against the changes reported.
fn run_checked<M: Map>(
    trial: Trial,
    mut handles: Vec<M>,
    body: impl Fn(&mut M, &mut Meter<'_>) -> Tally + Sync,
) -> Result<Outcome> {
    // One thread inserts in one order, so every contender's tree has the same shape, and its nodes
    // the same order in the heap.
    let keys = shuffled_keys(trial.seed);
    let present = || keys[..keys.len() / 2].iter().copied();
    let first = &mut handles[0];
    aside(|| present().for_each(|key| _ = first.insert(key, key)));

    let (outcome, changes) = measure(trial, &mut handles, body)?;
    let expected = changes.into_iter().fold(Tally::of(present()), Tally::plus);
    let found = Tally::of((0..KEYS).filter(|&key| handles[0].search(key).is_some()));
    ensure!(
        found == expected,
        "the key sum is wrong: the map holds {} keys that sum to {}, but the threads left {} \
         that sum to {}",
        found.count,
        found.sum,
        expected.count,
        expected.sum,
    );
    Ok(outcome)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::contender::Contender;
    use crate::job::Workload;
    use std::collections::HashMap;

    /// Claims to have made its next `lies` removals, but does not make them.
    struct Liar {
        map: HashMap<u64, u64>,
        lies: u32,
    }

    impl Map for Liar {
        fn search(&self, key: u64) -> Option<u64> {
            self.map.get(&key).copied()
        }

        fn insert(&mut self, key: u64, value: u64) -> bool {
            self.map.insert(key, value).is_none()
        }

        fn remove(&mut self, key: u64) -> bool {
            if self.lies > 0 {
                self.lies -= 1;
                return true;
            }
            self.map.remove(&key).is_some()
        }
    }

    #[test]
    fn the_key_sum_catches_one_lost_removal() {
        let job = Workload::W1 { updates: 100 }.by(Contender::Sequential, 1);
        let run = |lies| {
            let liar = Liar { map: HashMap::new(), lies };
            run(Trial { job, seed: 0, millis: 50 }, vec![liar], 100)
        };
        run(0).unwrap();
        assert!(run(1).unwrap_err().to_string().contains("the key sum is wrong"));
    }
}
