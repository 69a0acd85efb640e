//! The instructions of the smallest operations, as callgrind counts them. Noise does not move them.

use crate::machine::scratch_folder;
use crate::report::table::Table;
use crate::targets::verdict::{Goal, Verdict};
use crate::trial::counters::Counter;
use crate::trial::load::PAIR;
use crate::trial::transfers::{InCells, InMutex, Ledger};
use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use hytm::{Config, Htm, TVar};
use parking_lot::{Mutex, RwLock};
use std::hint::black_box;
use std::process::{self, Command};
use std::{env, fs};

/// A process runs an operation this often, and another twice as often. They differ in nothing else,
/// so starting up and warming up cancel out.
const TIMES: usize = 5000;
const ACCOUNTS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Operation {
    Increment,
    Transfer,
    Load,
}

#[derive(Args)]
pub struct Repeat {
    operation: Operation,
    times: usize,
    #[arg(long)]
    with_lock: bool,
}

impl Repeat {
    pub fn run(self) -> Result<()> {
        Config::new().htm(Htm::Off).install()?;
        match (self.operation, self.with_lock) {
            (Operation::Increment, false) => self.increments::<TVar<u64>>(),
            (Operation::Increment, true) => self.increments::<Box<Mutex<u64>>>(),
            (Operation::Transfer, false) => self.transfers::<InCells>(),
            (Operation::Transfer, true) => self.transfers::<InMutex>(),
            (Operation::Load, false) => self.loads(TVar::new(PAIR), |pair| pair.load()),
            (Operation::Load, true) => self.loads(RwLock::new(PAIR), |pair| *pair.read()),
        }
    }

    fn increments<C: Counter>(self) -> Result<()> {
        let counter = black_box(C::zero());
        (0..self.times).for_each(|_| counter.increment());
        ensure!(counter.count() == self.times as u64, "an increment was lost");
        Ok(())
    }

    fn transfers<L: Ledger>(self) -> Result<()> {
        let ledger = black_box(L::open(ACCOUNTS));
        let transfer = |turn| ledger.transfer(turn % ACCOUNTS, (turn * 37 + 501) % ACCOUNTS, 1);
        (0..self.times).try_for_each(transfer).map_err(anyhow::Error::msg)
    }

    fn loads<P>(self, pair: P, load: impl Fn(&P) -> (u64, u64)) -> Result<()> {
        let pair = black_box(&pair);
        ensure!((0..self.times).all(|_| load(pair) == PAIR), "a load went wrong");
        Ok(())
    }
}

/// Of one operation, with the few instructions of the loop around it.
struct Count {
    instructions: f64,
    /// Atomic read-modify-writes. On x86-64 a fence is compiled to one, so it counts too.
    locked: f64,
}

impl Operation {
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    fn count(self, with_lock: bool) -> Result<Count> {
        let (once, twice) = (self.events(TIMES, with_lock)?, self.events(2 * TIMES, with_lock)?);
        let each = |event: usize| (twice[event] - once[event]).max(0.0) / TIMES as f64;
        Ok(Count { instructions: each(0).round(), locked: (each(1) * 100.0).round() / 100.0 })
    }

    /// The instructions of a whole process, and the locked ones among them.
    fn events(self, times: usize, with_lock: bool) -> Result<[f64; 2]> {
        let profile = scratch_folder()?.join(format!("callgrind.{}", process::id()));
        let output = Command::new("valgrind")
            .args(["--tool=callgrind", "--collect-bus=yes", "--quiet"])
            .arg(format!("--callgrind-out-file={}", profile.display()))
            .arg(env::current_exe()?)
            .args(["repeat", &self.name(), &times.to_string()])
            .args(with_lock.then_some("--with-lock"))
            .output()
            .context("needs valgrind on PATH")?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "valgrind failed: {}", complaint.trim());
        let text = fs::read_to_string(&profile)?;
        fs::remove_file(profile)?;
        totals(&text).context("callgrind wrote no totals")
    }
}

fn totals(profile: &str) -> Option<[f64; 2]> {
    let line = profile.lines().find_map(|line| line.strip_prefix("totals:"))?;
    let mut counts = line.split_whitespace();
    // callgrind leaves out a last count that is zero.
    Some([counts.next()?.parse().ok()?, counts.next().unwrap_or("0").parse().ok()?])
}

pub fn run() -> Result<()> {
    let row = |&operation: &Operation| {
        let (ours, theirs) = (operation.count(false)?, operation.count(true)?);
        let counts = [ours.instructions, ours.locked, theirs.instructions, theirs.locked];
        let [a, b, c, d] = counts.map(|count| count.to_string());
        Ok([operation.name(), a, b, c, d])
    };
    let rows = Operation::value_variants().iter().map(row).collect::<Result<_>>()?;
    let headings =
        ["operation", "instructions", "locked or fences", "with a lock", "locked or fences"];
    print!("{}", Table { headings, rows });
    Ok(())
}

pub fn verdicts() -> Vec<Verdict> {
    let goals = [
        (Operation::Increment, Goal::AtMost(200.0), Goal::AtMost(1.0)),
        (Operation::Transfer, Goal::None, Goal::None),
        (Operation::Load, Goal::AtMost(60.0), Goal::AtMost(0.0)),
    ];
    let of = |(operation, all, locked): (Operation, Goal, Goal)| {
        let count = operation.count(false);
        let verdict = |what, goal, part: fn(&Count) -> f64| Verdict {
            label: format!("{}: {what}", operation.name()),
            goal,
            values: count.as_ref().map(|one| vec![part(one)]).map_err(ToString::to_string),
        };
        [
            verdict("instructions", all, |count| count.instructions),
            verdict("locked instructions or fences", locked, |count| count.locked),
        ]
    };
    goals.into_iter().flat_map(of).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn totals_are_read_with_or_without_locked_instructions() {
        assert_eq!(super::totals("events: Ir Ge\n16 4 1\ntotals: 90 7\n"), Some([90.0, 7.0]));
        assert_eq!(super::totals("totals: 90\n"), Some([90.0, 0.0]));
        assert_eq!(super::totals("events: Ir Ge\n"), None);
    }
}
