//! One timed trial, in a worker process. Every workload checks its own result.

pub mod accounts;
pub mod map;
mod meter;
mod size;

use crate::contender::Contender;
use crate::job::{Job, Workload};
use crate::subjects::{gcc, locks::Guarded, ours};
use accounts::Accounts;
use anyhow::{Result, bail};
use hytm::{Config, Htm, Stats};
use hytm_examples::bst::{sequential, transactional};
use map::RangeMap;
use parking_lot::{Mutex, RwLock};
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
    /// Of all threads but W2's range thread, if there are any.
    pub point: Option<Speed>,
    /// Of W2's range thread.
    pub range: Option<Speed>,
    /// All zero for a peer.
    pub counts: Counts,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Speed {
    pub ops_per_us: f64,
    /// The 99.9th percentile of the sampled latencies.
    pub p999_us: f64,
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
        Ok(()) => Reply::Measured(trial.run()?),
        Err(error) => Reply::Unsupported(error.to_string()),
    };
    println!("{}", serde_json::to_string(&reply)?);
    Ok(())
}

impl Trial {
    fn run(self) -> Result<Outcome> {
        #[cfg(feature = "stm-peers")]
        use crate::subjects::stm_crates::{fast_stm, kovan_stm, stm};
        use Contender::{Gcc, GccGlWt, Hybrid, Sequential, Skiplist, Software};

        let tree = sequential::Tree::empty;
        let balances = accounts::opening_balances();
        match (self.job.contender, self.job.workload) {
            (Software(_) | Hybrid(_), Workload::Size { cells }) => size::run(self, cells),
            (Skiplist, Workload::W1 { updates }) => {
                map::run(self, self.share(&crossbeam_skiplist::SkipMap::new()), updates)
            }
            (Software(_) | Hybrid(_), _) => {
                self.run_shared(&transactional::Tree::empty(), &ours::Bank::new(&balances))
            }
            (Sequential, _) => {
                self.run_either(vec![Guarded(&mut tree())], vec![Guarded(&mut { balances })])
            }
            (Contender::Mutex, _) => {
                self.run_shared(Guarded(&Mutex::new(tree())), Guarded(&Mutex::new(balances)))
            }
            (Contender::RwLock, _) => {
                self.run_shared(Guarded(&RwLock::new(tree())), Guarded(&RwLock::new(balances)))
            }
            (Gcc | GccGlWt, _) => {
                let peer = gcc::Peer::load(&balances)?;
                self.run_shared(&peer, &peer)
            }
            #[cfg(feature = "stm-peers")]
            (Contender::Stm, _) => self.run_shared(&stm::Tree::empty(), &stm::Bank::new(&balances)),
            #[cfg(feature = "stm-peers")]
            (Contender::FastStm, _) => {
                self.run_shared(&fast_stm::Tree::empty(), &fast_stm::Bank::new(&balances))
            }
            #[cfg(feature = "stm-peers")]
            (Contender::KovanStm, _) => {
                self.run_shared(&kovan_stm::Tree::empty(), &kovan_stm::Bank::new(&balances))
            }
            _ => bail!("there is no benchmark of {}", self.job),
        }
    }

    /// One handle for each thread.
    fn share<H: Clone>(self, handle: H) -> Vec<H> {
        vec![handle; self.job.threads]
    }

    fn run_shared(
        self,
        tree: impl RangeMap + Clone,
        bank: impl Accounts + Clone,
    ) -> Result<Outcome> {
        self.run_either(self.share(tree), self.share(bank))
    }

    /// Runs the workload on whichever of the two structures it needs.
    fn run_either(self, tree: Vec<impl RangeMap>, bank: Vec<impl Accounts>) -> Result<Outcome> {
        match self.job.workload {
            Workload::W1 { updates } => map::run(self, tree, updates),
            Workload::W2 { updates, range } => map::run_with_ranges(self, tree, updates, range),
            Workload::Counter => accounts::run_counter(self, bank),
            Workload::Bank => accounts::run_bank(self, bank),
            _ => bail!("there is no benchmark of {}", self.job),
        }
    }
}
