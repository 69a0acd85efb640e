//! The tests. Each prints how many executions it explored.

mod clock;
mod destructors;
mod errata;
mod loans;
mod machine;
mod opacity;
mod progress;
mod reclamation;
mod rewinds;
mod safeguards;
mod search;
mod snapshots;
mod wake_ups;

use crate::engine::Search;
use crate::program::Op::{self, Read, Write};
use crate::program::Path::{self, Fast, Slow};
use hytm_runtime::Algorithm;
use machine::{Machine, Role, on_each_machine};

const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;
const W: usize = 3;

type Race = [&'static [Op]; 2];

/// `y = x + 1` against `x = y + 1`, from zero.
const WRITE_SKEW: Race = [&[Read(X), Write(Y, 1)], &[Read(Y), Write(X, 1)]];
const LOST_UPDATE: Race = [&[Read(X), Write(X, 1)], &[Read(X), Write(X, 2)]];
const CROSSED_WRITES: Race = [&[Write(X, 1), Write(Y, 1)], &[Write(Y, 2), Write(X, 2)]];
const TORN_SNAPSHOT: Race = [&[Write(X, 1), Write(Y, 1)], &[Read(X), Read(Y)]];

const MIXES: [[Path; 2]; 4] = [[Fast, Fast], [Fast, Slow], [Slow, Fast], [Slow, Slow]];

/// How hard to look: `HYTM_CHECK_EFFORT`, or 1.
fn effort() -> usize {
    std::env::var("HYTM_CHECK_EFFORT").map_or(1, |effort| {
        let effort = effort.parse().ok().filter(|&effort| effort > 0);
        effort.expect("HYTM_CHECK_EFFORT must be a whole number from 1 up")
    })
}

/// Every interleaving of a longer scenario, unless each software attempt updates a global counter
/// or lock. No two such steps commute, and the search would take minutes.
fn affordable(algorithm: Algorithm) -> Search {
    match algorithm {
        Algorithm::Auto | Algorithm::Alg1ThreePath | Algorithm::Alg2ThreePath | Algorithm::Tle => {
            Search::Random { seed: 0, executions: 3000 * effort() }
        }
        _ => Search::Exhaustive,
    }
}

fn weak_memory() -> Search {
    Search::WeakMemory { preemptions: if effort() == 1 { 2 } else { 3 } }
}

/// A judge's verdict.
fn require(holds: bool, complaint: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint.to_owned()) }
}

fn report(executions: usize) {
    let test = std::thread::current();
    println!("{executions:>9} executions in {}", test.name().unwrap_or_default());
}

/// Makes a test for each algorithm out of each of these functions, which return their executions.
macro_rules! for_each_algorithm {
    ($($check:ident),*) => {$(
        mod $check {
            crate::checks::for_each_algorithm!(@tests $check:
                auto Auto, alg1 Alg1, alg1_direct Alg1Direct, alg1_3path Alg1ThreePath,
                alg2 Alg2, alg2_3path Alg2ThreePath, tle Tle, hybrid_norec HybridNorec,
                hybrid_norec_direct HybridNorecDirect, tl2 Tl2);
        }
    )*};
    (@tests $check:ident: $($name:ident $algorithm:ident),*) => {
        use hytm_runtime::Algorithm;
        const _: () = assert!([$(Algorithm::$algorithm),*].len() == Algorithm::ALL.len());
        $(
            #[test]
            fn $name() {
                crate::checks::report(super::$check(Algorithm::$algorithm));
            }
        )*
    };
}
use for_each_algorithm;
