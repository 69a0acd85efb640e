//! Snapshots: an attempt reads the state of one moment to its end, whatever commits meanwhile.
//!
//! It opens a *feed* and announces itself at the gate. From then on each commit, while it holds its
//! locks, adds to the feed the values that it is about to overwrite. The oldest value that the feed
//! has had for an address is the snapshot's. Without one, the address has not changed.
//!
//! Commits that missed the announcement come before the snapshot, which begins by waiting for them.
//! The others are ordered with it by the lock around the feeds.
//!
//! A commit that feeds also *stamps* the lines that it writes with its number. A read of a line with an
//! earlier stamp is inlined. So a snapshot never looks at the locks, which the writers then keep in their
//! caches, and which a scan could not prefetch.

use super::locks::{Stripes, Table};
use super::{Auto, IN_SNAPSHOT, State, period};
use crate::algorithms::{Attempt, await_committers};
use crate::locks::gate;
use crate::sync::{Mutex, Padded, global, lock, scaled};
use crate::testing::Safeguard;
use crate::word::{Atom, ByAddress, Word};
use std::collections::{HashMap, HashSet};
use std::sync::atomic::Ordering::{Acquire, Relaxed};

/// A feed that nobody takes from is rid of repeated addresses from this length on.
const FIRST_COMPACTION: usize = scaled(1 << 14, 4);

#[derive(Debug)]
struct Feed {
    began: Moment,
    /// Addresses and values, oldest first.
    overwritten: Vec<(usize, Word)>,
    compact_at: usize,
}

#[derive(Debug)]
struct Feeds {
    open: Vec<Feed>,
    ever_opened: u64,
    /// How many commits have fed them.
    last_stamp: u64,
}

global! {
    static FEEDS: Padded<Mutex<Feeds>> = Padded(Mutex::new(Feeds { open: Vec::new(), ever_opened: 0, last_stamp: 0 }));
    static STAMPS: Table = Table::zeroed();
}

fn stamps() -> Stripes {
    Stripes::in_order(&STAMPS)
}

/// A point in the order in which snapshots begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(u64);

impl Moment {
    pub(crate) fn now() -> Self {
        Self(lock(&FEEDS).ever_opened)
    }

    /// Whether a snapshot that began before this is still being read.
    pub(crate) fn has_older_snapshot(self) -> bool {
        lock(&FEEDS).open.iter().any(|feed| feed.began < self)
    }
}

/// The reader's side of a feed.
#[derive(Debug)]
pub(super) struct Snapshot {
    began: Moment,
    old_values: HashMap<usize, Word, ByAddress>,
    /// `old_values` has all that was overwritten by commits with stamps up to this.
    complete_to: u64,
    spare: Vec<(usize, Word)>,
    /// The attempt's, from before the snapshot.
    start_time: u64,
}

impl Snapshot {
    pub(super) fn start_time(&self) -> u64 {
        self.start_time
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        let mut feeds = lock(&FEEDS);
        self.complete_to = feeds.last_stamp;
        std::mem::swap(&mut feeds.of(self.began).overwritten, &mut self.spare);
        drop(feeds);
        self.absorb_spare();
    }

    fn absorb_spare(&mut self) {
        for (address, value) in self.spare.drain(..) {
            self.old_values.entry(address).or_insert(value);
        }
    }

    /// Makes it a snapshot of an earlier state, which differs in these values.
    pub(super) fn go_back_to(&mut self, values: impl Iterator<Item = (usize, Word)>) {
        self.old_values.extend(values);
    }

    #[inline(always)]
    pub(super) fn load(&mut self, atom: &Atom) -> Word {
        // Acquire, then Relaxed: a commit stamps before its releasing store of the value.
        let value = atom.load(Acquire);
        let stamp = stamps().word_at(atom.address()).load(Relaxed);
        if !Safeguard::CatchUpIfNewer.check(stamp <= self.complete_to) {
            self.catch_up();
        }
        self.old_values.get(&atom.address()).copied().unwrap_or(value)
    }
}

impl Feeds {
    fn of(&mut self, began: Moment) -> &mut Feed {
        self.open.iter_mut().find(|feed| feed.began == began).expect("a snapshot has a feed")
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        gate::remove_snapshot();
        lock(&FEEDS).open.retain(|feed| feed.began != self.began);
    }
}

