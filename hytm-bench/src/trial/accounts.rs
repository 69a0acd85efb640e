//! The contended workloads: a counter, and a small bank.

use super::meter::{Role, below, measure};
use super::{Outcome, Trial};
use anyhow::{Result, ensure};

const ACCOUNTS: u64 = 64;
const OPENING_BALANCE: i64 = 1000;
const OPENING_TOTAL: i64 = OPENING_BALANCE * ACCOUNTS as i64;
/// One operation of the bank in this many is an audit.
const AUDIT_PERIOD: u64 = 100;

/// One thread's handle to some balances. Each method is atomic.
pub trait Accounts: Send {
    /// Adds one to the first balance.
    fn increment(&mut self);
    /// Moves one unit, if `from` has one.
    fn transfer(&mut self, from: usize, to: usize);
    fn total(&self) -> i64;
}

pub fn opening_balances() -> Vec<i64> {
    vec![OPENING_BALANCE; ACCOUNTS as usize]
}

pub fn run_counter(trial: Trial, mut handles: Vec<impl Accounts>) -> Result<Outcome> {
    let (outcome, increments) = measure(trial, &mut handles, |accounts, meter| {
        let mut increments = 0;
        meter.repeat(Role::Point, 1024, |_| {
            accounts.increment();
            increments += 1;
        });
        increments
    })?;
    let (counted, made) = (handles[0].total() - OPENING_TOTAL, increments.iter().sum::<i64>());
    ensure!(counted == made, "the counter shows {counted} after {made} increments");
    Ok(outcome)
}

pub fn run_bank(trial: Trial, mut handles: Vec<impl Accounts>) -> Result<Outcome> {
    let (outcome, balanced) = measure(trial, &mut handles, |accounts, meter| {
        let mut balanced = true;
        meter.repeat(Role::Point, 1024, |bits| {
            if below(AUDIT_PERIOD, bits) == 0 {
                balanced &= accounts.total() == OPENING_TOTAL;
            } else {
                let pair = below(ACCOUNTS * ACCOUNTS, bits >> 32);
                accounts.transfer((pair / ACCOUNTS) as usize, (pair % ACCOUNTS) as usize);
            }
        });
        balanced
    })?;
    ensure!(
        !balanced.contains(&false) && handles[0].total() == OPENING_TOTAL,
        "an audit found that money was made or lost"
    );
    Ok(outcome)
}
