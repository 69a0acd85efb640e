//! One job's rate over another's, round by round.

use crate::job::Job;
use crate::runner::Results;
use crate::trial::{Outcome, Role};

#[derive(Clone)]
pub struct Ratio {
    pub job: Job,
    /// In each round, the fastest of these counts.
    pub baselines: Vec<Job>,
    /// Whose operations count, on both sides.
    pub role: Role,
}

impl Ratio {
    pub fn of(job: Job, baseline: Job) -> Self {
        Self { job, baselines: vec![baseline], role: Role::Point }
    }

    /// Of the thread that increments ranges or scans, and not of the others.
    pub fn in_long_operations(self) -> Self {
        Self { role: Role::Range, ..self }
    }

    pub fn jobs(&self) -> Vec<Job> {
        [&[self.job][..], &self.baselines].concat()
    }

    /// Its value in each round, or why it has none.
    pub fn values<'a>(&self, results: &'a Results) -> Result<Vec<f64>, &'a str> {
        let rounds = results.of(self.job)?.iter().enumerate();
        let baselines: Vec<_> =
            self.baselines.iter().map(|&job| results.of(job)).collect::<Result<_, _>>()?;
        let rate = |outcome: &Outcome| outcome.rate(self.role);
        let best = |round: usize| baselines.iter().map(|all| rate(&all[round])).fold(0.0, f64::max);
        Ok(rounds.map(|(round, outcome)| rate(outcome) / best(round)).collect())
    }
}