impl Auto {
    #[inline(always)]
    pub(crate) fn is_in_snapshot(attempt: &Attempt) -> bool {
        attempt.auto.bars.get() & IN_SNAPSHOT != 0
    }

    /// Makes every further read see the present state, so that none conflicts. Returns whether the
    /// reads so far hold there.
    #[cold]
    pub(crate) fn take_snapshot(attempt: &Attempt) -> bool {
        Self::leave_snapshot(attempt);
        attempt.logs.eventful.set(true);
        let mut feeds = lock(&FEEDS);
        let (began, complete_to) = (Moment(feeds.ever_opened), feeds.last_stamp);
        feeds.ever_opened += 1;
        feeds.open.push(Feed { began, overwritten: Vec::new(), compact_at: FIRST_COMPACTION });
        gate::add_snapshot();
        drop(feeds);
        Safeguard::SnapshotAwaitsCommits.run(await_committers);

        let state = &attempt.auto;
        let (old_values, spare) = Default::default();
        let start_time = state.start_time.replace(complete_to);
        let mut snapshot = Snapshot { began, old_values, complete_to, spare, start_time };
        let reads_hold = attempt.logs.reads.all(|atom, seen| {
            Safeguard::SnapshotChecksEarlierReads.check(snapshot.load(atom) == seen)
        });
        state.versions.set(stamps());
        state.snapshot.replace(Some(snapshot));
        state.bars.update(|bars| bars | IN_SNAPSHOT);
        if reads_hold {
            period::release(attempt);
        }
        reads_hold
    }

    #[cold]
    pub(super) fn leave_snapshot(attempt: &Attempt) {
        let state = &attempt.auto;
        if let Some(snapshot) = state.snapshot.take() {
            state.bars.update(|bars| bars & !IN_SNAPSHOT);
            state.versions.set(Stripes::of_locks());
            state.start_time.set(snapshot.start_time);
        }
    }

    /// Whether the attempt reads a snapshot that began before `moment`.
    pub(crate) fn snapshot_predates(attempt: &Attempt, moment: Moment) -> bool {
        attempt.auto.snapshot.borrow().as_ref().is_some_and(|snapshot| snapshot.began < moment)
    }
}

/// Loads and logs an atom, for an attempt that is in a snapshot.
#[inline]
pub(super) fn read(attempt: &Attempt, atom: &Atom) -> Word {
    let mut snapshot = attempt.auto.snapshot.borrow_mut();
    let value = snapshot.as_mut().expect("in a snapshot").load(atom);
    attempt.logs.note_read(atom, value, 0);
    value
}

/// Feeds the snapshots, for a commit that holds its locks. If it is in a snapshot itself, this is
/// its validation too, and is exact to the word: it returns whether nothing that it read is in its feed.
pub(super) fn keep_old_values(attempt: &Attempt) -> bool {
    let State { snapshot, .. } = &attempt.auto;
    let mut own = snapshot.borrow_mut();
    let mut feeds = lock(&FEEDS);
    feeds.last_stamp += 1;
    for atom in attempt.logs.writes.atoms() {
        // Relaxed: the lock orders stamps, and the releasing store of the value publishes this one.
        Safeguard::CommitStamps
            .run(|| stamps().word_at(atom.address()).store(feeds.last_stamp, Relaxed));
    }
    for feed in &mut feeds.open {
        if let Some(own) = own.as_mut().filter(|own| own.began == feed.began) {
            std::mem::swap(&mut feed.overwritten, &mut own.spare);
            continue;
        }
        // Acquire: passes on whatever the values point to.
        let atoms = attempt.logs.writes.atoms();
        feed.overwritten.extend(atoms.map(|atom| (atom.address(), atom.load(Acquire))));
        if feed.overwritten.len() >= feed.compact_at {
            let mut seen = HashSet::<_, ByAddress>::default();
            feed.overwritten.retain(|&(address, _)| seen.insert(address));
            feed.compact_at = FIRST_COMPACTION.max(2 * feed.overwritten.len());
        }
    }
    drop(feeds);
    own.as_mut().is_none_or(|own| {
        own.absorb_spare();
        attempt.logs.reads.all(|atom, _| {
            Safeguard::FeedValidation.check(!own.old_values.contains_key(&atom.address()))
        })
    })
}
