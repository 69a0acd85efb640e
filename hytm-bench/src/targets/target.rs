//! A timed quantity, and the goal for it.

use super::verdict::{Goal, Verdict};
use crate::contender::Contender;
use crate::job::Job;
use crate::ratio::Ratio;
use crate::runner::Results;
use crate::trial::{Outcome, Role};

#[derive(Clone)]
pub struct Target {
    pub label: String,
    quantity: Quantity,
    goal: Goal,
}

#[derive(Clone)]
enum Quantity {
    Ratio(Ratio),
    Single(Job, fn(&Outcome) -> f64),
}

impl Target {
    pub fn ratio(ratio: Ratio, what: &str, goal: Goal) -> Self {
        Self { label: format!("{}: {what}", ratio.job), quantity: Quantity::Ratio(ratio), goal }
    }

    /// Against the best of `peers`, on the same workload and threads.
    pub fn against(job: Job, peers: &[Contender], goal: Goal) -> Self {
        let names: Vec<_> = peers.iter().map(Contender::to_string).collect();
        let best = if peers.len() > 1 { "the best of " } else { "" };
        let baselines = peers.iter().map(|&contender| Job { contender, ..job }).collect();
        let ratio = Ratio { job, baselines, role: Role::Point };
        Self::ratio(ratio, &format!("over {best}{}", names.join(", ")), goal)
    }

    /// The time of an operation of `job` over that of one of `baseline`.
    pub fn cost(job: Job, baseline: Job, what: &str, goal: Goal) -> Self {
        let quantity = Quantity::Ratio(Ratio::of(baseline, job));
        Self { label: format!("{job}: {what}"), quantity, goal }
    }

    pub fn microseconds(job: Job, goal: Goal) -> Self {
        let quantity = Quantity::Single(job, |one| one.rate(Role::Point).recip());
        Self { label: format!("{job}: µs of CPU time"), quantity, goal }
    }

    pub fn percent_in_hardware(job: Job, goal: Goal) -> Self {
        let share = |one: &Outcome| one.counts.percent(one.counts.hardware_commits).unwrap_or(0.0);
        let label = format!("{job}: % of commits in hardware");
        Self { label, quantity: Quantity::Single(job, share), goal }
    }

    pub fn jobs(&self) -> Vec<Job> {
        match &self.quantity {
            Quantity::Ratio(ratio) => ratio.jobs(),
            Quantity::Single(job, _) => vec![*job],
        }
    }

    pub fn judge(&self, results: &Results) -> Verdict {
        let values = match &self.quantity {
            Quantity::Ratio(ratio) => ratio.values(results),
            Quantity::Single(job, of) => results.of(*job).map(|all| all.iter().map(of).collect()),
        };
        let values = values.map_err(str::to_owned);
        Verdict { label: self.label.clone(), goal: self.goal, values }
    }
}
