//! Threads read structs in a map with strings as keys, and now and then update one field.

use super::map::shuffled_keys;
use super::meter::{Role, aside, below, measure};
use super::{Outcome, Trial};
use crate::job::KEYS;
use crate::subjects::named::names;
use anyhow::{Result, ensure};
use std::hint::black_box;

#[derive(Clone)]
pub struct Record {
    pub address: String,
    pub visits: u64,
}

pub trait RecordMap: Sync {
    fn add(&self, name: String, record: Record);
    /// Reads a record in place.
    fn read<R>(&self, name: &str, read: impl Fn(&Record) -> R) -> Option<R>;
    /// Atomically adds one to a record's visits.
    fn visit(&self, name: &str);
}

pub fn run(trial: Trial, map: &impl RecordMap) -> Result<Outcome> {
    let names = names();
    aside(|| {
        for name in shuffled_keys(trial.seed).into_iter().map(|key| &names[key as usize]) {
            map.add(name.clone(), Record { address: format!("{name}@example.org"), visits: 0 });
        }
    });
    let (outcome, visits) = measure(trial, &mut trial.share(map), |map, meter| {
        let mut visits = 0;
        meter.repeat(Role::Point, 128, |bits| {
            let name = &names[below(KEYS, bits) as usize];
            if below(10, bits >> 32) == 0 {
                map.visit(name);
                visits += 1;
            } else {
                black_box(map.read(name, |record| (record.address.len(), record.visits)));
            }
        });
        visits
    })?;
    let counted: Option<u64> = names.iter().map(|name| map.read(name, |one| one.visits)).sum();
    ensure!(counted == Some(visits.iter().sum()), "a record or a visit was lost");
    Ok(outcome)
}
