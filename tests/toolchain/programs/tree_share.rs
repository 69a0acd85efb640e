//! The benchmark's tree and operations on two threads. Prints the percentage of commits in hardware
//! while the heap grows, and then at each of the benchmark's update rates.

#[allow(dead_code)]
#[path = "../../../hytm-examples/src/bst/transactional.rs"]
mod tree;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::thread;

const KEYS: u64 = 4000;
const OPERATIONS: u64 = 500;

fn random(seed: impl Hash, bound: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    hasher.finish() % bound
}

fn print_share(work: impl Fn(u64) + Sync) {
    let (before, work) = (hytm::stats(), &work);
    thread::scope(|scope| (0..2).for_each(|thread| _ = scope.spawn(move || work(thread))));
    let done = hytm::stats().since(&before);
    let commits = done.hardware_commits + done.software_commits;
    println!("{}", 100.0 * done.hardware_commits as f64 / commits as f64);
}

fn main() {
    let tree = tree::Tree::empty();
    print_share(|thread| (0..KEYS / 3).for_each(|n| _ = tree.insert(random((thread, n), KEYS), n)));
    for updates in [0, 10, 40] {
        print_share(|thread| {
            for n in 0..OPERATIONS {
                let key = random((updates, thread, n), KEYS);
                match random((key, n), 200) {
                    pick if pick < updates => _ = tree.insert(key, n),
                    pick if pick < 2 * updates => _ = tree.remove(key),
                    _ => _ = tree.search(key),
                }
            }
        });
    }
}
