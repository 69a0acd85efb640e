//! The records of threads, and which of them are *active*.
//!
//! Whoever must look at every running transaction looks only at the active records. A thread becomes
//! active when it pins. It becomes *dormant* again when it parks or ends, or when another thread
//! finds it idle. A thread that ends leaves its record to the next.

use super::bag::Bag;
use super::sweeps::Sweeps;
use crate::log::Boards;
use crate::log::history::History;
use crate::stats::Counters;
use crate::sync::{AtomicBool, AtomicU64, Mutex, Padded, barrier, fence, global, lock, scaled};
use crate::testing::Safeguard;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

/// The bit of [`Record::pin`] that is set during a software transaction.
pub(super) const PINNED: u64 = 1;

const WORDS_PER_BLOCK: usize = scaled(8, 1);
const RECORDS_PER_BLOCK: usize = 64 * WORDS_PER_BLOCK;

#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Record {
    /// The epoch in which the latest software transaction began, plus [`PINNED`] until it ends.
    pub(super) pin: AtomicU64,
    /// Whether a pin needs nothing more: the record is active, and [`barrier::heavy`] works.
    pub(super) pins_freely: AtomicBool,
    /// Odd while a software commit is under way, or a hardware one is being added to the history.
    pub(crate) commit_phase: AtomicU64,
    pub(crate) counters: Counters,
    pub(crate) boards: Boards,
    pub(crate) marks: Marks,
    pub(crate) history: History,
    pub(super) bag: Padded<Mutex<Bag>>,
    pub(super) sweeps: Sweeps,
    /// Set, under the lock of [`VACANT`], while the record is active and has not been found idle.
    is_awake: AtomicBool,
    number: usize,
}

/// The periods of the histories that a thread's latest attempt needs.
#[derive(Debug, Default)]
pub(crate) struct Marks {
    pub(crate) current: AtomicU64,
    pub(crate) proposed: AtomicU64,
}

#[derive(Debug)]
struct Block {
    /// A bit for each record. They change only under the lock of [`VACANT`].
    active: Padded<[AtomicU64; WORDS_PER_BLOCK]>,
    records: [OnceLock<&'static Record>; RECORDS_PER_BLOCK],
    next: OnceLock<&'static Block>,
}

impl Block {
    const fn new() -> Self {
        Self {
            active: Padded([const { AtomicU64::new(0) }; WORDS_PER_BLOCK]),
            records: [const { OnceLock::new() }; RECORDS_PER_BLOCK],
            next: OnceLock::new(),
        }
    }

    fn of(number: usize) -> &'static Self {
        (0..number / RECORDS_PER_BLOCK)
            .fold(&FIRST, |block, _| block.next.get_or_init(|| Box::leak(Box::new(Self::new()))))
    }
}

#[derive(Debug)]
struct Vacancies {
    records: Vec<&'static Record>,
    ever_made: usize,
}

global! {
    static FIRST: Block = Block::new();
    static VACANT: Mutex<Vacancies> = Mutex::new(Vacancies { records: Vec::new(), ever_made: 0 });
}

fn blocks() -> impl Iterator<Item = &'static Block> {
    std::iter::successors(Some::<&Block>(&FIRST), |block| block.next.get().copied())
}

pub(crate) fn records() -> impl Iterator<Item = &'static Record> {
    blocks().flat_map(|block| block.records.iter().map_while(|record| record.get().copied()))
}

