//! The versioned locks and the clock.
//!
//! A free lock holds its version. A held one holds [`HELD`] plus the address of the entry, in the
//! holder's write log, that took it. A commit gives each lock a version that is one more than the
//! larger of its old one and the clock. So versions only grow, and no commit writes the clock.

use crate::sync::{Backoff, Padded, global, scaled, wait_until};
use crate::testing::Safeguard;
use crate::word::{Atom, Meta, Word, line_of};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// With more, the table pushes a search's data out of a core's own cache. With fewer, a snapshot
/// meets too many stamps that are not for its cells.
const LOCK_BITS: u32 = scaled(14, 6);

/// Above every version, so that one comparison tells whether a lock is free and old enough.
pub(super) const HELD: u64 = 1 << 63;

/// A word for each cache line of data, or rather for each class of them.
#[derive(Debug)]
pub(super) struct Table(Padded<[Meta; 1 << LOCK_BITS]>);

impl Table {
    pub(super) const fn zeroed() -> Self {
        Self(Padded([const { Meta::zero() }; 1 << LOCK_BITS]))
    }
}

/// A table, and the way to find an address's word in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stripes {
    table: &'static Table,
    /// How far along the table each line moves, in fixed point.
    step: u32,
}

impl Stripes {
    const ONE_WORD: u32 = 1 << (u32::BITS - LOCK_BITS);

    /// Fibonacci hashing puts the locks of nearby lines far apart, so that threads that use
    /// neighbouring data do not share a line of locks.
    #[inline(always)]
    pub(super) fn of_locks() -> Self {
        Self { table: &LOCKS, step: scaled(0x9E37_79B1, Self::ONE_WORD) }
    }

    /// Keeps neighbours together, so that the CPU can prefetch for a scan.
    pub(super) fn in_order(table: &'static Table) -> Self {
        Self { table, step: Self::ONE_WORD }
    }

    #[inline(always)]
    pub(super) fn word_at(self, address: usize) -> &'static Meta {
        &self.table.0[((line_of(address) as u32).wrapping_mul(self.step) / Self::ONE_WORD) as usize]
    }
}

impl Default for Stripes {
    fn default() -> Self {
        Self::of_locks()
    }
}

#[derive(Debug)]
struct Clock {
    /// What commits read, after they have taken their locks.
    time: Meta,
    /// An earlier `time`, such that whoever reads it sees the locks of the commits that read less.
    settled: Meta,
}

global! {
    static LOCKS: Table = Table::zeroed();
    static CLOCK: Padded<Clock> = Padded(Clock { time: Meta::zero(), settled: Meta::zero() });
}

pub(super) fn map_table() {
    crate::locks::map_pages(&LOCKS.0[..]);
}

#[inline(always)]
pub(super) fn lock_at(address: usize) -> &'static Meta {
    Stripes::of_locks().word_at(address)
}

#[inline(always)]
pub(super) fn lock_of(atom: &Atom) -> &'static Meta {
    lock_at(atom.address())
}

/// An atom's value and its version, if no commit came between. `accept` must refuse a held lock.
#[inline(always)]
pub(super) fn load_if(
    atom: &Atom,
    lock: &Meta,
    accept: impl FnOnce(u64) -> bool,
) -> Option<(Word, u64)> {
    // Acquire: a free lock comes with the data of the commit that released it, and with its other
    // locks. Acquire, then Relaxed: a commit takes the lock before its releasing store of the value.
    let version = lock.load(Acquire);
    let value = atom.load(Acquire);
    (Safeguard::VersionWithinLimit.check(accept(version))
        && Safeguard::SecondLookAtLock.check(lock.load(Relaxed) == version))
    .then_some((value, version))
}

#[inline(always)]
pub(super) fn load_within(atom: &Atom, limit: u64) -> Option<(Word, u64)> {
    load_if(atom, lock_of(atom), |version| version <= limit)
}

/// An atom's value and its version, once its lock is free. The caller holds no lock.
#[inline(always)]
pub(super) fn load_settled(atom: &Atom) -> (Word, u64) {
    load_within(atom, HELD - 1).unwrap_or_else(|| load_after_commit(atom))
}

#[cold]
fn load_after_commit(atom: &Atom) -> (Word, u64) {
    Backoff::let_writer_run();
    let mut found = None;
    wait_until(|| {
        found = load_within(atom, HELD - 1);
        found.is_some()
    });
    found.expect("the wait is over")
}

/// The version that a commit gives a lock, if it read `time` while it held all of its locks.
#[inline(always)]
pub(super) fn next_version(old: u64, time: u64) -> u64 {
    Safeguard::VersionAboveOld.choose(old, 0).max(Safeguard::VersionAboveClock.choose(time, 0)) + 1
}

/// The clock, for a commit.
#[inline(always)]
pub(super) fn time() -> u64 {
    // Relaxed: a fence comes between taking the locks and this.
    CLOCK.time.load(Relaxed)
}

/// The clock, for a reader. From now on, a value whose version is at most this has not changed, and
/// every commit that gave such a version has taken all of its locks.
#[inline(always)]
pub(super) fn settled_time() -> u64 {
    // Acquire: pairs with `advance_to`.
    CLOCK.settled.load(Acquire)
}

/// Makes `target` a time that [`settled_time`] could return.
#[cold]
pub(super) fn advance_to(target: u64) {
    // Relaxed: the fence orders it. SeqCst: pairs with the fence after a commit takes its locks.
    CLOCK.time.raise_to(target, Relaxed);
    Safeguard::ClockFence.fence();
    // Release: pairs with `settled_time`.
    CLOCK.settled.raise_to(target, Release);
}
