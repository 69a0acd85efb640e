//! Snapshots are opaque, and a transaction that only reads needs nothing more to finish.

use super::*;
use crate::engine::Signal;
use crate::program::Op::TakePriority;
use crate::program::Outcome;
use crate::program::Path::{Irrevocable, Snapshot};
use hytm_runtime::TVar;
use hytm_runtime::model::{Event, listen};
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

on_each_machine!(
    reader,
    new_thread,
    two_commits,
    writer,
    two_writers,
    two_readers,
    reader_that_lost
);
on_each_machine!(priority_midway, reader_beside_priority, writer_beside_reader);
on_each_machine!(@tests stamp_above_version: software);
on_each_machine!(@tests stamp_equal_to_version: software);

const WRITE_BOTH: &[Op] = TORN_SNAPSHOT[0];
const READ_BOTH: &[Op] = TORN_SNAPSHOT[1];

fn reader(on: Machine) -> usize {
    let paths = on.paths().iter().chain(&[Irrevocable]);
    paths.map(|&path| on.check(&[&[(path, WRITE_BOTH)], &[(Snapshot, READ_BOTH)]])).sum()
}

/// Its first read is not inlined, since the log has no room yet.
fn new_thread(on: Machine) -> usize {
    let on = on.with(|setup| setup.is_warm = false);
    on.check(&[&[(Fast, WRITE_BOTH)], &[(Snapshot, READ_BOTH)]])
}

/// The reader takes from its feed between the two.
fn two_commits(on: Machine) -> usize {
    on.check(&[
        &[(Fast, &[Write(Z, 1)]), (Fast, WRITE_BOTH)],
        &[(Snapshot, &[Read(Z), Read(X), Read(Y)])],
    ])
}

/// It validates through its feed.
fn writer(on: Machine) -> usize {
    let race = |[one, other]: Race| on.shallow().check(&[&[(Snapshot, one)], &[(Fast, other)]]);
    race(WRITE_SKEW) + race(LOST_UPDATE)
}

fn priority_midway(on: Machine) -> usize {
    let first: &[_] = &[Read(X), TakePriority, Write(Y, 1)];
    on.shallow().check(&[&[(Snapshot, first)], &[(Fast, WRITE_SKEW[1])]])
}

fn two_writers(on: Machine) -> usize {
    on.check(&[&[(Snapshot, WRITE_SKEW[0])], &[(Snapshot, WRITE_SKEW[1])]])
}

/// The second snapshot begins later than the first, and ends sooner.
fn two_readers(on: Machine) -> usize {
    let mut threads: Vec<&[(_, &[_])]> = vec![
        &[(Snapshot, READ_BOTH)],
        &[(Fast, WRITE_BOTH), (Snapshot, READ_BOTH), (Fast, &[Write(X, 2), Write(Y, 2)])],
    ];
    if !on.is_weak() {
        threads.push(&[(Snapshot, &[Read(Y), Read(X), Write(Z, 1)])]);
    }
    on.shallow().check(&threads)
}

/// In a checker's build a reader takes a snapshot after one loss.
fn reader_that_lost(on: Machine) -> usize {
    let lost = |outcome: &Outcome| {
        assert!(outcome.attempts_of(1) <= 2, "a reader lost in a snapshot");
        assert_eq!(outcome.stats.priority_commits, 0);
        outcome.attempts_of(1) == 2
    };
    let writer: &[(_, &[_])] = &[(Fast, WRITE_BOTH), (Fast, &[Write(X, 2), Write(Y, 2)])];
    let writer = if on.is_weak() { &writer[..1] } else { writer };
    let tally = on.shallow().count(&[writer, &[(Slow, READ_BOTH)]], usize::MAX, lost);
    assert!(tally.matching > 0, "the reader never lost");
    tally.executions
}

#[derive(Default)]
struct Meeting {
    cells: [TVar<u32>; 3],
    is_torn: AtomicBool,
    begun: Signal,
    done: Signal,
}

