//! The run with no arguments: hytm against what people would use instead, on one screen.

mod rows;

use crate::contender::Contender::{Hybrid, Software};
use crate::job::KEYS;
use crate::machine::Machine;
use crate::report::bars::{self, Bar};
use crate::report::export::{Export, check_writable, save};
use crate::report::spread::{Spread, rounded};
use crate::report::table::Table;
use crate::report::throughput;
use crate::runner::{self, Results, Timing};
use crate::trial::Outcome;
use anyhow::Result;
use clap::{Args, value_parser};
use hytm::{Algorithm::Auto, Htm};
use rows::Row;
use std::path::PathBuf;

const HEADINGS: [&str; 8] =
    ["workload", "threads", "hytm", "alternative", "its rate", "ratio", "spread", "in hardware"];
const LEGEND: &str = "Rates are operations per µs. A ratio above 1 means that hytm is faster; \
                      its spread is the middle\nhalf of the trials. Locks are parking_lot's. \
                      \"Work\" is about 200 ns of private computation.";
/// A ratio is unsteady if the top of its spread is more than this many times the bottom.
const STEADY_SPREAD: f64 = 1.5;

#[derive(Args)]
#[command(mut_arg("trials", |trials| trials.default_value("7")))]
#[command(mut_arg("millis", |millis| millis.default_value("80")))]
pub struct Overview {
    /// Keys that a range increment spans, in W2
    #[arg(long, default_value = "256", value_parser = value_parser!(u64).range(1..=KEYS))]
    range: u64,
    #[command(flatten)]
    timing: Timing,
    /// Also print latencies, commits by path and aborts by cause
    #[arg(long)]
    details: bool,
    /// Write the table to this file as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Plot the table's ratios in this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    export: Export,
}

impl Overview {
    pub fn run(self) -> Result<()> {
        let machine = Machine::detect()?;
        let mut paths = self.export.paths().chain(&self.markdown).chain(&self.svg);
        paths.try_for_each(|path| check_writable(path))?;
        println!("{machine}\n{}", self.timing);

        let ours = if machine.htm == Htm::Off { Software(Auto) } else { Hybrid(Auto) };
        let rows = rows::all(ours, self.range);
        let jobs: Vec<_> = rows.iter().flat_map(|row| row.ratio.jobs()).collect();
        let results = runner::run(&machine, &jobs, self.timing)?;
        let spread = |row: &Row| Spread::of_middle_half(row.ratio.values(&results).ok()?);
        let measured: Vec<_> = rows.iter().filter_map(|row| Some((row, spread(row)?))).collect();

        let cells = measured.iter().map(|&(row, spread)| cells(row, spread, &results));
        let table = Table { headings: HEADINGS, rows: cells.collect() };
        println!("\n{table}\n{LEGEND}");
        if let Some(warning) = unsteadiness(measured.iter().map(|&(_, spread)| spread).collect()) {
            eprintln!("{warning}");
        }
        if self.details {
            throughput::print(&results);
        }
        if let Some(path) = &self.markdown {
            save(path, table.to_string().as_bytes())?;
        }
        if let Some(path) = &self.svg {
            let bars: Vec<_> = measured.iter().map(|&(row, spread)| bar(row, spread)).collect();
            let title = format!("hytm's speed over the alternative's (HTM: {})", machine.htm);
            save(path, bars::draw(&bars, &title)?.as_bytes())?;
        }
        self.export.write(&results)
    }
}

fn cells(row: &Row, spread: Spread, results: &Results) -> [String; HEADINGS.len()] {
    let median = |job, of: &dyn Fn(&Outcome) -> Option<f64>| {
        Spread::of(results.of(job).ok()?.iter().filter_map(of)).map(|spread| spread.median)
    };
    let rate = |job| {
        let rate = median(job, &|one| Some(one.rate(row.ratio.role)));
        rate.map(|rate| rounded(rate, 2)).unwrap_or_default()
    };
    let ours = row.ratio.job;
    let in_hardware = median(ours, &|one| one.counts.percent(one.counts.hardware_commits))
        .filter(|_| matches!(ours.contender, Hybrid(_)));
    [
        row.workload.to_owned(),
        ours.threads.to_string(),
        rate(ours),
        row.alternative.to_owned(),
        rate(row.ratio.baselines[0]),
        rounded(spread.median, 2),
        format!("{}–{}", rounded(spread.low, 2), rounded(spread.high, 2)),
        in_hardware.map(|percent| format!("{percent:.1}%")).unwrap_or_default(),
    ]
}

fn bar(row: &Row, ratio: Spread) -> Bar {
    let threads = row.ratio.job.threads;
    let plural = if threads == 1 { "" } else { "s" };
    let labels = [row.workload.into(), format!("{threads} thread{plural}"), row.alternative.into()];
    Bar { labels, ratio }
}

/// A warning if many ratios are unsteady. It shows a disturbance that the system does not report.
fn unsteadiness(ratios: Vec<Spread>) -> Option<String> {
    let unsteady = ratios.iter().filter(|ratio| ratio.high > STEADY_SPREAD * ratio.low).count();
    (3 * unsteady > ratios.len()).then(|| {
        format!(
            "The machine was too unsteady to trust these figures: {unsteady} of the {} ratios \
             vary by more than half. Run this again when it is idle, or with more --trials.",
            ratios.len()
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wide_spread_is_no_cause_for_a_warning_but_many_are() {
        let [steady, wide] = [1.1, 2.0].map(|high| Spread { low: 1.0, median: 1.0, high });
        assert_eq!(unsteadiness(vec![steady, steady, wide]), None);
        assert!(unsteadiness(vec![steady, wide, wide]).unwrap().contains("2 of the 3"));
    }
}
