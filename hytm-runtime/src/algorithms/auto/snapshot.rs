//! Snapshots: an attempt reads the state of one moment to its end, whatever commits meanwhile.
//!
//! It opens a *feed* and announces itself at the gate. From then on each commit, while it holds its
//! locks, adds to the feed the values that it is about to overwrite. The oldest value that the feed
//! has had for an address is the snapshot's. Without one, the address has not changed.
//!
//! Commits that missed the announcement come before the snapshot. They hold their locks by then, so
//! the reader waits for them. The others are ordered with it by the lock around the feeds.

use super::locks::{self, HELD, lock_of};
use super::{Auto, State};
use crate::algorithms::Attempt;
use crate::locks::gate;
use crate::sync::{Mutex, Padded, global, lock, scaled, wait_until};
use crate::testing::Safeguard;
use crate::word::{Atom, Word};
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::sync::atomic::Ordering::{Acquire, Relaxed};

/// How far a snapshot advances the clock, so that cells that were written often are old too.
const LEAD: u64 = scaled(4096, 1);

/// A feed that nobody takes from is rid of repeated addresses from this length on.
const FIRST_COMPACTION: usize = scaled(1 << 14, 4);

/// A version that no lock ever has, for a read whose value is no longer the present one.
const PAST: u64 = u64::MAX;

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
}

global! {
    static FEEDS: Padded<Mutex<Feeds>> = Padded(Mutex::new(Feeds { open: Vec::new(), ever_opened: 0 }));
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

/// Addresses are not an attacker's to choose, and std's hasher would be most of a look-up.
#[derive(Debug, Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_usize(self.0 as usize ^ usize::from(byte)));
    }

    fn write_usize(&mut self, address: usize) {
        self.0 = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

type ByAddress = BuildHasherDefault<AddressHasher>;

/// The reader's side of a feed.
#[derive(Debug)]
pub(super) struct Snapshot {
    began: Moment,
    old_values: HashMap<usize, Word, ByAddress>,
    /// `old_values` has all that was overwritten by commits with versions up to this.
    complete_to: u64,
    spare: Vec<(usize, Word)>,
}

impl Snapshot {
    /// Takes what is in the feed. Later commits will give versions above `version`.
    #[inline(never)]
    fn catch_up(&mut self, version: u64) {
        if version > self.complete_to {
            self.complete_to = version;
            Safeguard::CatchUpAdvancesClock.run(|| locks::advance_to(version));
        }
        std::mem::swap(&mut lock(&FEEDS).of(self.began).overwritten, &mut self.spare);
        self.absorb_spare();
    }

    fn absorb_spare(&mut self) {
        for (address, value) in self.spare.drain(..) {
            self.old_values.entry(address).or_insert(value);
        }
    }

    /// The atom's value in the snapshot, and the version of its lock if that is the present value.
    fn load(&mut self, atom: &Atom) -> (Word, u64) {
        let (lock, mut version) = (lock_of(atom), HELD);
        // As in `load_within`. Whoever takes the lock after this feeds us.
        wait_until(|| {
            version = lock.load(Acquire) & Safeguard::SnapshotWaitsForLock.choose(!0, !HELD);
            version < HELD
        });
        let value = atom.load(Acquire);
        let is_steady = Safeguard::CatchUpIfUnsteady.check(lock.load(Relaxed) == version);
        if !is_steady || !Safeguard::CatchUpIfNewer.check(version <= self.complete_to) {
            self.catch_up(version);
        }
        match self.old_values.get(&atom.address()) {
            Some(&old) => (old, PAST),
            None => (value, version),
        }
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
        attempt.auto.in_snapshot.get()
    }

    /// Makes every further read see the present state, so that none conflicts. Returns whether the
    /// reads so far hold there. If not, the attempt's start time stays as it was.
    #[cold]
    pub(crate) fn take_snapshot(attempt: &Attempt) -> bool {
        Self::leave_snapshot(attempt);
        attempt.logs.eventful.set(true);
        let start_time = locks::settled_time() + LEAD;
        Safeguard::SnapshotAdvancesClock.run(|| locks::advance_to(start_time));
        let mut feeds = lock(&FEEDS);
        let began = Moment(feeds.ever_opened);
        feeds.ever_opened += 1;
        feeds.open.push(Feed { began, overwritten: Vec::new(), compact_at: FIRST_COMPACTION });
        gate::add_snapshot();
        drop(feeds);

        let (old_values, spare) = Default::default();
        let mut snapshot = Snapshot { began, old_values, complete_to: start_time, spare };
        let reads_hold = attempt.logs.reads.all(|atom, seen| {
            Safeguard::SnapshotChecksEarlierReads.check(snapshot.load(atom).0 == seen)
        });
        if reads_hold {
            attempt.auto.start_time.set(start_time);
        }
        attempt.auto.snapshot.replace(Some(snapshot));
        attempt.auto.in_snapshot.set(true);
        reads_hold
    }

    #[cold]
    pub(super) fn leave_snapshot(attempt: &Attempt) {
        attempt.auto.in_snapshot.set(false);
        attempt.auto.snapshot.take();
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
    let (value, version) = snapshot.as_mut().expect("in a snapshot").load(atom);
    attempt.logs.note_read(atom, value, version);
    value
}

/// Feeds the snapshots, for a commit that holds its locks. If it is in a snapshot itself, this is
/// its validation too, and is exact to the word: it returns whether nothing that it read is in its feed.
pub(super) fn keep_old_values(attempt: &Attempt) -> bool {
    let State { snapshot, .. } = &attempt.auto;
    let mut own = snapshot.borrow_mut();
    let mut feeds = lock(&FEEDS);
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