/// Whether `check` holds for an active record. After a `SeqCst` fence, a transaction whose record
/// this misses has ended, or sees what came before the fence.
#[inline]
pub(crate) fn any_active(mut check: impl FnMut(&'static Record) -> bool) -> bool {
    for block in blocks() {
        for (word, records) in block.active.iter().zip(block.records.chunks(64)) {
            // Acquire: pairs with `set_active`.
            let mut bits = word.load(Acquire);
            while bits != 0 {
                if records[bits.trailing_zeros() as usize].get().is_some_and(|&one| check(one)) {
                    return true;
                }
                bits &= bits - 1;
            }
        }
    }
    false
}

pub(crate) fn for_each_active(mut visit: impl FnMut(&'static Record)) {
    any_active(|record| {
        visit(record);
        false
    });
}

/// Visits the other records that are pinned. A transaction that this misses has ended, or sees what came
/// before this call.
pub(crate) fn for_each_other_pinned(me: &Record, mut visit: impl FnMut(&'static Record)) {
    // SeqCst: pairs with the fence of a pin that is not free. Relaxed: so does the fence of a waking thread.
    fence(SeqCst);
    if any_active(|record| !std::ptr::eq(record, me) && record.pins_freely.load(Relaxed)) {
        barrier::prepare();
        barrier::heavy();
    }
    for_each_active(|record| {
        // Acquire: pairs with the stores to `pin`.
        if !std::ptr::eq(record, me) && record.pin.load(Acquire) & PINNED != 0 {
            visit(record);
        }
    });
}

/// Makes dormant the active records that are not pinned and that `is_idle`, given their last epoch.
pub(crate) fn retire_idle(me: &Record, is_idle: impl Fn(&Record, u64) -> bool) {
    // Acquire: a record that is made dormant passes on the end of its last transaction.
    let unpinned = |record: &Record| Some(record.pin.load(Acquire)).filter(|pin| pin & PINNED == 0);
    let is_candidate = |one: &Record| {
        !std::ptr::eq(one, me) && unpinned(one).is_some_and(|epoch| is_idle(one, epoch))
    };
    if !any_active(is_candidate) {
        return;
    }
    barrier::prepare();
    let _vacancies = lock(&VACANT);
    let mut candidates = Vec::new();
    for_each_active(|record| candidates.extend(is_candidate(record).then_some(record)));
    // Relaxed: the lock orders it.
    let all_fence = candidates.iter().all(|record| !record.pins_freely.load(Relaxed));
    candidates.iter().for_each(|record| record.ask_to_wake());
    // SeqCst: either we now see a thread's pin, or it sees the request and waits for our lock.
    if all_fence {
        Safeguard::DormancyFence.fence()
    } else {
        barrier::heavy()
    }
    for record in candidates {
        if Safeguard::SecondLookAtPin.check(unpinned(record).is_some()) {
            record.set_active(false);
        }
    }
}

impl Record {
    /// Takes a vacant record, or adds one. It is dormant.
    pub(crate) fn claim() -> &'static Self {
        let mut vacancies = lock(&VACANT);
        vacancies.records.pop().unwrap_or_else(|| {
            let number = vacancies.ever_made;
            vacancies.ever_made += 1;
            Block::of(number).records[number % RECORDS_PER_BLOCK]
                .get_or_init(|| Box::leak(Box::new(Self { number, ..Self::default() })))
        })
    }

    /// For the record's own thread, when it has finished with it.
    pub(crate) fn vacate(&'static self) {
        self.history.shrink();
        self.go_dormant();
        lock(&VACANT).records.push(self);
    }

    /// For the record's own thread, outside a transaction.
    pub(crate) fn go_dormant(&self) {
        let _vacancies = lock(&VACANT);
        self.ask_to_wake();
        self.set_active(false);
    }

    fn ask_to_wake(&self) {
        // Relaxed: the heavy barrier orders these, unless the record is this thread's.
        self.pins_freely.store(false, Relaxed);
        self.is_awake.store(false, Relaxed);
    }

    /// Completes a pin that is not free.
    #[cold]
    #[inline(never)]
    pub(crate) fn wake(&self) {
        // SeqCst: where there is no heavy barrier, this pairs with the fence that stands for it.
        Safeguard::PinFence.fence();
        // Relaxed: the fence orders it.
        if !self.is_awake.load(Relaxed) {
            let pins_freely = barrier::is_asymmetric();
            let vacancies = lock(&VACANT);
            self.set_active(true);
            // Relaxed: the lock orders these.
            self.is_awake.store(true, Relaxed);
            self.pins_freely.store(pins_freely, Relaxed);
            drop(vacancies);
            // SeqCst: pairs with the fence before `any_active`.
            Safeguard::WakeFence.fence();
        }
    }

    fn set_active(&self, active: bool) {
        let word = &Block::of(self.number).active[self.number % RECORDS_PER_BLOCK / 64];
        // Relaxed: the lock orders it.
        let (bit, bits) = (1 << (self.number % 64), word.load(Relaxed));
        // Release: whoever finds the record dormant sees the end of its last transaction.
        word.store(if active { bits | bit } else { bits & !bit }, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reclaim::{pin, unpin};

    fn is_active(record: &Record) -> bool {
        any_active(|active| std::ptr::eq(active, record))
    }

    #[test]
    fn only_records_that_are_in_use_are_looked_at() {
        let me = Record::claim();
        let records: Vec<_> = (0..2 * RECORDS_PER_BLOCK).map(|_| Record::claim()).collect();
        assert!(!records.iter().any(|record| is_active(record)));
        records.iter().for_each(|record| pin(record));
        assert!(records.iter().all(|record| is_active(record)));

        let [running, ended, idle @ ..] = &records[..] else { unreachable!() };
        records[1..].iter().for_each(|record| unpin(record));
        ended.go_dormant();
        assert!(!is_active(ended));
        retire_idle(me, |_, _| true);
        assert!(is_active(running) && !idle.iter().any(|record| is_active(record)));

        pin(idle[0]);
        assert!(is_active(idle[0]));
        records.iter().for_each(|record| unpin(record));
        records.into_iter().chain([me]).for_each(Record::vacate);
    }
}
