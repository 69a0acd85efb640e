//! One timed trial, in a worker process. Every workload checks its own result.

pub mod accounts;
pub mod counters;
mod dispatch;
mod herd;
pub mod load;
pub mod map;
mod meter;
pub mod moves;
mod ports;
pub mod queue;
pub mod records;
mod size;
pub mod transfers;

pub use meter::Role;

use crate::contender::Contender;
use crate::job::Job;
use anyhow::Result;
use hytm::{Config, Htm, Stats};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Trial {
    pub job: Job,
    /// Decides the initial contents, and what each thread does.
    pub seed: u64,
    pub millis: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Measured(Outcome),
    /// This CPU cannot run the algorithm.
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Outcome {
    /// Of all threads but the one that does long operations, if there are any.
    pub point: Option<Speed>,
    /// Of W2's range thread, or the thread that scans.
    pub range: Option<Speed>,
    /// All zero for a peer.
    pub counts: Counts,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Speed {
    pub ops_per_us: f64,
    /// The 99.9th percentile of the latencies, where they are sampled.
    pub p999_us: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Counts {
    pub hardware_commits: u64,
    pub software_commits: u64,
    pub priority_commits: u64,
    pub hardware_conflict_aborts: u64,
    pub hardware_capacity_aborts: u64,
    pub hardware_explicit_aborts: u64,
    pub hardware_other_aborts: u64,
    pub software_conflict_aborts: u64,
}

impl Counts {
    fn of(stats: &Stats) -> Self {
        Self {
            hardware_commits: stats.hardware_commits,
            software_commits: stats.software_commits,
            priority_commits: stats.priority_commits,
            hardware_conflict_aborts: stats.hardware_conflict_aborts,
            hardware_capacity_aborts: stats.hardware_capacity_aborts,
            hardware_explicit_aborts: stats.hardware_explicit_aborts,
            hardware_other_aborts: stats.hardware_other_aborts,
            software_conflict_aborts: stats.software_conflict_aborts,
        }
    }

    /// `count` for every hundred commits, if there were any.
    pub fn percent(&self, count: u64) -> Option<f64> {
        let commits = self.hardware_commits + self.software_commits;
        (commits > 0).then(|| 100.0 * count as f64 / commits as f64)
    }
}

impl Outcome {
    /// Operations per µs of the threads in `role`.
    pub fn rate(&self, role: Role) -> f64 {
        let speed = match role {
            Role::Point => self.point,
            Role::Range => self.range,
            Role::Uncounted => None,
        };
        speed.map_or(0.0, |speed| speed.ops_per_us)
    }

    /// Of all threads together, as the paper counts.
    pub fn ops_per_us(&self) -> f64 {
        self.point.iter().chain(&self.range).map(|speed| speed.ops_per_us).sum()
    }
}

/// Runs the trial that `request` describes, and prints the [`Reply`]. Both are JSON.
pub fn serve(request: &str) -> Result<()> {
    let trial: Trial = serde_json::from_str(request)?;
    let configured = match trial.job.contender {
        Contender::Software(one) => Config::new().algorithm(one).htm(Htm::Off).install(),
        Contender::Hybrid(one) => Config::new().algorithm(one).install(),
        _ => Ok(()),
    };
    let reply = match configured {
        Ok(()) => Reply::Measured(dispatch::run(trial)?),
        Err(error) => Reply::Unsupported(error.to_string()),
    };
    println!("{}", serde_json::to_string(&reply)?);
    Ok(())
}

impl Trial {
    /// One handle for each thread.
    fn share<H: Clone>(self, handle: H) -> Vec<H> {
        vec![handle; self.job.threads]
    }
}
