//! No wake-up is lost. One that was would leave its thread asleep, which the engines report.

use super::*;
use crate::engine::Setup;
use crate::program::Op::Await;
use crate::program::Path::Irrevocable;
use crate::program::{Outcome, Program, Tally, Transaction};

for_each_algorithm!(one_waiter, relay);

fn blocked(outcome: &Outcome) -> bool {
    outcome.stats.retries > 0
}

fn one_waiter(algorithm: Algorithm) -> usize {
    let searches = [Fast, Slow, Irrevocable].map(|writer| (affordable(algorithm), writer));
    let tallies = searches.into_iter().chain([(weak_memory(), Slow)]).map(|(search, writer)| {
        let pair = Program::pair([&[Write(X, 1)], &[Await(X)]], [writer, Slow]);
        let program = Program { attempts: usize::MAX, ..pair };
        let tally = program.check(search, Setup::new(algorithm), blocked).unwrap();
        assert!(tally.matching > 0, "the waiter never blocked");
        tally
    });
    tallies.sum::<Tally>().executions
}

/// Two threads wait for one write, and one of them passes it on to a third.
fn relay(algorithm: Algorithm) -> usize {
    let tallies = MIXES.map(|[first, second]| {
        let threads = [
            Transaction(first, vec![Write(X, 1)]),
            Transaction(second, vec![Await(X), Write(Y, 1)]),
            Transaction(Fast, vec![Read(Y), Await(X)]),
            Transaction(Slow, vec![Await(X), Await(Y)]),
        ];
        let program =
            Program { threads: threads.map(|one| vec![one]).into(), attempts: usize::MAX };
        let search = Search::Random { seed: 0, executions: 500 * effort() };
        program.check(search, Setup::new(algorithm), blocked).unwrap()
    });
    let tally: Tally = tallies.into_iter().sum();
    assert!(tally.matching > tally.executions / 2, "the waiters hardly block");
    tally.executions
}
