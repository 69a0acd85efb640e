//! The README's transfer between random accounts, and a thread that sums them all meanwhile.

use super::meter::{Meter, Role, below, measure};
use super::{Outcome, Trial};
use crate::job::KEYS;
use anyhow::{Result, ensure};
use crossbeam_utils::CachePadded;
use hytm::{TVar, atomic};
use parking_lot::Mutex;
use std::hint::black_box;

/// Enough that no account is overdrawn in a trial.
const OPENING_BALANCE: i64 = 1_000_000;

/// Each method is atomic.
pub trait Ledger: Sync {
    fn open(accounts: usize) -> Self;
    fn transfer(&self, from: usize, to: usize, amount: i64) -> Result<(), &'static str>;
    fn total(&self) -> i64;
    fn balance(&self, account: usize) -> i64;
}

#[derive(TVar)]
struct Account {
    balance: i64,
}

#[atomic]
fn transfer(from: &TVar<Account>, to: &TVar<Account>, amount: i64) -> Result<(), &'static str> {
    to.balance += amount;
    from.balance -= amount;
    if from.balance < 0 { Err("overdrawn") } else { Ok(()) }
}

#[atomic]
fn total(accounts: &[TVar<Account>]) -> i64 {
    accounts.iter().map(|account| account.balance.get()).sum()
}

pub struct InCells(Vec<TVar<Account>>);

impl Ledger for InCells {
    fn open(accounts: usize) -> Self {
        Self((0..accounts).map(|_| TVar::new(Account { balance: OPENING_BALANCE })).collect())
    }

    fn transfer(&self, from: usize, to: usize, amount: i64) -> Result<(), &'static str> {
        transfer(&self.0[from], &self.0[to], amount)
    }

    fn total(&self) -> i64 {
        total(&self.0)
    }

    fn balance(&self, account: usize) -> i64 {
        self.0[account].balance.load()
    }
}

/// As one would write it with a mutex: the balances side by side, with no handles between.
pub struct InMutex(CachePadded<Mutex<Vec<i64>>>);

impl Ledger for InMutex {
    fn open(accounts: usize) -> Self {
        Self(Mutex::new(vec![OPENING_BALANCE; accounts]).into())
    }

    fn transfer(&self, from: usize, to: usize, amount: i64) -> Result<(), &'static str> {
        let mut balances = self.0.lock();
        if balances[from] < amount {
            return Err("overdrawn");
        }
        balances[from] -= amount;
        balances[to] += amount;
        Ok(())
    }

    fn total(&self) -> i64 {
        self.0.lock().iter().sum()
    }

    fn balance(&self, account: usize) -> i64 {
        self.0.lock()[account]
    }
}

pub fn run<L: Ledger>(trial: Trial, accounts: usize, work: bool) -> Result<Outcome> {
    let ledger = L::open(accounts);
    let (outcome, drifts) = measure(trial, &mut trial.share(&ledger), |&mut ledger, meter| {
        transfers(ledger, meter, accounts, work)
    })?;
    check(&ledger, accounts, drifts.iter().sum())?;
    Ok(outcome)
}

/// The last thread sums, and any others transfer.
pub fn run_with_scans<L: Ledger>(trial: Trial) -> Result<Outcome> {
    let accounts = KEYS as usize;
    let ledger = L::open(accounts);
    let (outcome, drifts) = measure(trial, &mut trial.share(&ledger), |&mut ledger, meter| {
        if meter.thread + 1 < trial.job.threads {
            return Some(transfers(ledger, meter, accounts, true));
        }
        let mut balanced = true;
        meter.repeat(Role::Range, 1, |_| balanced &= ledger.total() == opening_total(accounts));
        balanced.then_some(0)
    })?;
    ensure!(!drifts.contains(&None), "a sum saw half of a transfer");
    check(&ledger, accounts, drifts.iter().flatten().sum())?;
    Ok(outcome)
}

/// Returns the drift: how far up the list of accounts the money moved, over all transfers.
#[inline(never)]
fn transfers(ledger: &impl Ledger, meter: &mut Meter<'_>, accounts: usize, work: bool) -> i64 {
    let mut drift = 0;
    meter.repeat(Role::Point, 1024, |bits| {
        let [from, to] = [bits, bits >> 32].map(|bits| below(accounts as u64, bits) as usize);
        if ledger.transfer(from, to, 1).is_ok() {
            drift += to as i64 - from as i64;
        }
        if work {
            black_box(private_work(bits));
        }
    });
    drift
}

/// About 200 ns at 3 GHz: each step takes five cycles, and needs the one before.
#[inline(never)]
fn private_work(seed: u64) -> u64 {
    (0..120).fold(seed, |state, _| (state ^ (state >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

fn opening_total(accounts: usize) -> i64 {
    OPENING_BALANCE * accounts as i64
}

/// The total alone would not show a transfer that was lost whole, but the drift does.
fn check(ledger: &impl Ledger, accounts: usize, drift: i64) -> Result<()> {
    let (total, found) = (0..accounts).fold((0, 0), |(total, drift), account| {
        let balance = ledger.balance(account);
        (total + balance, drift + account as i64 * (balance - OPENING_BALANCE))
    });
    ensure!(total == opening_total(accounts), "money was made or lost");
    ensure!(found == drift, "the money is not where the threads moved it");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_catches_a_transfer_that_was_lost_whole() {
        let ledger = InCells::open(8);
        ledger.transfer(2, 7, 1).unwrap();
        check(&ledger, 8, 5).unwrap();
        assert!(check(&ledger, 8, 6).unwrap_err().to_string().contains("not where"));
    }
}
