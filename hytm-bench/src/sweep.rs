//! The full evaluation, or any part of it.

use crate::contender::Contender;
use crate::job::{Job, KEYS, UPDATE_RATES, Workload};
use crate::machine::Machine;
use crate::report::export::{Export, check_writable, save};
use crate::report::{plot, throughput};
use crate::runner::{self, Timing};
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, RangedU64ValueParser};
use clap::{Args, ValueEnum, value_parser};
use hytm::Htm;
use std::path::PathBuf;

#[derive(Args)]
pub struct Sweep {
    /// Algorithms and peers [default: all]
    #[arg(long, value_delimiter = ',', value_parser = families())]
    contenders: Vec<String>,
    /// Run hytm's algorithms with HTM on, off, or both [default: both, where there is HTM]
    #[arg(long, value_delimiter = ',')]
    htm: Vec<Switch>,
    /// What the threads do
    #[arg(long, value_delimiter = ',', ignore_case = true, default_value = "w1,w2,counter,bank")]
    workloads: Vec<Kind>,
    /// Thread counts; each thread is pinned to a CPU [default: 1, 2, 4, … and the number of CPUs]
    #[arg(long, value_delimiter = ',', value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    threads: Vec<usize>,
    /// Percentages of operations that insert or remove, in W1 and W2
    #[arg(long, value_delimiter = ',', default_values_t = UPDATE_RATES)]
    #[arg(value_parser = value_parser!(u8).range(..=100))]
    updates: Vec<u8>,
    /// Keys that a range increment spans, in W2
    #[arg(long, value_delimiter = ',', default_value = "256")]
    #[arg(value_parser = value_parser!(u64).range(1..=KEYS))]
    range: Vec<u64>,
    #[command(flatten)]
    timing: Timing,
    #[command(flatten)]
    export: Export,
    /// Plot throughput against threads in this file; W1 and W2 make the paper's 3×2 grid
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Searches, inserts and removals in the paper's tree
    W1,
    /// The same, while one of the threads increments ranges
    W2,
    /// Increments of one counter
    Counter,
    /// Transfers between 64 accounts; one operation in 100 sums them all
    Bank,
}

/// Whether the contender takes part in this workload of the sweep.
fn competes(job: Job) -> bool {
    match job.contender {
        // An unsynchronised counter or bank would only flatten the plot.
        Contender::Sequential => job.threads == 1 && job.workload.updates().is_some(),
        // It has no atomic range operation.
        Contender::Skiplist => matches!(job.workload, Workload::W1 { .. }),
        Contender::Dashmap | Contender::Papaya | Contender::Channel | Contender::Tokio => false,
        _ => true,
    }
}

/// The names that `--contenders` takes.
fn families() -> PossibleValuesParser {
    let in_w1 = |one: &Contender| competes(Workload::W1 { updates: 0 }.by(*one, 1));
    let once_each = Contender::all().filter(|one| !matches!(one, Contender::Hybrid(_)));
    PossibleValuesParser::new(once_each.filter(in_w1).map(Contender::family))
}

impl Sweep {
    pub fn run(self) -> Result<()> {
        let machine = Machine::detect()?;
        let jobs = self.jobs(&machine)?;
        self.export.paths().chain(&self.svg).try_for_each(|path| check_writable(path))?;
        println!("{machine} {}", self.timing);
        let results = runner::run(&machine, &jobs, self.timing)?;
        ensure!(results.measured().next().is_some(), "none of these contenders can run here");
        throughput::print(&results);
        self.export.write(&results)?;
        if let Some(path) = &self.svg {
            let title = format!("HTM: {}. {}", machine.htm, self.timing);
            save(path, plot::draw(&results, &title)?.as_bytes())?;
        }
        Ok(())
    }

    fn jobs(&self, machine: &Machine) -> Result<Vec<Job>> {
        let (contenders, threads) = (self.contenders(machine)?, self.threads(machine.cpus)?);
        let mut jobs = Vec::new();
        for workload in self.workloads() {
            for &contender in &contenders {
                jobs.extend(threads.iter().map(|&threads| workload.by(contender, threads)));
            }
        }
        jobs.retain(|&job| competes(job));
        ensure!(
            !jobs.is_empty(),
            "these flags leave nothing to measure: sequential needs one thread and w1 or w2, \
             crossbeam-skiplist needs w1, and tl2 needs --htm off"
        );
        Ok(jobs)
    }

    fn contenders(&self, machine: &Machine) -> Result<Vec<Contender>> {
        let has_htm = machine.htm != Htm::Off;
        ensure!(
            has_htm || !self.htm.contains(&Switch::On),
            "--htm on needs hardware transactions, and this CPU has none or HYTM_HTM is off; \
             leave the flag out"
        );
        let wants = |switch| self.htm.is_empty() || self.htm.contains(&switch);
        let named =
            |one: &Contender| self.contenders.is_empty() || self.contenders.contains(&one.family());
        let switched = |one: &Contender| match one {
            Contender::Hybrid(_) => has_htm && wants(Switch::On),
            Contender::Software(_) => wants(Switch::Off),
            _ => true,
        };
        Ok(Contender::all().filter(named).filter(switched).collect())
    }

    fn threads(&self, cpus: usize) -> Result<Vec<usize>> {
        ensure!(
            self.threads.iter().all(|&threads| threads <= cpus),
            "--threads can be at most {cpus} here, since each thread is pinned to its own CPU"
        );
        if self.threads.is_empty() {
            return Ok((0..=cpus.ilog2()).map(|power| 1 << power).chain([cpus]).collect());
        }
        Ok(self.threads.clone())
    }

    /// In the order of the plot's panels.
    fn workloads(&self) -> Vec<Workload> {
        let mut all = Vec::new();
        for &updates in &self.updates {
            all.push((Kind::W1, Workload::W1 { updates }));
            all.extend(self.range.iter().map(|&range| (Kind::W2, Workload::W2 { updates, range })));
        }
        all.extend([(Kind::Counter, Workload::Counter), (Kind::Bank, Workload::Bank)]);
        all.into_iter()
            .filter_map(|(kind, one)| self.workloads.contains(&kind).then_some(one))
            .collect()
    }
}
