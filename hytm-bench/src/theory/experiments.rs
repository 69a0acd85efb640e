//! Runs an experiment on each algorithm, in a process of its own, and prints its table.

use super::{Experiment, costs, traffic, tree};
use crate::report::table::Table;
use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use hytm::__private::model::Profile;
use hytm::{Algorithm, Config, Htm};
use std::process::{Command, Stdio};

impl Experiment {
    pub(super) fn print(self, ticks: u32) -> Result<()> {
        match self {
            Self::Costs => self.tabulate(ticks, costs::COSTS),
            Self::Validation => self.tabulate(ticks, costs::VALIDATION),
            Self::Capacity => self.tabulate(ticks, tree::CAPACITY),
            Self::Aborts => self.tabulate(ticks, tree::ABORTS),
            Self::Traffic => self.tabulate(ticks, traffic::TRAFFIC),
        }
    }

    /// The algorithms that it runs, each with whether the machine has no HTM.
    fn runs(self) -> Vec<(Algorithm, bool)> {
        match self {
            Self::Traffic => {
                let in_software = traffic::ALGORITHMS.map(|algorithm| (algorithm, true));
                [&[(Algorithm::Auto, false)][..], &in_software].concat()
            }
            _ => Algorithm::ALL.iter().map(|&algorithm| (algorithm, false)).collect(),
        }
    }

    fn tabulate<const N: usize>(self, ticks: u32, (caption, headings): Heading<N>) -> Result<()> {
        println!("Simulated, not run on hardware. {caption}\n");
        let name = self.to_possible_value().context("an experiment has no name")?;
        let mut rows = Vec::new();
        for (algorithm, without_htm) in self.runs() {
            let algorithm = algorithm.to_string();
            let child = Command::new(std::env::current_exe()?)
                .args(["theory", name.get_name(), "--ticks", &ticks.to_string()])
                .args(["--rows-of", &algorithm])
                .args(without_htm.then_some("--without-htm"))
                .stderr(Stdio::inherit())
                .output()?;
            ensure!(child.status.success(), "the run of {algorithm} failed: {}", child.status);
            for mut row in serde_json::from_slice::<Vec<Row>>(&child.stdout)? {
                row.insert(0, algorithm.clone());
                rows.push(row.try_into().map_err(|row| anyhow!("{row:?} has not {N} cells"))?);
            }
        }
        println!("{}", Table { headings, rows });
        Ok(())
    }

    pub(super) fn serve(self, algorithm: Algorithm, flags: &super::Theory) -> Result<()> {
        let super::Theory { without_htm, ticks, gap, .. } = *flags;
        let profile =
            if matches!(self, Self::Traffic) { Profile::GENERIC } else { Profile::POWER8 };
        let config = Config::new().algorithm(algorithm).model(profile);
        if without_htm { config.htm(Htm::Off) } else { config }.install()?;
        let rows = match self {
            Self::Costs => costs::costs(),
            Self::Validation => costs::validation(),
            Self::Capacity => tree::capacity(),
            Self::Aborts => tree::aborts(ticks),
            Self::Traffic => traffic::traffic(ticks, gap),
        };
        Ok(serde_json::to_writer(std::io::stdout(), &rows)?)
    }
}

/// A table's caption and column names.
pub type Heading<const N: usize> = (&'static str, [&'static str; N]);

/// The cells of a row, after the algorithm's name.
pub type Row = Vec<String>;
