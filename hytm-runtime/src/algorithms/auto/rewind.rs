//! Rebuilding the state that a doomed attempt was reading, for the destructors that it runs.
//!
//! It takes a snapshot, and undoes commits in that from the threads' histories: all of a later
//! [period](super::period) than its own, and of its own period those that overwrote what it had read.
//! With each of those go its thread's later commits, and every commit that read or overwrote what an undone
//! one wrote. So the rest are a history that could have happened, and in which the attempt's reads hold.
//!
//! Each undone commit came after the attempt was pinned, so what it overwrote has not been dropped.

use super::locks::{self, lock_at};
use super::{Auto, period};
use crate::algorithms::{Attempt, await_commit};
use crate::log::history::{Entry, Oldest, Span};
use crate::reclaim::registry;
use crate::testing::Safeguard;
use crate::word::{ByAddress, Word};
use std::collections::HashMap;
use std::ops::Range;

impl Auto {
    /// Whether the attempt has always read without protection, so that the histories cover its state.
    pub(crate) fn can_rewind(attempt: &Attempt) -> bool {
        period::marked(attempt).is_some()
    }

    /// Makes every further read see a state in which the reads so far hold. If it cannot, they see the
    /// present one, and this returns false.
    #[cold]
    pub(crate) fn hold_own_state(attempt: &Attempt) -> bool {
        let Some(own) = period::marked(attempt) else { return Self::take_snapshot(attempt) };
        // So that the snapshot has every commit of that period.
        locks::advance_to(own + 1);
        if Self::take_snapshot(attempt) {
            return true;
        }
        // The histories have all the commits before this period, and the snapshot has none from it on.
        let end = period::propose(attempt, locks::time() + 1);
        Safeguard::RewindAwaitsCommits.run(|| registry::records().for_each(await_commit));
        let mut past = Past::of(attempt, own..end);
        period::release(attempt);
        attempt.auto.snapshot.borrow_mut().as_mut().is_some_and(|snapshot| {
            let mut reads = Vec::new();
            attempt.logs.reads.all(|atom, seen| {
                reads.push(Read { address: atom.address(), seen, now: snapshot.load(atom) });
                true
            });
            let is_found = past.undo_until_all_hold(&reads);
            if is_found {
                snapshot.go_back_to(past.undone.into_values());
            }
            is_found
        })
    }
}

#[derive(Debug)]
struct Read {
    address: usize,
    seen: Word,
    now: Word,
}

#[derive(Debug, Default)]
struct Past {
    /// For each thread, its commits of the attempt's period that have not been undone.
    kept: Vec<Vec<Entry>>,
    undone: Oldest,
    /// For each lock that an undone commit of that period took, the version from before the first.
    last_kept_versions: HashMap<usize, u64, ByAddress>,
}

fn lock_id(entry: &Entry) -> usize {
    std::ptr::from_ref(lock_at(entry.address())).addr()
}

impl Past {
    /// With all of `periods` undone that the attempt's state cannot have. Its own thread's commits
    /// all came before it.
    fn of(attempt: &Attempt, periods: Range<u64>) -> Self {
        let shared_period = (!attempt.auto.is_beside_hardware()).then_some(periods.start);
        let mut past = Self::default();
        for record in registry::records().filter(|&other| !std::ptr::eq(other, attempt.record)) {
            let mut kept = Vec::new();
            let mut add = |entries: &[Entry], undone: &mut Oldest| {
                for commit in entries.chunk_by(|_, next| next.begins_commit_in().is_none()) {
                    match commit[0].begins_commit_in().filter(|period| periods.contains(period)) {
                        Some(period) if Some(period) == shared_period => kept.extend(commit),
                        Some(_) => undone.add_writes(commit),
                        None => {}
                    }
                }
            };
            record.history.look(|archive, open| {
                for (its, span) in archive.spans().filter(|(its, _)| *its.end() >= periods.start) {
                    match span {
                        Span::Chunk(entries) => add(entries, &mut past.undone),
                        Span::Summary(all) if *its.end() < periods.end => {
                            assert!(*its.start() > periods.start, "a marked period is kept whole");
                            past.undone.add_all(all);
                        }
                        Span::Summary(_) => {}
                    }
                }
                add(open, &mut past.undone);
            });
            past.kept.extend((!kept.is_empty()).then_some(kept));
        }
        past
    }

    fn undo_until_all_hold(&mut self, reads: &[Read]) -> bool {
        loop {
            let is_changed =
                |read: &&Read| self.undone.get(read.address).unwrap_or(read.now) != read.seen;
            let changed: HashMap<_, _, ByAddress> =
                reads.iter().filter(is_changed).map(|read| (read.address, read.seen)).collect();
            if changed.is_empty() {
                return true;
            }
            let culprits = self.last_to_overwrite(&changed);
            if culprits.len() < changed.len() {
                return false;
            }
            culprits.into_iter().for_each(|(thread, index)| self.undo_from(thread, index));
            Safeguard::RewindUndoesDependents.run(|| self.undo_dependents());
        }
    }

    /// Where the last write is that found each of `values`. An earlier one may have come before the read.
    fn last_to_overwrite(&self, values: &HashMap<usize, Word, ByAddress>) -> Vec<(usize, usize)> {
        let mut last = HashMap::<_, (u64, _), ByAddress>::default();
        for (thread, entries) in self.kept.iter().enumerate() {
            for (index, write) in entries.iter().enumerate().filter(|(_, entry)| entry.is_write()) {
                if values.get(&write.address()) == Some(&write.old_value) {
                    let found = (write.version, (thread, index));
                    let known = last.entry(write.address()).or_insert(found);
                    *known = found.max(*known);
                }
            }
        }
        last.into_values().map(|(_, place)| place).collect()
    }

    /// Undoes the commit that has the entry at `index`, and the thread's later ones.
    fn undo_from(&mut self, thread: usize, index: usize) {
        let entries = &mut self.kept[thread];
        let Some(so_far) = entries.get(..=index) else { return };
        let first = so_far.iter().rposition(|entry| entry.begins_commit_in().is_some());
        let commits = entries.split_off(first.expect("a commit's first entry says so"));
        self.undone.add_writes(&commits);
        for write in commits.iter().filter(|entry| entry.is_write()) {
            let version = self.last_kept_versions.entry(lock_id(write)).or_insert(write.version);
            *version = write.version.min(*version);
        }
    }

    fn undo_dependents(&mut self) {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for thread in 0..self.kept.len() {
                let saw_undone = |entry: &Entry| {
                    let last_kept = self.last_kept_versions.get(&lock_id(entry));
                    last_kept.is_some_and(|&version| entry.version > version)
                };
                if let Some(index) = self.kept[thread].iter().position(saw_undone) {
                    self.undo_from(thread, index);
                    is_settled = false;
                }
            }
        }
    }
}
