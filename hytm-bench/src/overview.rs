//! The run with no arguments: the paper's benchmark in under a minute.

use crate::contender::Contender::{Hybrid, Mutex, Software};
use crate::job::{KEYS, UPDATE_RATES, Workload};
use crate::machine::Machine;
use crate::report::throughput;
use crate::runner::{self, Timing};
use crate::targets::{list, verdict};
use anyhow::Result;
use clap::{Args, value_parser};
use hytm::Algorithm::{Alg2, Auto};
use hytm::Htm;

#[derive(Args)]
#[command(mut_arg("trials", |trials| trials.default_value("3")))]
#[command(mut_arg("millis", |millis| millis.default_value("200")))]
pub struct Overview {
    /// Keys that a range increment spans, in W2
    #[arg(long, default_value = "256", value_parser = value_parser!(u64).range(1..=KEYS))]
    range: u64,
    #[command(flatten)]
    timing: Timing,
}

impl Overview {
    pub fn run(self) -> Result<()> {
        let machine = Machine::detect()?;
        println!("{machine} {}", self.timing);
        let targets = [list::alg2(), list::tree(), list::peers(), list::w2(&[self.range])].concat();
        let mut jobs: Vec<_> = targets.iter().flat_map(list::Target::jobs).collect();
        // The table also shows W2 for more than the targets ask, and Algorithm 2 with no HTM.
        let alg2 = if machine.htm == Htm::Off { Software(Alg2) } else { Hybrid(Alg2) };
        for updates in UPDATE_RATES {
            let (w1, w2) = (Workload::W1 { updates }, Workload::W2 { updates, range: self.range });
            for contender in [Software(Auto), alg2, Mutex] {
                jobs.extend([w1.by(contender, 1), w1.by(contender, 2), w2.by(contender, 2)]);
            }
        }
        let results = runner::run(&machine, &jobs, self.timing)?;
        throughput::print(&results);
        verdict::print(targets.iter().map(|target| target.judge(&results)).collect());
        Ok(())
    }
}