/// `guest` must finish while a transaction on `path` is in the middle of `host`.
fn meet(on: Machine, path: Path, host: fn(&Meeting), guest: fn(&Meeting)) -> usize {
    let host = move |meeting: &Meeting| {
        path.run(|_| {
            host(meeting);
            meeting.begun.raise();
            meeting.done.wait();
        });
    };
    let guest = move |meeting: &Meeting| {
        meeting.begun.wait();
        guest(meeting);
        meeting.done.raise();
    };
    on.briefly().play(Meeting::default, [Box::new(host), Box::new(guest)], |_| Ok(()))
}

/// Races a snapshot with a commit, once `x` has the stamp 2 and the version 1.
fn race_after_stamps(
    on: Machine,
    [in_snapshot, rival]: [fn(&Meeting); 2],
    judge: fn(Meeting) -> Result<(), String>,
) -> usize {
    let first = move |meeting: &Meeting| {
        Snapshot.run(|_| {
            meeting.begun.raise();
            meeting.done.wait();
        });
        Snapshot.run(|_| in_snapshot(meeting));
    };
    let second = move |meeting: &Meeting| {
        meeting.begun.wait();
        [Z, X].into_iter().for_each(|cell| Slow.run(|_| meeting.cells[cell].store(0)));
        meeting.done.raise();
        Slow.run(|_| rival(meeting));
    };
    on.play(Meeting::default, [Box::new(first), Box::new(second)], judge)
}

/// The versions that the rival gives would pass for old stamps.
fn stamp_above_version(on: Machine) -> usize {
    let read = |Meeting { cells, is_torn, .. }: &Meeting| {
        is_torn.fetch_or(cells[X].load() != cells[Y].load(), Relaxed);
    };
    let write = |world: &Meeting| [X, Y].into_iter().for_each(|cell| world.cells[cell].store(1));
    let is_whole = |world: Meeting| require(!world.is_torn.into_inner(), "a torn snapshot");
    race_after_stamps(on, [read, write], is_whole)
}

/// The rival gives `x` the version 2.
fn stamp_equal_to_version(on: Machine) -> usize {
    let with_priority = |Meeting { cells, .. }: &Meeting| {
        let seen = cells[X].load();
        Irrevocable.run(|_| cells[Y].store(seen + 1));
    };
    let rival = |Meeting { cells, .. }: &Meeting| cells[X].store(cells[Y].load() + 1);
    let is_serial =
        |world: Meeting| require(world.cells[X].load() != world.cells[Y].load(), "a write skew");
    race_after_stamps(on, [with_priority, rival], is_serial)
}

fn reader_beside_priority(on: Machine) -> usize {
    let read = |meeting: &Meeting| {
        for path in [Fast, Slow, Snapshot] {
            assert_eq!(path.run(|_| meeting.cells[X].load()), 0);
        }
        assert_eq!(meeting.cells[X].load(), 0);
    };
    meet(on, Irrevocable, |meeting| meeting.cells[X].store(1), read)
}

fn writer_beside_reader(on: Machine) -> usize {
    let write = |meeting: &Meeting| {
        for path in [Fast, Irrevocable] {
            path.run(|_| meeting.cells[X].store(1));
        }
    };
    meet(on, Snapshot, |meeting| _ = meeting.cells[X].load(), write)
}

/// A commit stops in its write-back until a transaction with priority has written another cell.
#[test]
fn priority_waits_for_locks_and_not_for_committers() {
    thread_local!(static STOP_AT: Cell<Option<Arc<Meeting>>> = const { Cell::new(None) });
    fn stop_at_store(event: Event) {
        if matches!(event, Event::Access { metadata: false, writes: true, .. })
            && let Some(meeting) = STOP_AT.take()
        {
            meeting.begun.raise();
            meeting.done.wait();
        }
    }
    let commit = |meeting: &Arc<Meeting>| {
        STOP_AT.set(Some(Arc::clone(meeting)));
        // SAFETY: the listener only lets other fibers run.
        unsafe { listen(Some(stop_at_store)) };
        Slow.run(|_| meeting.cells[X].store(1));
    };
    let overtake = |meeting: &Arc<Meeting>| {
        meeting.begun.wait();
        Irrevocable.run(|_| meeting.cells[Y].store(meeting.cells[Y].load() + 1));
        meeting.done.raise();
    };
    let roles: [Role<Arc<Meeting>>; 2] = [Box::new(commit), Box::new(overtake)];
    report(Machine::hybrid().briefly().play(Arc::default, roles, |_| Ok(())));
}
