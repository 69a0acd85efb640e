//! The soak: everything at once for a long time, with invariants checked and memory watched.

mod coin;
mod crew;
mod drops;
mod guards;
mod permits;
mod signals;
mod treasury;
mod waiters;
mod work;

use anyhow::{Result, ensure};
use crew::Crew;
use drops::DropDelays;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};
use waiters::Waiters;
use work::{Activity, Workplace};

/// How long one kind of work may make no progress before it counts as stuck.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long a crew works before everything comes to rest.
const BUSY_PHASE: Duration = Duration::from_millis(900);
/// Now and then the rest is long enough for the library's own threads to end.
const LONG_IDLE_PHASE: Duration = Duration::from_millis(1500);

const MIB: usize = 1 << 20;

#[derive(clap::Args)]
pub struct Soak {
    /// How long to run
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// How many threads do the mixed work [default: four for each core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// By how many MiB resident memory may grow after the first fifth of the run
    #[arg(long, default_value_t = 64, value_name = "MIB")]
    max_growth: u32,
}

impl Soak {
    pub fn run(&self) -> Result<()> {
        hytm::Config::new().install()?;
        let cores = thread::available_parallelism()?.get();
        let threads = self.threads.map_or(4 * cores, usize::from);
        let (algorithm, htm, seconds) = (hytm::algorithm(), hytm::htm(), self.seconds);
        println!("{algorithm} with HTM {htm}: {threads} threads on {cores} cores for {seconds} s");

        let (before, workplace) = (hytm::stats(), Arc::new(Workplace::new()));
        let waiters = Waiters::start(&workplace.waiting_room)?;
        let (memory, delays) = self.alternate(&workplace, threads)?;
        waiters.stop()?;
        let done = hytm::stats().since(&before);

        for activity in Activity::ALL {
            println!("{:>12} {}", workplace.count(activity), activity.label());
        }
        println!("{:>12} signals handled", signals::handled());
        println!("{:>12} commits in hardware", done.hardware_commits);
        println!("{:>12} commits in software", done.software_commits);
        println!("{:>12} of those with priority", done.priority_commits);
        println!("{:>12} conflicts in software", done.software_conflict_aborts);
        println!("{:>12} waits", done.retries);
        println!("{memory}\n{delays}");
        Arc::into_inner(workplace).expect("every thread has ended").close()?;
        println!("every invariant held, and every value was dropped once");
        Ok(())
    }

    /// Alternates work and rest, until the time is up and every kind of work has happened.
    fn alternate(
        &self,
        workplace: &Arc<Workplace>,
        threads: usize,
    ) -> Result<(Memory, DropDelays)> {
        let (began, length) = (Instant::now(), Duration::from_secs(self.seconds.into()));
        let mut progress = Progress::new();
        let (mut memory, mut delays) = (Memory::default(), DropDelays::default());
        let mut next_line = length / 5;
        for phase in 1.. {
            let (crew, hired) = (Crew::start(workplace, threads)?, Instant::now());
            // An error leaves the crew running, since a stuck thread could not be joined.
            while hired.elapsed() < BUSY_PHASE && !crew.has_failed() {
                thread::sleep(Duration::from_millis(20));
                memory.note(resident(), began.elapsed() > length / 5, self.max_growth)?;
            }
            crew.stop()?;
            progress.note(workplace)?;
            workplace.rest(&mut delays)?;
            if began.elapsed() >= next_line {
                let (elapsed, moves) = (began.elapsed(), workplace.count(Activity::Move));
                println!("{elapsed:>7.1?}: {moves} moves, {} MiB resident", resident() / MIB);
                next_line += length / 5;
            }
            if began.elapsed() >= length && progress.has_seen_everything() {
                break;
            }
            if phase % 10 == 0 {
                thread::sleep(LONG_IDLE_PHASE);
            }
        }
        Ok((memory, delays))
    }
}

/// How often each kind of work has happened, and when that last changed.
struct Progress([(u64, Instant); Activity::ALL.len()]);

impl Progress {
    fn new() -> Self {
        Self(Activity::ALL.map(|_| (0, Instant::now())))
    }

    fn note(&mut self, workplace: &Workplace) -> Result<()> {
        for (activity, (count, changed)) in Activity::ALL.into_iter().zip(&mut self.0) {
            if std::mem::replace(count, workplace.count(activity)) != *count {
                *changed = Instant::now();
            }
            let label = activity.label();
            ensure!(changed.elapsed() < PATIENCE, "stuck: no {label} for {PATIENCE:?}");
        }
        Ok(())
    }

    fn has_seen_everything(&self) -> bool {
        self.0.iter().all(|&(count, _)| count > 0)
    }
}

/// In bytes, or zero where the system does not tell.
fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// Peaks of resident memory, in bytes. They stay zero where the system does not tell.
#[derive(Default)]
struct Memory {
    warming_up: usize,
    afterwards: usize,
}

impl Memory {
    fn note(&mut self, resident: usize, warm: bool, max_growth: u32) -> Result<()> {
        let peak =
            if warm && self.warming_up > 0 { &mut self.afterwards } else { &mut self.warming_up };
        *peak = resident.max(*peak);
        let growth = self.afterwards.saturating_sub(self.warming_up) / MIB;
        ensure!(
            growth <= max_growth as usize,
            "{self}: more than --max-growth {max_growth} allows"
        );
        Ok(())
    }
}

impl std::fmt::Display for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.warming_up == 0 {
            return f.write_str("this system does not report resident memory");
        }
        let [early, late] = [self.warming_up, self.afterwards].map(|bytes| bytes / MIB);
        write!(f, "resident memory peaked at {early} MiB while warming up, and {late} MiB after")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_soak_passes() {
        Soak { seconds: 2, threads: None, max_growth: 64 }.run().unwrap();
        assert_eq!(signals::handled() > 0, cfg!(unix));
    }

    #[test]
    fn only_growth_after_warming_up_fails() {
        let mut memory = Memory::default();
        memory.note(500 * MIB, false, 10).unwrap();
        memory.note(510 * MIB, true, 10).unwrap();
        let error = memory.note(511 * MIB, true, 10).unwrap_err().to_string();
        assert!(error.contains("511 MiB") && error.contains("--max-growth"), "{error}");
    }
}
