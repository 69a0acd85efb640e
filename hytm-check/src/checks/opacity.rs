//! Every history of every algorithm is opaque.

use super::*;
use crate::engine::Setup;
use crate::generate;
use crate::program::Path::Irrevocable;
use crate::program::{Outcome, Program, Tally, Transaction};
use hytm_runtime::model::checked::Layout;

for_each_algorithm!(small, aliased, irrevocable, in_sequence, generated, on_weak_memory);

const RACES: [Race; 4] = [WRITE_SKEW, LOST_UPDATE, CROSSED_WRITES, TORN_SNAPSHOT];

/// Every interleaving of `race`, in which the commits must at times be on the paths asked for.
fn exhaust(setup: Setup, race: Race, paths: [Path; 2]) -> usize {
    let in_hardware =
        paths.iter().filter(|&&path| path == Fast && setup.algorithm != Algorithm::Tl2);
    let in_hardware = in_hardware.count() as u64;
    let as_asked = move |outcome: &Outcome| {
        outcome.history.len() == 3 && outcome.stats.hardware_commits == in_hardware
    };
    // Beside an HTM, a software attempt of `auto` shares too many words. `clock` has them alone.
    let is_large = setup.algorithm == Algorithm::Auto && in_hardware < 2;
    let search = if is_large { Machine::hybrid().search } else { Search::Exhaustive };
    let tally = Program::pair(race, paths).check(search, setup, as_asked).unwrap();
    assert!(tally.matching > 0, "{race:?} never committed on {paths:?}");
    tally.executions
}

fn every_mix(setup: Setup, race: Race) -> usize {
    // Only the snapshot race tells its two threads apart.
    let mixes = MIXES.into_iter().filter(|&mix| mix != [Slow, Fast] || race == TORN_SNAPSHOT);
    mixes.map(|mix| exhaust(setup, race, mix)).sum()
}

fn small(algorithm: Algorithm) -> usize {
    RACES.into_iter().map(|race| every_mix(Setup::new(algorithm), race)).sum()
}

fn aliased(algorithm: Algorithm) -> usize {
    let setups = [Layout::SameLine, Layout::SameLock]
        .map(|layout| Setup { layout, ..Setup::new(algorithm) });
    let races = [WRITE_SKEW, CROSSED_WRITES, TORN_SNAPSHOT];
    setups.into_iter().flat_map(|setup| races.map(|race| every_mix(setup, race))).sum()
}

/// Priority against both paths, as the reader and as the writer.
fn irrevocable(algorithm: Algorithm) -> usize {
    let cases = [Fast, Slow].into_iter().flat_map(|other| {
        [
            (WRITE_SKEW, [Irrevocable, other]),
            (TORN_SNAPSHOT, [Irrevocable, other]),
            (TORN_SNAPSHOT, [other, Irrevocable]),
        ]
    });
    cases.map(|(race, paths)| exhaust(Setup::new(algorithm), race, paths)).sum()
}

/// The execution in the proof of Theorem 1: two hardware writers, in turn, pass a slow reader.
fn in_sequence(algorithm: Algorithm) -> usize {
    let writers = [X, Y].map(|variable| Transaction(Fast, vec![Write(variable, 1)]));
    let reader = Transaction(Slow, vec![Read(X), Read(Y)]);
    let program = Program { threads: vec![writers.into(), vec![reader]], attempts: 1 };
    program.check(Search::Exhaustive, Setup::new(algorithm), |_| true).unwrap().executions
}

fn generated(algorithm: Algorithm) -> usize {
    let on_both_paths =
        |Outcome { stats, .. }: &Outcome| stats.hardware_commits > 0 && stats.software_commits > 0;
    let tallies = (0..300 * effort() as u64).map(|seed| {
        let (program, setup) = generate::case(algorithm, seed);
        program.check(Search::Random { seed, executions: 40 }, setup, on_both_paths).unwrap()
    });
    let Tally { executions, matching } = tallies.sum();
    assert!(matching > executions / 4 || algorithm == Algorithm::Tl2, "the paths hardly mix");
    executions
}

fn on_weak_memory(algorithm: Algorithm) -> usize {
    let plain = RACES.map(|race| (race, [Slow, Slow]));
    let with_priority = [(WRITE_SKEW, [Irrevocable, Slow]), (TORN_SNAPSHOT, [Slow, Irrevocable])];
    let tallies = plain.into_iter().chain(with_priority).map(|(race, paths)| {
        Program::pair(race, paths).check(weak_memory(), Setup::new(algorithm), |_| true).unwrap()
    });
    tallies.sum::<Tally>().executions
}
