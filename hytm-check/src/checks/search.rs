//! The exhaustive search leaves nothing out.

use super::*;
use crate::engine::Setup;
use crate::program::{Outcome, Program, Transaction};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// The different things that the threads of `program` saw, attempt by attempt.
fn outcomes(program: &Program, algorithm: Algorithm, search: Search) -> BTreeSet<String> {
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let sink = Arc::clone(&seen);
    let note = move |Outcome { history, stats }: &Outcome| {
        let mut attempts: Vec<_> = history.iter().collect();
        attempts.sort_by_key(|attempt| attempt.thread);
        let views = attempts.iter().map(|attempt| {
            (attempt.thread, attempt.accesses.iter().map(|&(_, access)| access).collect::<Vec<_>>())
        });
        let summary = format!("{:?} {}", views.collect::<Vec<_>>(), stats.hardware_commits);
        sink.lock().unwrap().insert(summary)
    };
    program.check(search, Setup::new(algorithm), note).unwrap();
    std::mem::take(&mut seen.lock().unwrap())
}

#[test]
fn random_schedules_find_no_outcome_that_it_misses() {
    let mut cases = Vec::new();
    for algorithm in [Algorithm::Alg1Direct, Algorithm::HybridNorec] {
        cases.extend(MIXES.map(|mix| (algorithm, Program::pair(WRITE_SKEW, mix))));
    }
    let mut three_threads = Program::pair([&[Write(X, 1)], &[Read(X)]], [Fast, Slow]);
    three_threads.threads.push(vec![Transaction(Fast, vec![Read(X)])]);
    cases.push((Algorithm::Alg1, three_threads));
    for (algorithm, program) in cases {
        let all = outcomes(&program, algorithm, Search::Exhaustive);
        let sampled = outcomes(&program, algorithm, Search::Random { seed: 1, executions: 2000 });
        let missed: Vec<_> = sampled.difference(&all).collect();
        assert!(sampled.len() > 2 && missed.is_empty(), "{algorithm}, {program:?}: {missed:?}");
    }
}
