//! Pinned threads that repeat an operation, count it and time a sample of it.

use super::{Counts, Outcome, Speed, Trial};
use crate::machine;
use anyhow::Result;
use fastrand::Rng;
use std::panic::resume_unwind;
use std::sync::Barrier;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

const WARMING: u8 = 0;
const MEASURING: u8 = 1;
const OVER: u8 = 2;

/// Every thread polls it, so it has cache lines to itself. Relaxed: it publishes nothing.
#[repr(align(128))]
struct Phase(AtomicU8);

/// Whose speed a thread's operations add to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Point,
    Range,
    Uncounted,
}

/// One thread's stopwatch and random stream.
pub struct Meter<'a> {
    pub thread: usize,
    phase: &'a Phase,
    rng: Rng,
    reading: Option<Reading>,
}

struct Reading {
    role: Role,
    done: u64,
    began: Instant,
    ended: Instant,
    latencies: Vec<Duration>,
}

impl Meter<'_> {
    /// Calls `operation` with random bits until the trial is over.
    ///
    /// One call in `stride`, a power of two, is timed. Reading the clock twice takes some 50 ns, so
    /// `stride` calls should take several microseconds.
    #[inline(always)]
    pub fn repeat(&mut self, role: Role, stride: u64, mut operation: impl FnMut(u64)) {
        let mut rng = self.rng.clone();
        let mut latencies = Vec::with_capacity(1 << 18);
        for phase in [WARMING, MEASURING] {
            latencies.clear();
            let (began, mut done) = (Instant::now(), 0);
            while done == 0 || self.phase.0.load(Relaxed) == phase {
                let sample = (done & (stride - 1) == 0).then(Instant::now);
                operation(rng.u64(..));
                if let Some(started) = sample {
                    latencies.push(started.elapsed());
                }
                done += 1;
            }
            if phase == MEASURING {
                let ended = Instant::now();
                self.reading = Some(Reading { role, done, began, ended, latencies });
                return;
            }
        }
    }
}

/// Maps the low 32 of some random `bits` onto `0..bound`.
#[inline(always)]
pub fn below(bound: u64, bits: u64) -> u64 {
    (u64::from(bits as u32) * bound) >> 32
}

/// Runs `body` on a thread for each handle, pinned if there are CPUs enough. Returns the speeds,
/// and what each returned.
pub fn measure<H: Send, R: Send>(
    trial: Trial,
    handles: &mut [H],
    body: impl Fn(&mut H, &mut Meter<'_>) -> R + Sync,
) -> Result<(Outcome, Vec<R>)> {
    let cpus = machine::cpus()?;
    let has_cpu_each = handles.len() <= cpus.len();
    let (phase, start) = (&Phase(AtomicU8::new(WARMING)), &Barrier::new(handles.len() + 1));
    let mut seeds = Rng::with_seed(!trial.seed);
    thread::scope(|scope| {
        let spawn = |(thread, handle)| {
            let (body, cpu, rng) = (&body, has_cpu_each.then(|| cpus[thread]), seeds.fork());
            scope.spawn(move || {
                // Where the system does not pin, the thread runs where it is put.
                cpu.map(core_affinity::set_for_current);
                let mut meter = Meter { thread, phase, rng, reading: None };
                start.wait();
                let result = body(handle, &mut meter);
                (meter.reading, result)
            })
        };
        let threads: Vec<_> = handles.iter_mut().enumerate().map(spawn).collect();
        let length = Duration::from_millis(trial.millis);
        start.wait();
        thread::sleep(length / 10);
        let before = hytm::stats();
        phase.0.store(MEASURING, Relaxed);
        thread::sleep(length);
        phase.0.store(OVER, Relaxed);

        let (readings, results): (Vec<_>, _) = threads.into_iter().map(join).unzip();
        let counts = Counts::of(&hytm::stats().since(&before));
        let readings: Vec<_> = readings.into_iter().flatten().collect();
        let speed = |role| speed(&readings, role);
        Ok((Outcome { point: speed(Role::Point), range: speed(Role::Range), counts }, results))
    })
}

/// Times `work`, which says how many operations it did, by `clock`.
pub fn measure_once(
    clock: impl Fn() -> Duration,
    work: impl FnOnce() -> Result<usize>,
) -> Result<Outcome> {
    let (before, began) = (hytm::stats(), clock());
    let ops_per_us = work()? as f64 / microseconds(clock() - began).max(1.0);
    let counts = Counts::of(&hytm::stats().since(&before));
    Ok(Outcome { point: Some(Speed { ops_per_us, p999_us: None }), range: None, counts })
}

/// Runs set-up code on a thread that then ends. A TM may go faster while it knows of only one
/// thread, as GCC's does, so the main thread must stay unknown to it.
pub fn aside(set_up: impl FnOnce() + Send) {
    thread::scope(|scope| join(scope.spawn(set_up)));
}

fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| resume_unwind(panic))
}

fn speed(all: &[Reading], role: Role) -> Option<Speed> {
    // One start for all, so that a thread kept waiting at that moment is charged for the wait.
    let began = all.iter().map(|one| one.began).min()?;
    let readings = || all.iter().filter(|one| one.role == role);
    let mut latencies: Vec<_> = readings().flat_map(|one| &one.latencies).copied().collect();
    let rank = (latencies.len() * 999).div_ceil(1000).checked_sub(1)?;
    Some(Speed {
        ops_per_us: readings().map(|one| one.done as f64 / microseconds(one.ended - began)).sum(),
        p999_us: Some(microseconds(*latencies.select_nth_unstable(rank).1)),
    })
}

fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1000.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_share_a_start_and_latencies_are_pooled() {
        let zero = Instant::now();
        let reading = |began, latencies: std::ops::RangeInclusive<u64>| Reading {
            role: Role::Point,
            done: 150,
            began: zero + Duration::from_micros(began),
            ended: zero + Duration::from_micros(100),
            latencies: latencies.map(Duration::from_micros).collect(),
        };
        let readings = [reading(0, 1001..=2000), reading(90, 1..=1000)];
        let point = speed(&readings, Role::Point).unwrap();
        assert_eq!((point.ops_per_us, point.p999_us), (3.0, Some(1998.0)));
        assert!(speed(&readings, Role::Range).is_none());
    }
}
