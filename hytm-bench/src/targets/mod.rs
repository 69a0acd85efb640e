//! Measures the project's targets, and says which are met.

mod list;
mod target;
pub mod verdict;

use crate::build_time::BuildTime;
use crate::machine::Machine;
use crate::report::throughput;
use crate::runner::{self, Timing};
use crate::{footprint, instructions};
use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use hytm_examples::bst::{sequential, transactional};
use target::Target;
use verdict::{Goal, Verdict};

#[derive(Args)]
#[command(mut_arg("millis", |millis| millis.default_value("500")))]
pub struct Targets {
    /// Measure only these groups [default: all]
    #[arg(long, value_delimiter = ',', value_name = "GROUPS")]
    only: Vec<Group>,
    /// Time only the rows whose name contains this text; repeat the flag for more rows
    #[arg(long, value_name = "TEXT")]
    rows: Vec<String>,
    #[command(flatten)]
    timing: Timing,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Group {
    /// Algorithm 2 on HTM, against the sequential tree and a mutex
    Alg2,
    /// The default algorithm, against the sequential tree and a mutex
    Tree,
    /// Against GCC's transactional memory and crossbeam-skiplist
    Peers,
    /// Against stm, fast-stm and kovan-stm; needs --features stm-peers
    Stm,
    /// Point operations beside range increments
    W2,
    /// Time against the number of cells in a transaction
    Size,
    /// Increments, transfers and loads, against locks
    Small,
    /// A long reader beside a writer
    Scan,
    /// The collections, against locks, dashmap, papaya and crossbeam
    Collections,
    /// vacation and lru, against their sequential originals
    Ports,
    /// The CPU time of waking one of many threads or tasks
    Waiting,
    /// The instructions of an increment, a transfer and a load; needs valgrind
    Instructions,
    /// The bytes of an entry in each collection, and in std's
    Memory,
    /// The bytes of a tree node
    Node,
    /// Build time and code size, from at most three builds
    Build,
}

impl Group {
    fn speed_targets(self) -> Vec<Target> {
        match self {
            Self::Alg2 => list::alg2(),
            Self::Tree => list::tree(),
            Self::Peers => list::peers(),
            Self::Stm => list::stm_crates(),
            Self::W2 => list::w2(&[256, 10_000]),
            Self::Size => list::size(),
            Self::Collections => list::collections(),
            Self::Small => list::small(),
            Self::Scan => list::scan(),
            Self::Ports => list::ports(),
            Self::Waiting => list::waiting(),
            Self::Instructions | Self::Memory | Self::Node | Self::Build => Vec::new(),
        }
    }
}

impl Targets {
    pub fn run(self) -> Result<()> {
        let wanted = |group: &Group| self.only.is_empty() || self.only.contains(group);
        let groups = Group::value_variants().iter().copied().filter(wanted);
        let targets: Vec<_> = groups.flat_map(Group::speed_targets).collect();
        if !self.rows.is_empty() {
            return self.run_rows(targets);
        }
        let mut verdicts = measure(&targets, self.timing)?;
        if wanted(&Group::Instructions) {
            verdicts.extend(instructions::verdicts());
        }
        if wanted(&Group::Memory) {
            verdicts.extend(footprint::verdicts());
        }
        if wanted(&Group::Node) {
            verdicts.push(node_size());
        }
        if wanted(&Group::Build) {
            verdicts.extend(BuildTime::with_trials(self.timing.trials.min(3)).measure()?);
        }
        verdict::print(verdicts);
        Ok(())
    }

    fn run_rows(self, mut targets: Vec<Target>) -> Result<()> {
        for text in &self.rows {
            let names = || targets.iter().map(|target| target.label.as_str());
            ensure!(
                names().any(|name| name.contains(text)),
                "no row's name contains {text:?}; the timed rows of these groups are:\n{}",
                names().collect::<Vec<_>>().join("\n")
            );
        }
        targets.retain(|target| self.rows.iter().any(|text| target.label.contains(text)));
        verdict::print(measure(&targets, self.timing)?);
        Ok(())
    }
}

pub fn run_collections(timing: Timing) -> Result<()> {
    verdict::print_without_goals(measure(&list::collections(), timing)?);
    footprint::run().unwrap_or_else(|why| eprintln!("Skipped: {why}"));
    Ok(())
}

/// Runs the jobs that `targets` need, and prints their throughput.
fn measure(targets: &[Target], timing: Timing) -> Result<Vec<Verdict>> {
    let machine = Machine::detect()?;
    println!("{machine} {timing}");
    let jobs: Vec<_> = targets.iter().flat_map(Target::jobs).collect();
    let results = runner::run(&machine, &jobs, timing)?;
    throughput::print(&results);
    Ok(targets.iter().map(|target| target.judge(&results)).collect())
}

fn node_size() -> Verdict {
    let ported = size_of::<hytm::Shared<transactional::Node>>();
    let original = size_of::<sequential::Node>();
    Verdict {
        label: format!("bytes that a tree node ({ported}) adds to the sequential one ({original})"),
        goal: Goal::AtMost(16.0),
        values: Ok(vec![ported as f64 - original as f64]),
    }
}
