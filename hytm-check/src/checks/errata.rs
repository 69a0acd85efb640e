//! The checker has teeth: it catches each bug of the printed pseudocode when that is put back.

use super::*;
use crate::engine::Setup;
use crate::generate;
use crate::program::Program;
use hytm_runtime::Algorithm::{Alg1, Alg1Direct, Alg1ThreePath, Alg2, Alg2ThreePath};
use hytm_runtime::model::checked::Safeguard;

/// The race, which passes in `opacity`, fails with `erratum`. So does some generated program.
fn assert_caught(erratum: Safeguard, algorithm: Algorithm, race: Race, paths: [Path; 2]) {
    let with_bug = |setup| Setup { removed: Some(erratum), ..setup };
    let caught = |program: &Program, search, setup| {
        program.check(search, with_bug(setup), |_| true).is_err()
    };

    let (program, setup) = (Program::pair(race, paths), Setup::new(algorithm));
    assert!(caught(&program, Search::Exhaustive, setup), "missed in {algorithm}");
    if paths == [Slow, Slow] {
        assert!(caught(&program, weak_memory(), setup), "missed on weak memory in {algorithm}");
    }
    let seed = (0..5000).find(|&seed| {
        let (program, setup) = generate::case(algorithm, seed);
        caught(&program, Search::Random { seed, executions: 40 }, setup)
    });
    let seed = seed.unwrap_or_else(|| panic!("no generated program shows it in {algorithm}"));
    println!("the lack of {erratum:?} is caught in {algorithm}, and by generated program {seed}");
}

#[test]
fn validation_that_ignores_held_locks_is_caught() {
    assert_caught(Safeguard::HeldLockFailsValidation, Alg1, WRITE_SKEW, [Slow, Slow]);
    // Algorithm 2's committers exclude each other, but a reader can still meet one halfway.
    assert_caught(Safeguard::HeldLockFailsValidation, Alg2, TORN_SNAPSHOT, [Slow, Slow]);
}

#[test]
fn a_release_that_keeps_the_sequence_is_caught() {
    for algorithm in [Alg1, Alg2] {
        assert_caught(Safeguard::ReleaseAdvancesVersion, algorithm, WRITE_SKEW, [Slow, Slow]);
    }
}

#[test]
fn the_write_skew_of_untracked_lock_reads_is_caught() {
    assert_caught(Safeguard::RewriteBeforeValidation, Alg1Direct, WRITE_SKEW, [Fast, Slow]);
}

#[test]
fn counting_only_updating_transactions_is_caught() {
    for algorithm in [Alg1ThreePath, Alg2ThreePath] {
        assert_caught(Safeguard::ReadersAreCounted, algorithm, TORN_SNAPSHOT, [Fast, Slow]);
    }
}
