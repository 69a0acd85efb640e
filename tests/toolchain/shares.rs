//! How much of a release build's work commits in hardware, be that real or emulated.

use crate::scratch::{self, Scratch};
use crate::skip_if;
use std::fs;
use std::path::Path;

fn skip_without_htm() -> bool {
    skip_if(hytm::htm() == hytm::Htm::Off, "no HTM is in use")
}

/// The percentages that a program prints. An emulator must run all its attempts.
fn shares(scratch: &Scratch, source: &str, algorithm: &str) -> Vec<f64> {
    let program = scratch.build(source).unwrap_or_else(|errors| panic!("{errors}"));
    let settings = [("HYTM_ALGORITHM", algorithm), ("RTM_EMULATOR_TIME", "100")];
    let output = scratch::run(&program, &settings).unwrap_or_else(|errors| panic!("{errors}"));
    output.lines().filter_map(|line| line.parse().ok()).collect()
}

#[test]
fn the_benchmarks_tree_commits_in_hardware_even_while_the_heap_grows() {
    if skip_without_htm() {
        return;
    }
    let scratch = Scratch::new("share", &["tests/toolchain/programs/tree_share.rs"], "");
    for algorithm in ["auto", "alg2"] {
        let shares = shares(&scratch, "tree_share", algorithm);
        println!("{algorithm}: {shares:?}");
        assert!(shares.len() == 4 && shares.iter().all(|&share| share > 99.5));
    }
}

#[test]
fn the_examples_commit_in_hardware() {
    if skip_without_htm() {
        return;
    }
    // Software takes the transfers that return `Err`, and the calls that wait for a mailbox. Real
    // conflicts, which the emulator does not have, send it more.
    for (example, least) in [("tree", 90.0), ("bank", 50.0), ("mailbox", 25.0)] {
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("examples/{example}.rs"));
        let renamed = fs::read_to_string(original).unwrap().replace("fn main()", "fn example()");
        let source = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{example}.rs"));
        fs::write(&source, renamed + include_str!("programs/example_share.rs")).unwrap();
        let shares = shares(&Scratch::new("watched", &[source], ""), example, "auto");
        println!("{example}: {shares:?}");
        assert!(matches!(shares[..], [share] if share >= least));
    }
}
