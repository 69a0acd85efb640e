//! The cache lines that move between threads for each commit. They are what limits scaling.

use super::experiments::{Heading, Row};
use super::simulator::{Thread, finish, lines_moved, tick};
use crate::report::spread::rounded;
use crate::trial::counters::Counter;
use crate::trial::transfers::{InCells, Ledger};
use fastrand::Rng;
use hytm::{Algorithm, TVar};
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

const THREADS: [usize; 6] = [2, 4, 8, 16, 32, 64];
const OWN_ACCOUNTS: usize = 16;
const SHARED_ACCOUNTS: usize = 1024;

/// The default, an algorithm that has only locks, and one that has a global clock.
pub const ALGORITHMS: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Alg1, Algorithm::Tl2];

pub const TRAFFIC: Heading<9> = (
    "Cache lines of 64 bytes that move from one thread to another for each commit, once the caches \
     are warm. A thread's own accounts are 16, and the shared ones 1,024.",
    ["algorithm", "HTM", "workload", "2 threads", "4", "8", "16", "32", "64"],
);

type Work = Box<dyn FnMut() + Send>;

pub fn traffic(ticks: u32, gap: usize) -> Vec<Row> {
    let (counter, ledger) = (TVar::zero(), Arc::new(InCells::open(SHARED_ACCOUNTS)));
    let workloads: [(&str, &dyn Fn(u64) -> Work); 4] = [
        ("a counter each", &|_| increments(apart(gap, TVar::zero))),
        ("own accounts", &|seed| {
            transfers(apart(gap, || InCells::open(OWN_ACCOUNTS)).into(), OWN_ACCOUNTS, seed)
        }),
        ("one counter", &|_| increments(counter.clone())),
        ("shared accounts", &|seed| transfers(ledger.clone(), SHARED_ACCOUNTS, seed)),
    ];
    let row = |(name, work): (&str, &dyn Fn(u64) -> Work)| {
        let counts = THREADS
            .map(|threads| moves_per_commit((0..threads as u64).map(work).collect(), ticks / 10));
        [hytm::htm().to_string(), name.to_owned()].into_iter().chain(counts).collect()
    };
    workloads.map(row).into()
}

/// Makes something where the allocator has nothing of another thread's nearby.
fn apart<T>(gap: usize, make: impl FnOnce() -> T) -> T {
    // Cells, since the allocator keeps blocks of other sizes elsewhere. They are leaked, or the
    // next thread's data would take their place.
    let fill_gap = || (0..gap / 32).for_each(|_| std::mem::forget(black_box(TVar::zero())));
    fill_gap();
    let made = make();
    fill_gap();
    made
}

fn increments(counter: TVar<u64>) -> Work {
    Box::new(move || counter.increment())
}

fn transfers(ledger: Arc<InCells>, accounts: usize, seed: u64) -> Work {
    let mut random = Rng::with_seed(seed);
    Box::new(move || {
        let [from, to] = [(); 2].map(|()| random.usize(..accounts));
        ledger.transfer(from, to, 1).expect("the accounts are rich");
    })
}

/// Runs for `ticks` to fill the caches, and as long to count. It is `0` only if no line moved.
fn moves_per_commit(work: Vec<Work>, ticks: u32) -> String {
    // Relaxed: the simulated threads all run on this one.
    let (over, commits) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicU64::new(0)));
    let spawn = |mut work: Work| {
        let (over, commits) = (Arc::clone(&over), Arc::clone(&commits));
        Thread::new(move || {
            while !over.load(Relaxed) {
                work();
                commits.fetch_add(1, Relaxed);
            }
            // Leaked, or the next run's data would be scattered over the holes.
            std::mem::forget(work);
        })
    };
    let mut threads: Vec<_> = work.into_iter().map(spawn).collect();
    let mut run = || {
        let before = lines_moved();
        (0..ticks).for_each(|_| _ = tick(&mut threads));
        while commits.load(Relaxed) == 0 {
            tick(&mut threads);
        }
        (lines_moved() - before) as f64 / commits.swap(0, Relaxed) as f64
    };
    run();
    let moves = run();
    over.store(true, Relaxed);
    finish(&mut threads);
    rounded(moves, 2)
}
