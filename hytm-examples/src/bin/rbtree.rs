//! Runs the red-black tree, sequential and ported.

use clap::Parser;
use fastrand::Rng;
use hytm_examples::harness::{self, Common, Steps, between, race, verify_both};
use hytm_examples::rbtree::{sequential, transactional, verify};
use std::hint::black_box;
use std::process::ExitCode;

/// Searches and updates a red-black tree, first sequentially and then with hytm.
#[derive(Parser)]
#[command(name = "rbtree")]
struct Flags {
    /// Distinct keys; the tree starts with half of them
    #[arg(short, long, value_parser = between(1, 1 << 24), default_value_t = 100_000)]
    keys: usize,
    /// Percent of the operations that insert or remove
    #[arg(short, long, value_name = "PERCENT", value_parser = between(0, 100), default_value_t = 10)]
    updates: usize,
    /// Operations in all
    #[arg(short, long, value_parser = between(1, 1 << 31), default_value_t = 2_000_000)]
    operations: usize,
    #[command(flatten)]
    common: Common,
}

/// One random operation on either tree. It gives the change in the sum of the values.
macro_rules! step {
    ($tree:ident, $flags:ident) => {
        |rng: &mut Rng| {
            let key = rng.usize(..$flags.keys);
            if rng.usize(..100) >= $flags.updates {
                black_box($tree.get(&key));
                0
            } else if rng.bool() {
                let value = rng.i64(1..1000);
                value - $tree.insert(key, value).unwrap_or(0)
            } else {
                -$tree.remove(&key).unwrap_or(0)
            }
        }
    };
}

fn run(flags: Flags) -> Result<String, String> {
    let Common { threads, seed } = flags.common;
    let mut keys: Vec<_> = (0..flags.keys).step_by(2).collect();
    Rng::with_seed(seed).shuffle(&mut keys);
    let (mut original, port) = (sequential::RbTree::default(), transactional::RbTree::default());
    keys.iter().for_each(|&key| _ = original.insert(key, 0));
    keys.iter().for_each(|&key| _ = port.insert(key, 0));

    let steps = Steps { count: flags.operations, seed };
    let (original_sum, sum, timing) = race(
        threads,
        || steps.sum(step!(original, flags)),
        || steps.sum_on(threads, step!(port, flags)),
    );
    let (original, port) = ((original.snapshot(), original_sum), (port.snapshot(), sum));
    verify_both(threads, &original, &port, |(entries, expected)| {
        match entries.iter().map(|entry| entry.value).sum::<i64>() {
            sum if sum == *expected => verify(entries),
            sum => Err(format!("the values add up to {sum}, and the updates to {expected}")),
        }
    })?;
    Ok(format!("verified    a balanced tree of {} keys\n{timing}", port.0.len()))
}

fn main() -> ExitCode {
    harness::main(run)
}
