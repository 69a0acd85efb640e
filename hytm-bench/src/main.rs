//! The paper's evaluation of `hytm`, and comparisons with its peers.

mod build_time;
mod contender;
mod cpu_ticks;
mod footprint;
mod instructions;
mod job;
mod machine;
mod overview;
mod ratio;
mod report;
mod runner;
mod soak;
mod subjects;
mod sweep;
mod targets;
mod theory;
mod trial;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// Benchmarks hytm. Build it with --release.
///
/// With no command, it compares hytm with what you would use instead, in under a minute. The
/// commands give the detail. W1 is the paper's search tree, in which every thread searches, inserts
/// and removes; in W2 one of them increments ranges of keys instead.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    overview: overview::Overview,
}

#[derive(Subcommand)]
enum Command {
    /// Run the full evaluation, or part of it: algorithms, peers, threads and workloads
    Sweep(sweep::Sweep),
    /// Measure each of the project's targets, and say whether it is met
    Targets(targets::Targets),
    /// Compare the speed and the memory of hytm::collections with their peers'
    Collections(runner::Timing),
    /// Compare only their memory: the bytes of an entry, beside those in std's collections
    Memory,
    /// Count the instructions of an increment, a transfer and a load; needs valgrind
    Instructions,
    /// Compare building 200 atomic functions with building the same crate with a mutex
    BuildTime(build_time::BuildTime),
    /// Mix every kind of work for a long time, checking invariants and watching memory
    ///
    /// HYTM_ALGORITHM and HYTM_HTM choose what runs. It fails if an invariant breaks, if a thread
    /// gets stuck, if a value leaks or is dropped late, or if memory keeps growing.
    Soak(soak::Soak),
    /// Count the costs that the paper proves, and simulate abort rates, on its HTM model
    Theory(theory::Theory),
    /// Run one trial for a parent process
    #[command(hide = true)]
    Trial { request: String },
    /// Repeat one operation for a parent process, which counts the instructions
    #[command(hide = true)]
    Repeat(instructions::Repeat),
}

fn main() -> Result<()> {
    let cli = Cli::parse();
    match cli.command {
        None => cli.overview.run(),
        Some(Command::Sweep(sweep)) => sweep.run(),
        Some(Command::Targets(targets)) => targets.run(),
        Some(Command::Collections(timing)) => targets::run_collections(timing),
        Some(Command::Memory) => footprint::run(),
        Some(Command::Instructions) => instructions::run(),
        Some(Command::Repeat(repeat)) => repeat.run(),
        Some(Command::BuildTime(build_time)) => build_time.run(),
        Some(Command::Soak(soak)) => soak.run(),
        Some(Command::Theory(theory)) => theory.run(),
        Some(Command::Trial { request }) => trial::serve(&request),
    }
}
