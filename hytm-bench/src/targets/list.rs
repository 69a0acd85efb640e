//! The speed targets.

use super::target::Target;
use super::verdict::Goal::{self, AtLeast, AtMost};
use crate::contender::Contender::{
    self, Channel, Dashmap, Gcc, GccGlWt, Mutex, Papaya, RwLock, Sequential, Skiplist, Tokio,
};
use crate::job::{CROWD, KEYS, UPDATE_RATES, Workload};
use crate::ratio::Ratio;
use hytm::Algorithm::{Alg2, Auto};

const ALG2_HTM: Contender = Contender::Hybrid(Alg2);
const AUTO_HTM: Contender = Contender::Hybrid(Auto);
const AUTO: Contender = Contender::Software(Auto);

/// A target on W1 for each of the paper's update rates.
fn on_w1(ours: Contender, threads: usize, peers: &[Contender], goals: [f64; 3]) -> Vec<Target> {
    let target = |(updates, goal)| {
        Target::against(Workload::W1 { updates }.by(ours, threads), peers, AtLeast(goal))
    };
    UPDATE_RATES.into_iter().zip(goals).map(target).collect()
}

pub fn alg2() -> Vec<Target> {
    let in_hardware = UPDATE_RATES.map(|updates| {
        Target::percent_in_hardware(Workload::W1 { updates }.by(ALG2_HTM, 2), AtLeast(99.0))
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
        on_w1(AUTO, 1, &[Sequential], [0.82, 0.78, 0.72]),
        on_w1(AUTO, 2, &[Mutex], [2.8, 2.7, 2.4]),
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
                Target::ratio(Ratio::of(job, alone), "point rate kept", AtLeast(0.85))
            }));
        }
    }
    targets
}

pub fn size() -> Vec<Target> {
    let step = |ours, cells: usize| {
        let [small, large] = [cells / 10, cells].map(|cells| Workload::Size { cells }.by(ours, 1));
        Target::cost(large, small, &format!("time over that of {}", small.workload), AtMost(15.0))
    };
    let steps = |ours| [200, 2000, 20_000, 200_000, 2_000_000].map(|cells| step(ours, cells));
    [steps(AUTO_HTM), steps(AUTO)].concat()
}

pub fn small() -> Vec<Target> {
    let increment = |spacing| Workload::Increment { spacing };
    let transfer = |accounts, work| Workload::Transfer { accounts, work };
    let over_mutex = [
        (increment(None), 1, 0.6),
        (increment(None), 2, 0.8),
        (increment(None), CROWD, 0.8),
        (increment(Some(200)), 2, 0.5),
        (transfer(1024, false), 1, 0.4),
        (transfer(1024, false), 2, 0.7),
        (transfer(1024, false), CROWD, 0.7),
        (transfer(1024, true), 2, 1.15),
        (transfer(1_000_000, true), 2, 2.0),
    ]
    .map(|(workload, threads, goal)| {
        Target::against(workload.by(AUTO, threads), &[Mutex], AtLeast(goal))
    });
    let [alone, far_apart] = [1, 2].map(|threads| increment(Some(100_000)).by(AUTO, threads));
    let others = [
        Target::ratio(Ratio::of(far_apart, alone), "over one thread", AtLeast(1.7)),
        Target::against(Workload::Load.by(AUTO, 1), &[RwLock], AtLeast(2.0)),
    ];
    [&over_mutex[..], &others].concat()
}

/// A thread that sums every account beside one that transfers, each against itself alone.
pub fn scan() -> Vec<Target> {
    let [summing, both] = [1, 2].map(|threads| Workload::Scan.by(AUTO, threads));
    let transferring = Workload::Transfer { accounts: KEYS as usize, work: true }.by(AUTO, 1);
    vec![
        Target::ratio(Ratio::of(both, summing).in_long_operations(), "sum rate kept", AtLeast(0.4)),
        Target::ratio(Ratio::of(both, transferring), "transfer rate kept", AtLeast(0.6)),
    ]
}

pub fn collections() -> Vec<Target> {
    let (ordered, hashed) =
        (Workload::OrderedMap { updates: 10 }, |updates| Workload::HashMap { updates });
    let bounded = Workload::Queue { capacity: Some(1024) };
    [
        (AUTO_HTM, ordered, Skiplist, AtLeast(1.5)),
        (AUTO_HTM, hashed(10), Dashmap, AtLeast(1.0)),
        (AUTO_HTM, Workload::Move, Mutex, Goal::None),
        (AUTO_HTM, bounded, Channel, Goal::None),
        (AUTO_HTM, Workload::Queue { capacity: None }, Channel, Goal::None),
        (AUTO, hashed(0), Dashmap, AtLeast(1.5)),
        (AUTO, hashed(10), Dashmap, AtLeast(1.0)),
        (AUTO, hashed(50), Dashmap, AtLeast(0.7)),
        (AUTO, hashed(0), Papaya, Goal::None),
        (AUTO, hashed(10), Papaya, Goal::None),
        (AUTO, hashed(50), Papaya, Goal::None),
        (AUTO, Workload::Records, Dashmap, AtLeast(0.8)),
        (AUTO, Workload::Move, Mutex, AtLeast(1.0)),
        (AUTO, ordered, Skiplist, AtLeast(1.1)),
        (AUTO, Workload::StringMap { updates: 10 }, RwLock, AtLeast(1.1)),
        (AUTO, bounded, Mutex, AtLeast(0.8)),
        (AUTO, bounded, Channel, Goal::None),
        (AUTO, Workload::Queue { capacity: None }, Channel, Goal::None),
    ]
    .map(|(ours, workload, peer, goal)| Target::against(workload.by(ours, 2), &[peer], goal))
    .into()
}

pub fn ports() -> Vec<Target> {
    let target = |(workload, goal): (Workload, f64)| {
        let ratio = Ratio::of(workload.by(AUTO, 2), workload.by(Sequential, 1));
        Target::ratio(ratio, "over sequential", AtLeast(goal))
    };
    [(Workload::Vacation, 1.4), (Workload::Lru, 0.2)].map(target).into()
}

pub fn waiting() -> Vec<Target> {
    let workers = [4, 1000].map(|workers| {
        let [ours, theirs] = [AUTO, Mutex].map(|one| Workload::IdleWorkers { workers }.by(one, 1));
        Target::cost(ours, theirs, "CPU time over a condition variable's", AtMost(3.0))
    });
    let permits = |tasks, contender| Workload::Permits { tasks }.by(contender, 1);
    let many = permits(4000, AUTO);
    let tasks = [
        Target::cost(many, permits(4000, Tokio), "CPU time over tokio's", AtMost(10.0)),
        Target::cost(many, permits(500, AUTO), "CPU time of each over that of 500", AtMost(2.0)),
        Target::microseconds(Workload::IdleTasks { tasks: 100_000 }.by(AUTO, 1), AtMost(1000.0)),
    ];
    [&workers[..], &tasks].concat()
}
