//! Who may abort when no two transactions conflict.

use super::*;
use crate::engine::Setup;
use crate::program::{Outcome, Program, Transaction};
use hytm_runtime::Stats;
use hytm_runtime::model::checked::Layout;

/// Both read `Z`, which is no conflict.
const DISJOINT_WRITERS: Race = [&[Read(Z), Read(X), Write(X, 1)], &[Read(Z), Read(Y), Write(Y, 1)]];
const WRITER_AND_READER: Race = [&[Read(Z), Write(X, 1)], &[Read(Z), Read(Y)]];

fn anything_aborted(Outcome { stats, .. }: &Outcome) -> bool {
    let Stats { hardware_commits, software_commits, .. } = *stats;
    let mut only_commits = Stats::default();
    (only_commits.hardware_commits, only_commits.software_commits) =
        (hardware_commits, software_commits);
    *stats != only_commits
}

fn second_thread_aborted(outcome: &Outcome) -> bool {
    outcome.attempts_of(1) > 1
}

/// Whether `aborted` holds in any interleaving.
fn ever(aborted: fn(&Outcome) -> bool, setup: Setup, program: &Program) -> bool {
    program.check(Search::Exhaustive, setup, aborted).unwrap().matching > 0
}

#[test]
fn algorithm_1_aborts_nothing() {
    for algorithm in [Algorithm::Alg1, Algorithm::Alg1Direct] {
        for race in [DISJOINT_WRITERS, WRITER_AND_READER] {
            for mix in MIXES {
                let program = Program::pair(race, mix);
                assert!(!ever(anything_aborted, Setup::new(algorithm), &program), "{program:?}");
            }
        }
    }
}

#[test]
fn algorithm_1_aborts_nothing_among_three_threads() {
    for paths in [[Fast, Fast, Slow], [Fast, Slow, Slow]] {
        let bodies = [DISJOINT_WRITERS[0], DISJOINT_WRITERS[1], &[Read(Z), Read(W)]];
        let threads =
            paths.iter().zip(bodies).map(|(&path, ops)| vec![Transaction(path, ops.into())]);
        let program = Program { threads: threads.collect(), attempts: 1 };
        assert!(!ever(anything_aborted, Setup::new(Algorithm::Alg1), &program), "{program:?}");
    }
}

#[test]
fn algorithm_1_does_abort_when_locks_alias() {
    let setup = Setup { layout: Layout::SameLock, ..Setup::new(Algorithm::Alg1) };
    assert!(MIXES.into_iter().all(|mix| ever(
        anything_aborted,
        setup,
        &Program::pair(DISJOINT_WRITERS, mix)
    )));
}

#[test]
fn algorithm_2_aborts_no_slow_reader() {
    for writer in [Fast, Slow] {
        let program = Program::pair(WRITER_AND_READER, [writer, Slow]);
        assert!(!ever(second_thread_aborted, Setup::new(Algorithm::Alg2), &program), "{program:?}");
    }
}

#[test]
fn plain_hardware_reads_cost_an_abort_by_any_software_commit() {
    for algorithm in [Algorithm::Alg2, Algorithm::Auto, Algorithm::HybridNorec, Algorithm::Tle] {
        let program = Program::pair(WRITER_AND_READER, [Slow, Fast]);
        assert!(ever(second_thread_aborted, Setup::new(algorithm), &program), "{algorithm}");
    }
}

/// What Theorem 1 makes `auto` give up for its constant-time reads.
#[test]
fn disjoint_hardware_writers_of_auto_contend_only_while_software_runs() {
    let conflicted = |outcome: &Outcome| outcome.stats.hardware_conflict_aborts > 0;
    let mut program = Program::pair([&[Write(X, 1)], &[Write(Y, 1)]], [Fast, Fast]);
    assert!(!ever(conflicted, Setup::new(Algorithm::Auto), &program));

    program.threads.push(vec![Transaction(Slow, vec![Read(Z)])]);
    let search = Search::Random { seed: 0, executions: 2000 };
    let conflicts =
        |algorithm| program.check(search, Setup::new(algorithm), conflicted).unwrap().matching;
    assert!(conflicts(Algorithm::Auto) > 0);
    assert_eq!(conflicts(Algorithm::Alg2), 0);
}
