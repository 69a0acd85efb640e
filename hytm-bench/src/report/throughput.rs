//! The table of everything that was measured.

use super::spread::{Spread, figure};
use super::table::Table;
use crate::job::Job;
use crate::runner::Results;
use crate::trial::{Counts, Outcome};

const HEADINGS: [&str; 11] = [
    "workload",
    "threads",
    "contender",
    "ops/µs",
    "min–max",
    "p99.9 µs",
    "ranges/ms",
    "range p99.9 µs",
    "in hardware",
    "priority",
    "aborts per 100 commits",
];

pub fn print(results: &Results) {
    let rows: Vec<_> = results.measured().map(|(job, outcomes)| row(job, outcomes)).collect();
    if !rows.is_empty() {
        print!("\n{}", Table { headings: HEADINGS, rows });
    }
}

fn row(job: Job, outcomes: &[Outcome]) -> [String; HEADINGS.len()] {
    let spread = |of: &dyn Fn(&Outcome) -> Option<f64>| Spread::of(outcomes.iter().filter_map(of));
    let cell = |spread: Option<Spread>| spread.map(|one| figure(one.median)).unwrap_or_default();
    let percent = |count: fn(&Counts) -> u64| {
        spread(&|one| one.counts.percent(count(&one.counts))).map(|spread| spread.median)
    };
    let share = |percent: Option<f64>| percent.map(|one| format!("{one:.2}%")).unwrap_or_default();
    let visible = |percent: &f64| *percent >= 0.005;

    let aborts = [
        ("conflict", percent(|counts| counts.hardware_conflict_aborts)),
        ("capacity", percent(|counts| counts.hardware_capacity_aborts)),
        ("explicit", percent(|counts| counts.hardware_explicit_aborts)),
        ("other", percent(|counts| counts.hardware_other_aborts)),
        ("software", percent(|counts| counts.software_conflict_aborts)),
    ];
    let aborts: Vec<_> = aborts
        .into_iter()
        .filter_map(|(cause, percent)| Some(format!("{cause} {:.2}", percent.filter(visible)?)))
        .collect();
    let rate = spread(&|one| Some(one.point?.ops_per_us));
    [
        job.workload.to_string(),
        job.threads.to_string(),
        job.contender.to_string(),
        cell(rate),
        rate.map(Spread::extremes).unwrap_or_default(),
        cell(spread(&|one| one.point?.p999_us)),
        cell(spread(&|one| Some(one.range?.ops_per_us * 1000.0))),
        cell(spread(&|one| one.range?.p999_us)),
        share(percent(|counts| counts.hardware_commits)),
        share(percent(|counts| counts.priority_commits).filter(visible)),
        aborts.join(", "),
    ]
}
