//! What the programs share: common flags, dividing work between threads, and the timing report.

use clap::{Args, Parser};
use fastrand::Rng;
use hytm::{Config, Stats};
use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::num::NonZero;
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

/// The flags of every program.
#[derive(Args, Clone, Copy, Debug)]
#[command(about = None, long_about = None)]
pub struct Common {
    /// Threads that run the port
    #[arg(short = 'c', long, value_parser = between(1, 1024), default_value_t = cores())]
    pub threads: usize,
    /// Seed of the random workload
    #[arg(short, long, default_value_t = 1)]
    pub seed: u64,
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Parses a flag that is a whole number from `least` to `most`.
pub fn between(least: usize, most: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        (text.parse().ok())
            .filter(|number| (least..=most).contains(number))
            .ok_or_else(|| format!("give a whole number from {least} to {most}"))
    }
}

/// A `main` that parses the flags, runs `program`, and prints its report or its error.
pub fn main<Flags: Parser>(program: fn(Flags) -> Result<String, String>) -> ExitCode {
    let command = Flags::command().mut_args(|flag| {
        // So that `-r -5` is a wrong value, and not an unknown flag.
        let takes_value = flag.get_action().takes_values();
        flag.allow_negative_numbers(takes_value)
    });
    let flags =
        Flags::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit());
    let outcome = (Config::new().install().map_err(|error| error.to_string()))
        .and_then(|()| program(flags))
        .and_then(|report| match writeln!(io::stdout(), "{report}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(format!("cannot print the report: {error}"))
            }
            _ => Ok(()),
        });
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

/// Shares `jobs` out between `threads` threads. Each one calls `worker` once, with an iterator over
/// its share.
pub fn share_out<R: Send>(
    threads: usize,
    jobs: usize,
    worker: impl Fn(&mut dyn Iterator<Item = usize>) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    // Relaxed: the counter only has to give each number out once.
    let take = || Some(next.fetch_add(1, Relaxed)).filter(|&job| job < jobs);
    thread::scope(|scope| {
        let spawn = |_| scope.spawn(|| worker(&mut std::iter::from_fn(take)));
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers.into_iter().map(|worker| worker.join().expect("a worker panicked")).collect()
    })
}

/// Random steps that are the same however many threads share them.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub count: usize,
    pub seed: u64,
}

impl Steps {
    const BATCH: usize = 256;

    /// Takes every step in order, and adds up what they return.
    pub fn sum(self, step: impl FnMut(&mut Rng) -> i64) -> i64 {
        self.sum_batches(0..self.batches(), step)
    }

    /// As [`sum`](Self::sum), on several threads.
    pub fn sum_on(self, threads: usize, step: impl Fn(&mut Rng) -> i64 + Sync) -> i64 {
        share_out(threads, self.batches(), |batches| self.sum_batches(batches, &step)).iter().sum()
    }

    fn batches(self) -> usize {
        self.count.div_ceil(Self::BATCH)
    }

    fn sum_batches(
        self,
        batches: impl Iterator<Item = usize>,
        mut step: impl FnMut(&mut Rng) -> i64,
    ) -> i64 {
        let first_seed = Rng::with_seed(self.seed).u64(..);
        let sum_batch = |batch: usize| {
            let mut rng = Rng::with_seed(first_seed.wrapping_add(batch as u64)).fork();
            let steps = Self::BATCH.min(self.count - batch * Self::BATCH);
            (0..steps).map(|_| step(&mut rng)).sum::<i64>()
        };
        batches.map(sum_batch).sum()
    }
}

/// How a port fared against its original.
#[derive(Debug)]
pub struct Timing {
    threads: usize,
    original: Duration,
    port: Duration,
    stats: Stats,
}

/// Times the original and then the port, and returns what each of them did.
pub fn race<R>(
    threads: usize,
    original: impl FnOnce() -> R,
    port: impl FnOnce() -> R,
) -> (R, R, Timing) {
    let (expected, original) = timed(original);
    let before = hytm::stats();
    let (found, port) = timed(port);
    (expected, found, Timing { threads, original, port, stats: hytm::stats().since(&before) })
}

fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { threads, original, port, stats } = self;
        let plural = if *threads == 1 { "" } else { "s" };
        writeln!(f, "algorithm   {} (HTM: {})", hytm::algorithm(), hytm::htm())?;
        writeln!(f, "sequential  {original:.2?}")?;
        writeln!(f, "port        {port:.2?} on {threads} thread{plural}")?;
        let caveat = if cfg!(debug_assertions) { " (a debug build; use --release)" } else { "" };
        writeln!(f, "speed-up    {:.2}{caveat}", original.div_duration_f64(*port))?;
        writeln!(
            f,
            "commits     {} in hardware, {} in software ({} with priority)",
            stats.hardware_commits, stats.software_commits, stats.priority_commits
        )?;
        write!(
            f,
            "aborts      hardware: {} conflict, {} capacity, {} explicit, {} other; \
             software: {} conflict",
            stats.hardware_conflict_aborts,
            stats.hardware_capacity_aborts,
            stats.hardware_explicit_aborts,
            stats.hardware_other_aborts,
            stats.software_conflict_aborts
        )?;
        (stats.hot_spots.iter().take(3)).try_for_each(|spot| {
            write!(f, "\nhot spot    {} conflicts at {}", spot.conflicts, spot.location)
        })
    }
}

/// Verifies what the original and the port left. On one thread, the two must also be equal.
pub fn verify_both<S: PartialEq>(
    threads: usize,
    original: &S,
    port: &S,
    verify: impl Fn(&S) -> Result<(), String>,
) -> Result<(), String> {
    verify(original).map_err(|fault| format!("the sequential result is wrong: {fault}"))?;
    verify(port).map_err(|fault| format!("the port's result is wrong: {fault}"))?;
    if threads == 1 && original != port {
        return Err("on one thread, the port's result differs from the sequential one".into());
    }
    Ok(())
}
