//! Every trial as a record, in CSV or JSON.

use crate::contender::Contender;
use crate::runner::Results;
use crate::trial::Counts;
use anyhow::{Context, Result};
use clap::Args;
use serde::Serialize;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Export {
    /// Write every trial to this file as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write every trial to this file as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

#[derive(Serialize)]
struct Record {
    workload: String,
    updates: Option<u8>,
    range: Option<u64>,
    threads: usize,
    contender: Contender,
    trial: usize,
    ops_per_us: Option<f64>,
    p999_us: Option<f64>,
    ranges_per_us: Option<f64>,
    range_p999_us: Option<f64>,
}

#[derive(Serialize)]
struct Flat {
    #[serde(flatten)]
    record: Record,
    #[serde(flatten)]
    counts: Counts,
}

impl Export {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.csv.iter().chain(&self.json)
    }

    pub fn write(&self, results: &Results) -> Result<()> {
        if let Some(path) = &self.csv {
            let mut writer = csv::Writer::from_writer(Vec::new());
            records(results).try_for_each(|pair| writer.serialize(pair))?;
            save(path, &writer.into_inner()?)?;
        }
        if let Some(path) = &self.json {
            let flat = records(results).map(|(record, counts)| Flat { record, counts });
            save(path, &serde_json::to_vec_pretty(&flat.collect::<Vec<_>>())?)?;
        }
        Ok(())
    }
}

fn records(results: &Results) -> impl Iterator<Item = (Record, Counts)> {
    results.measured().flat_map(|(job, outcomes)| {
        outcomes.iter().zip(1..).map(move |(outcome, trial)| {
            let record = Record {
                workload: job.workload.name(),
                updates: job.workload.updates(),
                range: job.workload.range(),
                threads: job.threads,
                contender: job.contender,
                trial,
                ops_per_us: outcome.point.map(|speed| speed.ops_per_us),
                p999_us: outcome.point.and_then(|speed| speed.p999_us),
                ranges_per_us: outcome.range.map(|speed| speed.ops_per_us),
                range_p999_us: outcome.range.and_then(|speed| speed.p999_us),
            };
            (record, outcome.counts)
        })
    })
}

/// Fails now, and not after a long run, if `path` cannot be written. Keeps what it holds.
pub fn check_writable(path: &Path) -> Result<()> {
    File::options().create(true).append(true).open(path).map(drop).with_context(|| blame(path))
}

pub fn save(path: &Path, contents: &[u8]) -> Result<()> {
    File::create(path).and_then(|mut file| file.write_all(contents)).with_context(|| blame(path))
}

fn blame(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
