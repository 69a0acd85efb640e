//! The paper's evaluation of `hytm`, and comparisons with its peers.

use anyhow::Result;
use clap::{Parser, Subcommand};

/// Benchmarks hytm. Build it with --release.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Print the hardware transactions and the cores that this machine has
    Machine,
}

fn main() -> Result<()> {
    match Cli::parse().command {
        Some(Command::Machine) | None => machine(),
    }
}

fn machine() -> Result<()> {
    hytm::Config::new().install()?;
    println!("HTM: {}; {} CPUs", hytm::htm(), std::thread::available_parallelism()?);
    Ok(())
}
