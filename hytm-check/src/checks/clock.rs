//! The reads and commits of `auto` are opaque. In a checker's build, a fresh read that follows two
//! other reads advances the clock.

use super::*;
use crate::program::Op::{Load, TakePriority};
use crate::program::Outcome;
use hytm_runtime::TVar;
use hytm_runtime::model::checked::Layout;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

on_each_machine!(fresh_read, write_skew, rewritten_cell, advance, shared_lock, restored_value);
on_each_machine!(@tests equal_versions: software hybrid);
on_each_machine!(@tests update_of_two: software weak_memory);
on_each_machine!(update, priority, priority_midway, lone_loads, lone_load_of_two_words);

const WRITE_BOTH: &[Op] = TORN_SNAPSHOT[0];

fn fresh_read(on: Machine) -> usize {
    let race = |&path| on.exhaustive().check(&[&[(path, WRITE_BOTH)], &[(Slow, TORN_SNAPSHOT[1])]]);
    on.paths().iter().map(race).sum()
}

fn write_skew(on: Machine) -> usize {
    let race = |&path| on.exhaustive().check(&[&[(path, WRITE_SKEW[0])], &[(Slow, WRITE_SKEW[1])]]);
    on.paths().iter().map(race).sum()
}

/// One read and one write of the same word have a commit of their own.
fn update(on: Machine) -> usize {
    let race = |path| on.check(&[&[(Slow, LOST_UPDATE[0])], &[(path, LOST_UPDATE[1])]]);
    [Slow, Path::Snapshot, Path::Irrevocable].map(race).iter().sum()
}

/// So have two of each, under two locks or under one. The rival commits, or reads both.
fn update_of_two(on: Machine) -> usize {
    const UPDATE: &[Op] = &[Read(X), Write(X, 1), Read(Y), Write(Y, 1)];
    let rivals: [&[Op]; 3] =
        [&[Read(Y), Write(Y, 2)], &[Read(Y), Write(Y, 2), Read(X), Write(X, 2)], TORN_SNAPSHOT[1]];
    let races = |layout| {
        let on = on.shallow().with(|setup| setup.layout = layout);
        rivals.map(|rival| on.check(&[&[(Slow, UPDATE)], &[(Slow, rival)]])).iter().sum::<usize>()
    };
    races(Layout::Apart) + races(Layout::SameLock)
}

/// A reader has no fence, and still agrees with a writer on the order of two commits.
#[test]
fn order_of_commits() {
    report(Machine::weak_memory().shallow().shallow().check(&[
        &[(Slow, &[Write(X, 1)])],
        &[(Slow, &[Read(X), Read(Y)])],
        &[(Slow, &[Write(Y, 1)]), (Slow, &[Read(X)])],
    ]));
}

/// The clock stands still, so only the old version can make the new one differ.
fn rewritten_cell(on: Machine) -> usize {
    let race = |&path| {
        on.shallow()
            .check(&[&[(path, &[Write(X, 3)]), (path, LOST_UPDATE[0])], &[(Slow, LOST_UPDATE[1])]])
    };
    on.paths().iter().map(race).sum()
}

/// The second commit gives `y` the version that the first gave `x`.
fn equal_versions(on: Machine) -> usize {
    let writer: &[(_, &[_])] = &[(Fast, &[Write(X, 3)]), (Fast, WRITE_BOTH)];
    on.check(&[writer, &[(Slow, TORN_SNAPSHOT[1])]])
}

/// The reader advances the clock to get past its own last write, while a commit is under way.
fn advance(on: Machine) -> usize {
    let reader: &[(_, &[_])] =
        &[(Slow, &[Write(Z, 1)]), (Slow, &[Read(W), Read(X), Read(Z), Read(Y)])];
    on.paths().iter().map(|&path| on.check(&[&[(path, WRITE_BOTH)], reader])).sum()
}

/// A write to another word under the same lock gives a read a new version, and is no conflict.
fn shared_lock(on: Machine) -> usize {
    let on = on.with(|setup| setup.layout = Layout::SameLock);
    let second_won = |outcome: &Outcome| outcome.attempts_of(1) == 1;
    let race = |&path| {
        let threads: [&[(_, &[_])]; 2] = [&[(path, &[Write(Z, 1)])], &[(Slow, TORN_SNAPSHOT[1])]];
        let tally = on.count(&threads, 1, second_won);
        assert_eq!(tally.matching, tally.executions, "the reader lost to a neighbour's write");
        tally.executions + on.shallow().check(&[&[(path, WRITE_BOTH)], &[(Slow, TORN_SNAPSHOT[1])]])
    };
    on.paths().iter().map(race).sum()
}

/// `x` changes, and changes back while the reader is between revalidating `z` and `x`.
fn restored_value(on: Machine) -> usize {
    // That takes four switches in the right places.
    let on = on.at_length();
    let race = |&path| {
        on.shallow().check(&[
            &[(path, WRITE_BOTH), (path, &[Write(X, 0), Write(Z, 1)])],
            &[(Slow, &[Read(Z), Read(X), Read(Y)])],
        ])
    };
    on.paths().iter().map(race).sum()
}

/// A commit that passed the gate first is still writing back.
fn priority(on: Machine) -> usize {
    let reader: &[(_, &[_])] = &[(Path::Irrevocable, TORN_SNAPSHOT[1])];
    on.paths().iter().map(|&path| on.exhaustive().check(&[&[(path, WRITE_BOTH)], reader])).sum()
}

fn priority_midway(on: Machine) -> usize {
    let race = |&path| {
        on.check(&[&[(Slow, &[Read(X), TakePriority, Write(Y, 1)])], &[(path, WRITE_SKEW[1])]])
    };
    on.paths().iter().map(race).sum()
}

/// A thread's first transaction finds out whether its loads can do without a log.
fn lone_loads(on: Machine) -> usize {
    let reader: &[(_, &[_])] = &[(Slow, &[]), (Fast, &[Load(Y)]), (Fast, &[Load(X)])];
    on.paths()
        .iter()
        .map(|&path| on.exhaustive().shallow().check(&[&[(path, WRITE_BOTH)], reader]))
        .sum()
}

fn lone_load_of_two_words(on: Machine) -> usize {
    type World = (TVar<(u64, u64)>, AtomicBool);
    let write = |(pair, _): &World| pair.store((1, 1));
    let read = |(pair, torn): &World| {
        Slow.run(|_| ());
        let (first, second) = pair.load();
        torn.store(first != second, Relaxed);
    };
    let judge = |(_, torn): World| require(!torn.into_inner(), "a load mixed two values");
    let race = |layout| {
        let on = on.shallow().with(|setup| setup.layout = layout);
        on.play(World::default, [Box::new(write), Box::new(read)], judge)
    };
    race(Layout::Apart) + race(Layout::SameLine)
}
