//! Runs the LRU cache, sequential and ported.

use clap::Parser;
use fastrand::Rng;
use hytm_examples::harness::{self, Common, Steps, between, race, verify_both};
use hytm_examples::lru::{sequential, transactional};
use std::process::ExitCode;

/// Looks keys up in an LRU cache and adds the missing ones, first sequentially and then with hytm.
#[derive(Parser)]
#[command(name = "lru")]
struct Flags {
    /// Distinct keys
    #[arg(short, long, value_parser = between(1, 1 << 31), default_value_t = 12_000)]
    keys: usize,
    /// Entries that the cache holds
    #[arg(short, long, value_parser = between(1, 1 << 24), default_value_t = 10_000)]
    entries: usize,
    /// Lookups in all
    #[arg(short, long, value_parser = between(1, 1 << 31), default_value_t = 500_000)]
    lookups: usize,
    #[command(flatten)]
    common: Common,
}

/// One random lookup in either cache. It gives 1 for a hit.
macro_rules! step {
    ($cache:ident, $keys:ident) => {
        |rng: &mut Rng| {
            let key = rng.usize(..$keys);
            let is_hit = $cache.get(&key) == Some(!key);
            if !is_hit {
                $cache.put(key, !key);
            }
            i64::from(is_hit)
        }
    };
}

fn run(Flags { keys, entries, lookups, common }: Flags) -> Result<String, String> {
    let Common { threads, seed } = common;
    let (mut original, port) = (sequential::Lru::new(entries), transactional::Lru::new(entries));
    let steps = Steps { count: lookups, seed };
    let (original_hits, hits, timing) = race(
        threads,
        || steps.sum(step!(original, keys)),
        || steps.sum_on(threads, step!(port, keys)),
    );
    let (original, port) = ((original.snapshot(), original_hits), (port.snapshot(), hits));
    verify_both(threads, &original, &port, |(cache, _)| cache.verify(entries))?;
    Ok(format!(
        "verified    {hits} of {lookups} lookups hit ({original_hits} sequentially)\n{timing}"
    ))
}

fn main() -> ExitCode {
    harness::main(run)
}
