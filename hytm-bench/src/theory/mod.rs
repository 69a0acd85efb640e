//! The paper's theory, counted on its HTM model. Nothing here is timed.

#[cfg(feature = "model")]
mod coherence;
#[cfg(feature = "model")]
mod costs;
#[cfg(feature = "model")]
mod experiments;
#[cfg(feature = "model")]
mod simulator;
#[cfg(feature = "model")]
mod traffic;
#[cfg(feature = "model")]
mod tree;

use anyhow::Result;
use clap::{Args, ValueEnum};
use hytm::Algorithm;

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Experiment {
    /// The paper's table: instrumentation, validation and concurrency
    Costs,
    /// Theorem 1: the steps that a slow-path reader takes
    Validation,
    /// Capacity aborts on the search tree
    Capacity,
    /// Abort rates on the search tree, at up to 48 simulated threads
    Aborts,
    /// Cache lines that move between threads for each commit, at up to 64 simulated threads
    Traffic,
}

#[derive(Args)]
pub struct Theory {
    /// What to count [default: everything]
    experiments: Vec<Experiment>,
    /// How many ticks a run of `aborts` lasts, in each of which every thread takes one step; a run
    /// of `traffic` counts for a tenth as many
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1000..))]
    ticks: u32,
    /// Print this algorithm's rows for a parent process
    #[arg(long, hide = true)]
    rows_of: Option<Algorithm>,
    /// Those of a machine that has no HTM
    #[arg(long, hide = true, requires = "rows_of")]
    without_htm: bool,
    /// The bytes that `traffic` leaves on each side of a thread's data, as an allocator does
    #[arg(long, hide = true, requires = "rows_of", default_value_t = 8192)]
    gap: usize,
}

#[cfg(not(feature = "model"))]
impl Theory {
    pub fn run(&self) -> Result<()> {
        anyhow::bail!(
            "this build has no HTM model, which would slow the other benchmarks; run\n    \
             cargo run --release -p hytm-bench --features model -- theory"
        )
    }
}

#[cfg(feature = "model")]
impl Theory {
    pub fn run(&self) -> Result<()> {
        let all = self.experiments.is_empty();
        let chosen = if all { Experiment::value_variants() } else { &self.experiments };
        chosen.iter().try_for_each(|experiment| match self.rows_of {
            Some(algorithm) => experiment.serve(algorithm, self),
            None => experiment.print(self.ticks),
        })
    }
}
