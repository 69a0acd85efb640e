//! The paper's table of costs, and Theorem 1.

use super::experiments::{Heading, Row};
use super::simulator::{Steps, Thread, count, finish};
use hytm::__private::model::on_slow_path;
use hytm::{Algorithm, Htm, TVar, atomically};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// More steps than any transaction here needs, unless it is waiting.
const PLENTY: usize = 10_000;

/// Cells that share neither a line nor the line of a lock.
fn distant_cells(count: usize) -> Vec<TVar<u64>> {
    const SPACING: usize = 512;
    let pool: Vec<_> = (0..count * SPACING).map(|_| TVar::new(0)).collect();
    pool.into_iter().step_by(SPACING).collect()
}

fn read_all(cells: &[TVar<u64>]) {
    atomically! { cells.iter().map(|cell| cell.get()).sum::<u64>() };
}

fn write_all(cells: &[TVar<u64>]) {
    atomically! { cells.iter().for_each(|cell| cell.set(1)) }
}

/// Whether the only hardware attempt during `work` committed.
fn commits_at_once(work: impl FnOnce()) -> bool {
    let before = hytm::stats();
    work();
    let done = hytm::stats().since(&before);
    done.hardware_commits == 1 && done.hardware_conflict_aborts + done.hardware_explicit_aborts == 0
}

pub const COSTS: Heading<7> = (
    "Metadata accesses of a hardware transaction of m reads or m writes, and how many of each are direct; accesses that a \
     software reader adds for its mth read; and the share of a software writer's steps at which a \
     hardware writer of other data can run and commit.",
    [
        "algorithm",
        "software running",
        "m reads",
        "m writes",
        "direct",
        "mth slow read",
        "concurrency",
    ],
);

pub fn costs() -> Vec<Row> {
    let cells = distant_cells(17);
    let slow_reads = |reads| count(|| on_slow_path(|| read_all(&cells[..reads]))).all as i64;
    let mth_read = |m| slow_reads(m) - slow_reads(m - 1) - 1;
    let mut alone = vec!["no".to_owned()];
    if hytm::htm() == Htm::Off {
        alone.extend(["-"; 3].map(String::from));
        alone.extend([formula(mth_read), "-".to_owned()]);
        return vec![alone];
    }
    let instrumentation_alone = instrumentation(&cells);
    alone.extend(instrumentation_alone.clone());
    alone.extend([formula(mth_read), concurrency(&cells)]);

    // Under TLE no hardware transaction runs beside a software one.
    let beside =
        (hytm::algorithm() != Algorithm::Tle).then(|| beside_software(|| instrumentation(&cells)));
    let beside = beside.filter(|row| *row != instrumentation_alone).map(|row| {
        ["yes".to_owned()].into_iter().chain(row).chain([String::new(), String::new()]).collect()
    });
    [alone].into_iter().chain(beside).collect()
}

/// Writes a linear function of m, after checking that it is one.
fn formula(cost: impl Fn(usize) -> i64) -> String {
    let slope = (cost(16) - cost(8)) / 8;
    let constant = cost(8) - 8 * slope;
    assert!((2..=16).all(|m| cost(m) == slope * m as i64 + constant), "the cost is not linear");
    let term = if slope == 1 { "m".to_owned() } else { format!("{slope}m") };
    match (slope, constant) {
        (0, _) => constant.to_string(),
        (_, 0) => term,
        _ => format!("{term} + {constant}"),
    }
}

fn instrumentation(cells: &[TVar<u64>]) -> [String; 3] {
    let fit = |transaction: fn(&[TVar<u64>]), which: fn(Steps) -> u64| {
        let once = |m: usize| {
            let mut steps = Steps::default();
            assert!(commits_at_once(|| steps = count(|| transaction(&cells[..m]))));
            which(steps) as i64
        };
        // Now and then, `auto` follows a commit by making room in its history.
        formula(|m| once(m).min(once(m)))
    };
    let (metadata, direct) = (|steps: Steps| steps.metadata, |steps: Steps| steps.direct_metadata);
    let direct = format!("{} / {}", fit(read_all, direct), fit(write_all, direct));
    [fit(read_all, metadata), fit(write_all, metadata), direct]
}

/// Runs `work` while another thread is in the middle of a software transaction.
fn beside_software<R>(work: impl FnOnce() -> R) -> R {
    let over = Arc::new(AtomicBool::new(false));
    let (is_over, cell) = (Arc::clone(&over), TVar::new(0u64));
    let read_on =
        move || atomically! { while !AtomicBool::load(&is_over, Relaxed) { cell.get(); } };
    let mut reader = Thread::new(move || on_slow_path(read_on));
    reader.advance(PLENTY);
    let result = work();
    over.store(true, Relaxed);
    finish(&mut [reader]);
    result
}

/// Stops a software writer after each of its steps in turn, and runs a hardware writer there.
fn concurrency(cells: &[TVar<u64>]) -> String {
    let increment = |cells: &[TVar<u64>]| {
        let cells = cells.to_vec();
        move || atomically! { cells.iter().for_each(|cell| cell.update(|value| value + 1)) }
    };
    let mut outcomes = Vec::new();
    // A thread's first step only brings it to its first access.
    for steps in 2.. {
        let slow = increment(&cells[..8]);
        let (mut slow, mut fast) =
            (Thread::new(|| on_slow_path(slow)), Thread::new(increment(&cells[8..9])));
        let stopped_midway = slow.advance(steps);
        let committed = commits_at_once(|| {
            fast.advance(20);
            finish(&mut [slow, fast]);
        });
        if !stopped_midway {
            break;
        }
        outcomes.push(committed);
    }
    format!("{} of {}", outcomes.iter().filter(|&&committed| committed).count(), outcomes.len())
}

const READS: [usize; 4] = [16, 64, 256, 1024];

pub const VALIDATION: Heading<6> = (
    "Accesses of a software transaction that reads m cells, beyond the m loads. With writers, \
     another transaction changes each cell just before it is read, as in the proof of Theorem 1. \
     m(m-1)/2 is 120, 2016, 32640 and 523776.",
    ["algorithm", "writers", "m = 16", "m = 64", "m = 256", "m = 1024"],
);

pub fn validation() -> Vec<Row> {
    let cells = distant_cells(READS[READS.len() - 1]);
    // Under TLE the writers would wait for the reader.
    let cases = [(false, "no"), (true, "yes")].into_iter();
    let cases = cases.filter(|&(writers, _)| !writers || hytm::algorithm() != Algorithm::Tle);
    let row = |(writers, label): (bool, &str)| {
        [label.to_owned()]
            .into_iter()
            .chain(READS.map(|m| read_slowly(&cells[..m], writers)))
            .collect()
    };
    cases.map(row).collect()
}

fn read_slowly(cells: &[TVar<u64>], writers: bool) -> String {
    let (attempts, reads) = (Cell::new(0), Cell::new(0));
    let first_attempt = || {
        for cell in cells {
            if writers {
                let cell = cell.clone();
                finish(&mut [Thread::new(move || atomically! { *cell += 1 })]);
            }
            reads.set(reads.get() + 1);
            cell.load();
        }
    };
    let transaction =
        || atomically! { if attempts.replace(attempts.get() + 1) == 0 { first_attempt() } };
    let steps = count(|| on_slow_path(transaction));
    match attempts.get() {
        1 => (steps.all - cells.len() as u64).to_string(),
        _ => format!("aborts at read {}", reads.get()),
    }
}
