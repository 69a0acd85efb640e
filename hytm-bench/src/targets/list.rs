//! The speed targets.

use super::verdict::Goal::{self, AtLeast, AtMost};
use super::verdict::Verdict;
use crate::contender::Contender::{
    self, Channel, Dashmap, Gcc, GccGlWt, Mutex, Sequential, Skiplist,
};
use crate::job::{Job, UPDATE_RATES, Workload};
use crate::runner::Results;
use crate::trial::Outcome;
use hytm::Algorithm::{Alg2, Auto};

const ALG2_HTM: Contender = Contender::Hybrid(Alg2);
const AUTO_HTM: Contender = Contender::Hybrid(Auto);
const AUTO: Contender = Contender::Software(Auto);

#[derive(Clone)]
pub struct Target {
    label: String,
    job: Job,
    quantity: Quantity,
    goal: Goal,
}

#[derive(Clone)]
enum Quantity {
    /// The rate of point operations, over the best of these jobs' in the same round.
    RateOver(Vec<Job>),
    PercentInHardware,
}

impl Target {
    fn ratio(job: Job, what: &str, baselines: Vec<Job>, goal: Goal) -> Self {
        Self { label: format!("{job}: {what}"), job, quantity: Quantity::RateOver(baselines), goal }
    }

    /// Against the best of `peers`, on the same workload and threads.
    fn against(job: Job, peers: &[Contender], goal: Goal) -> Self {
        let names: Vec<_> = peers.iter().map(Contender::to_string).collect();
        let best = if peers.len() > 1 { "the best of " } else { "" };
        let baselines = peers.iter().map(|&contender| Job { contender, ..job }).collect();
        Self::ratio(job, &format!("over {best}{}", names.join(", ")), baselines, goal)
    }

    pub fn jobs(&self) -> Vec<Job> {
        match &self.quantity {
            Quantity::RateOver(baselines) => [&[self.job][..], baselines].concat(),
            Quantity::PercentInHardware => vec![self.job],
        }
    }

    pub fn judge(&self, results: &Results) -> Verdict {
        let values = self.values(results).map_err(str::to_owned);
        Verdict { label: self.label.clone(), goal: self.goal, values }
    }

    fn values<'a>(&self, results: &'a Results) -> Result<Vec<f64>, &'a str> {
        let rounds = results.of(self.job)?.iter();
        let Quantity::RateOver(baselines) = &self.quantity else {
            let share = |one: &Outcome| one.counts.percent(one.counts.hardware_commits);
            return Ok(rounds.map(|one| share(one).unwrap_or(0.0)).collect());
        };
        let baselines: Vec<_> =
            baselines.iter().map(|&job| results.of(job)).collect::<Result<_, _>>()?;
        let rate = |outcome: &Outcome| outcome.point.map_or(0.0, |speed| speed.ops_per_us);
        let best = |round: usize| baselines.iter().map(|all| rate(&all[round])).fold(0.0, f64::max);
        Ok(rounds.enumerate().map(|(round, outcome)| rate(outcome) / best(round)).collect())
    }
}

/// A target on W1 for each of the paper's update rates.
fn on_w1(ours: Contender, threads: usize, peers: &[Contender], goals: [f64; 3]) -> Vec<Target> {
    let target = |(updates, goal)| {
        Target::against(Workload::W1 { updates }.by(ours, threads), peers, AtLeast(goal))
    };
    UPDATE_RATES.into_iter().zip(goals).map(target).collect()
}

pub fn alg2() -> Vec<Target> {
    let in_hardware = UPDATE_RATES.map(|updates| {
        let job = Workload::W1 { updates }.by(ALG2_HTM, 2);
        let label = format!("{job}: % of commits in hardware");
        Target { label, job, quantity: Quantity::PercentInHardware, goal: AtLeast(99.0) }
    });
    [
        in_hardware.to_vec(),
        on_w1(ALG2_HTM, 1, &[Sequential], [0.80, 0.75, 0.60]),
        on_w1(ALG2_HTM, 2, &[Mutex], [2.0, 2.0, 1.8]),
    ]
    .concat()
}

pub fn tree() -> Vec<Target> {
    [
        on_w1(AUTO_HTM, 1, &[Sequential], [0.92, 0.88, 0.80]),
        on_w1(AUTO_HTM, 2, &[Mutex], [3.0, 2.8, 2.5]),
        on_w1(AUTO, 1, &[Sequential], [0.72, 0.65, 0.60]),
        on_w1(AUTO, 2, &[Mutex], [2.3, 2.1, 1.9]),
    ]
    .concat()
}

pub fn peers() -> Vec<Target> {
    [
        on_w1(AUTO_HTM, 2, &[Gcc], [1.2; 3]),
        on_w1(AUTO_HTM, 2, &[Skiplist], [1.3; 3]),
        on_w1(AUTO, 2, &[GccGlWt], [1.6; 3]),
        on_w1(AUTO, 2, &[Skiplist], [1.0; 3]),
    ]
    .concat()
}

pub fn stm_crates() -> Vec<Target> {
    let crates = &Contender::STM_CRATES;
    [on_w1(AUTO_HTM, 2, crates, [25.0; 3]), on_w1(AUTO, 2, crates, [18.0; 3])].concat()
}

/// One thread of point operations beside the range thread, against the same thread alone.
pub fn w2(ranges: &[u64]) -> Vec<Target> {
    let mut targets = Vec::new();
    for ours in [AUTO_HTM, AUTO] {
        for &range in ranges {
            targets.extend(UPDATE_RATES.map(|updates| {
                let job = Workload::W2 { updates, range }.by(ours, 2);
                let alone = Workload::W1 { updates }.by(ours, 1);
                Target::ratio(job, "point rate kept", vec![alone], AtLeast(0.85))
            }));
        }
    }
    targets
}

pub fn size() -> Vec<Target> {
    let step = |ours, cells: usize| {
        let [small, large] = [cells / 10, cells].map(|cells| Workload::Size { cells }.by(ours, 1));
        let label = format!("{large}: time over that of {}", small.workload);
        Target { label, job: small, quantity: Quantity::RateOver(vec![large]), goal: AtMost(15.0) }
    };
    let steps = |ours| [200, 2000, 20_000, 200_000, 2_000_000].map(|cells| step(ours, cells));
    [steps(AUTO_HTM), steps(AUTO)].concat()
}

pub fn collections() -> Vec<Target> {
    let targets = |ours, ordered, hashed| {
        [
            (Workload::OrderedMap { updates: 10 }, Skiplist, AtLeast(ordered)),
            (Workload::HashMap { updates: 10 }, Dashmap, AtLeast(hashed)),
            (Workload::Move, Mutex, Goal::None),
            (Workload::Queue { capacity: Some(1024) }, Channel, Goal::None),
            (Workload::Queue { capacity: None }, Channel, Goal::None),
        ]
        .map(|(workload, peer, goal)| Target::against(workload.by(ours, 2), &[peer], goal))
    };
    [targets(AUTO_HTM, 1.5, 1.0), targets(AUTO, 1.1, 0.7)].concat()
}
