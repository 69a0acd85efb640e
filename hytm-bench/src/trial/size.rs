//! One thread repeats a transaction that reads and writes many cells.

use super::meter::{Role, measure};
use super::{Outcome, Trial};
use anyhow::{Result, ensure};
use hytm::{TVar, atomic};

#[atomic]
fn increment_all(cells: &[TVar<u64>]) {
    for cell in cells {
        cell.set(cell.get() + 1);
    }
}

pub fn run(trial: Trial, count: usize) -> Result<Outcome> {
    let cells: Vec<_> = (0..count).map(|_| TVar::new(0)).collect();
    let (outcome, passes) = measure(trial, &mut [&cells], |cells, meter| {
        let mut passes = 0;
        meter.repeat(Role::Point, (4096 / count as u64).next_power_of_two(), |_| {
            increment_all(cells);
            passes += 1;
        });
        passes
    })?;
    ensure!(cells.iter().all(|cell| cell.load() == passes[0]), "a cell missed an increment");
    Ok(outcome)
}
