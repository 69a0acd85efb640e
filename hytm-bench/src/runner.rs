//! Runs trials in rounds, each trial in a process of its own.
//!
//! A process runs one algorithm for good, and a new one gives every trial a fresh heap. A round
//! runs each job once, from the same seed, so drift in the machine's speed reaches them all alike.

use crate::contender::Contender;
use crate::cpu_ticks::CpuTicks;
use crate::job::Job;
use crate::machine::Machine;
use crate::trial::{Outcome, Reply, Trial};
use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::process::Command;
use std::{env, fmt};

#[derive(Args, Clone, Copy)]
pub struct Timing {
    /// Trials of each point; the median is reported
    #[arg(long, default_value = "6", value_parser = value_parser!(u64).range(1..=1000))]
    pub trials: u64,
    /// Length of a trial in milliseconds, after a warm-up of a tenth as much
    #[arg(long, default_value = "1000", value_parser = value_parser!(u64).range(1..=600_000))]
    pub millis: u64,
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Interleaved trials: {} × {} ms; figures are medians.", self.trials, self.millis)
    }
}

/// For each job, its outcome in each round or why it was skipped.
pub struct Results(Vec<(Job, Result<Vec<Outcome>, String>)>);

impl Results {
    pub fn of(&self, job: Job) -> Result<&[Outcome], &str> {
        let (_, result) = self.0.iter().find(|(one, _)| *one == job).expect("the job was run");
        result.as_deref().map_err(String::as_str)
    }

    pub fn measured(&self) -> impl Iterator<Item = (Job, &[Outcome])> {
        self.0.iter().filter_map(|(job, result)| Some((*job, result.as_deref().ok()?)))
    }
}

pub fn progress_bar(steps: u64) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{bar:24} {pos}/{len}, {eta} left  {wide_msg}")?;
    Ok(ProgressBar::new(steps).with_style(style).with_finish(ProgressFinish::AndClear))
}

/// Measures each distinct job, and says on stderr which contenders it skips.
pub fn run(machine: &Machine, jobs: &[Job], timing: Timing) -> Result<Results> {
    let mut results = Results(Vec::new());
    for job in grouped(jobs) {
        results.0.push((job, machine.obstacle(job).map_or(Ok(Vec::new()), Err)));
    }
    let progress = progress_bar(results.measured().count() as u64 * timing.trials)?;
    let began = CpuTicks::now();
    for seed in 0..timing.trials {
        let mut round: Vec<_> = results.0.iter_mut().collect();
        // So that no job always follows the same other.
        if seed % 2 == 1 {
            round.reverse();
        }
        for (job, result) in round {
            let Ok(outcomes) = result else { continue };
            progress.set_message(job.to_string());
            let trial = Trial { job: *job, seed, millis: timing.millis };
            match in_worker(trial).with_context(|| format!("a trial of {job} failed"))? {
                Reply::Measured(outcome) => outcomes.push(outcome),
                Reply::Unsupported(why) => *result = Err(why),
            }
            progress.inc(1);
        }
    }
    drop(progress);
    report_skips(&results);
    if let Some(warning) = began.and_then(|began| CpuTicks::now()?.warning_since(began)) {
        eprintln!("{warning}");
    }
    Ok(results)
}

/// Without repeats, and with the jobs that will be compared next to each other.
fn grouped(jobs: &[Job]) -> Vec<Job> {
    let mut sorted = jobs.to_vec();
    sorted.sort_by_cached_key(|job| {
        let workload = jobs.iter().position(|other| other.workload == job.workload);
        (workload, job.threads, Contender::all().position(|other| other == job.contender))
    });
    sorted.dedup();
    sorted
}

fn report_skips(results: &Results) {
    let mut said = Vec::new();
    for (job, result) in &results.0 {
        if let Err(why) = result
            && !said.contains(&(job.contender, why))
        {
            eprintln!("Skipped {}: {why}", job.contender);
            said.push((job.contender, why));
        }
    }
}

fn in_worker(trial: Trial) -> Result<Reply> {
    let mut worker = Command::new(env::current_exe()?);
    worker.arg("trial").arg(serde_json::to_string(&trial)?).env_remove("ITM_DEFAULT_METHOD");
    if trial.job.contender == Contender::GccGlWt {
        worker.env("ITM_DEFAULT_METHOD", "gl_wt");
    }
    let output = worker.output().context("cannot start a worker process")?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{} ({})", complaint.trim(), output.status);
    Ok(serde_json::from_slice(&output.stdout)?)
}
