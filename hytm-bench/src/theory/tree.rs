//! The paper's search tree benchmark, on the model of a POWER8.

use super::experiments::{Heading, Row};
use super::simulator::{Thread, finish, tick};
use fastrand::Rng;
use hytm::{Htm, Stats};
use hytm_examples::bst::transactional::Tree;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

const KEYS: u64 = 100_000;

#[derive(Clone, Copy)]
enum Work {
    /// Searches, with 40% inserts and removals.
    Mixed,
    /// Increments of ranges of this many keys.
    Ranges(u64),
}

impl Work {
    fn once(self, tree: &Tree, random: &mut Rng) {
        let key = random.u64(..KEYS);
        match (self, random.u8(..10)) {
            (Self::Ranges(keys), _) => tree.range_increment(key, key + keys - 1),
            (Self::Mixed, 0..2) => _ = tree.insert(key, key),
            (Self::Mixed, 2..4) => _ = tree.remove(key),
            (Self::Mixed, _) => _ = tree.search(key),
        }
    }
}

fn half_full_tree() -> Tree {
    let (tree, mut random, mut size) = (Tree::empty(), Rng::with_seed(0), 0);
    while size < KEYS / 2 {
        size += u64::from(tree.insert(random.u64(..KEYS), 0));
    }
    tree
}

fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}", 100.0 * part as f64 / whole.max(1) as f64)
}

pub const CAPACITY: Heading<4> = (
    "Hardware attempts, in percent, that overflow POWER8's 64 lines: one thread, on a search tree \
     that holds half of 100,000 keys.",
    ["algorithm", "40% updates", "ranges of 16 keys", "ranges of 48 keys"],
);

pub fn capacity() -> Vec<Row> {
    if hytm::htm() == Htm::Off {
        return Vec::new();
    }
    let tree = half_full_tree();
    let overflows = |work: Work| {
        let (before, mut random) = (hytm::stats(), Rng::with_seed(1));
        (0..10_000).for_each(|_| work.once(&tree, &mut random));
        let done = hytm::stats().since(&before);
        percent(
            done.hardware_capacity_aborts,
            done.hardware_capacity_aborts + done.hardware_commits,
        )
    };
    vec![[Work::Mixed, Work::Ranges(16), Work::Ranges(48)].map(overflows).into()]
}

const THREADS: [u64; 4] = [2, 8, 24, 48];

pub const ABORTS: Heading<6> = (
    "Attempts that abort / commits that are in software, in percent, on that tree with 40% \
     updates. Threads run in lock step on the POWER8 profile. In W2 one of them increments ranges \
     of 256 keys.",
    ["algorithm", "workload", "2 threads", "8 threads", "24 threads", "48 threads"],
);

pub fn aborts(ticks: u32) -> Vec<Row> {
    let tree = Arc::new(half_full_tree());
    // One source of seeds: a run that repeated the updates of the last would find them done.
    let mut seeds = Rng::with_seed(2);
    let row = |(name, first): (&str, Work)| {
        let rates = THREADS.map(|threads| {
            let done = simulate(&tree, threads, first, ticks, &mut seeds);
            let commits = done.hardware_commits + done.software_commits;
            let aborts = done.hardware_conflict_aborts
                + done.hardware_capacity_aborts
                + done.hardware_explicit_aborts
                + done.hardware_other_aborts
                + done.software_conflict_aborts;
            format!(
                "{} / {}",
                percent(aborts, aborts + commits),
                percent(done.software_commits, commits)
            )
        });
        [name.to_owned()].into_iter().chain(rates).collect()
    };
    [("W1", Work::Mixed), ("W2", Work::Ranges(256))].map(row).into()
}

fn simulate(tree: &Arc<Tree>, threads: u64, first: Work, ticks: u32, seeds: &mut Rng) -> Stats {
    let over = Arc::new(AtomicBool::new(false));
    let spawn = |number| {
        let (tree, over) = (Arc::clone(tree), Arc::clone(&over));
        let work = if number == 0 { first } else { Work::Mixed };
        let mut random = seeds.fork();
        Thread::new(move || {
            while !over.load(Relaxed) {
                work.once(&tree, &mut random);
            }
        })
    };
    let mut threads: Vec<_> = (0..threads).map(spawn).collect();
    let before = hytm::stats();
    (0..ticks).for_each(|_| _ = tick(&mut threads));
    let done = hytm::stats().since(&before);
    over.store(true, Relaxed);
    finish(&mut threads);
    done
}
