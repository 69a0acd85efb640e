//! Epoch-based reclamation.
//!
//! A software transaction *pins* its thread: it publishes the current epoch. Garbage waits in its
//! thread's bag. A *sweep* stamps new garbage with the epoch, advances the epoch, and releases
//! whatever is older than the epoch that each [active](registry) thread last published.
//!
//! A pin has no fence, so a thread that seems idle may just have begun. Its last epoch counts all
//! the same, until it publishes a newer one or is made dormant, which takes a heavy barrier.
//!
//! Garbage then waits once more, for the transactions that overlapped those. No reference to it is
//! left, since a view borrows from its cell. But a younger transaction may have logged one of its
//! cells, which was lent to a job on that thread, or have borrowed a handle that then moved into it.
//! The two waits together are a *grace period*.
//!
//! Hardware transactions do not pin: the write that makes something unreachable aborts them.

mod bag;
mod collector;
mod janitor;
pub(crate) mod registry;
mod sweeps;

pub(crate) use collector::Collector;
pub(crate) use sweeps::{end_of_sweeps, sequels};

use crate::garbage::Garbage;
use crate::sync::{AtomicU64, Backoff, Padded, barrier, fence, global, lock, wait_until};
use crate::testing::Safeguard;
use registry::{PINNED, Record, any_active, for_each_active, retire_idle};
use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

/// Epochs count in twos, which leaves a bit for [`PINNED`].
const ONE_EPOCH: u64 = 2;

global! {
    static EPOCH: Padded<AtomicU64> = Padded(AtomicU64::new(ONE_EPOCH));
}

#[inline(always)]
pub(crate) fn pin(me: &Record) {
    // Acquire: a newer epoch comes with the unlinking of older garbage.
    // Release: a sweep that sees this pin also sees that our last transaction is over.
    me.pin.store(EPOCH.load(Acquire) + PINNED, Release);
    // Pairs with the heavy barrier in `retire_idle`, and orders the load.
    barrier::light();
    if !me.pins_freely.load(Relaxed) {
        me.wake();
    }
}

#[inline(always)]
pub(crate) fn unpin(me: &Record) {
    // Relaxed: only this thread writes it. Release: our accesses come before the drops.
    me.pin.store(me.pin.load(Relaxed) & !PINNED, Release);
}

/// Returns the epoch that has ended.
fn advance_epoch() -> u64 {
    // AcqRel: pairs with `pin`.
    EPOCH.fetch_add(ONE_EPOCH, AcqRel)
}

/// What a sweep does about threads that are active but not pinned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Urgency {
    /// Waits for their next transactions.
    Routine,
    /// Makes dormant those that have begun none since this epoch.
    PilingUpSince(u64),
    /// Makes dormant all that do not catch up at once.
    Now,
}

fn is_alone(me: &Record) -> bool {
    // SeqCst: pairs with the fence of a thread that becomes active.
    Safeguard::AloneFence.fence();
    !any_active(|record| !ptr::eq(record, me))
}

fn anyone_seems_pinned() -> bool {
    // Relaxed: only a hint.
    any_active(|record| record.pin.load(Relaxed) & PINNED != 0)
}

/// An epoch such that every transaction that began in an earlier one has ended.
fn horizon(me: &Record, urgency: Urgency) -> u64 {
    // Relaxed: the fence orders it. SeqCst: as in `is_alone`.
    let now = EPOCH.load(Relaxed);
    fence(SeqCst);
    match urgency {
        Urgency::Routine => {}
        Urgency::PilingUpSince(then) => retire_idle(me, |_, epoch| epoch <= then),
        Urgency::Now => {
            // A busy thread answers sooner than a heavy barrier returns.
            let mut backoff = Backoff::default();
            while oldest_epoch(me, now) < now && backoff.snooze_within(0) {}
            retire_idle(me, |_, epoch| epoch < now);
        }
    }
    oldest_epoch(me, now)
}

fn oldest_epoch(me: &Record, now: u64) -> u64 {
    let mut oldest = now;
    for_each_active(|record| {
        if !ptr::eq(record, me) {
            // Acquire: pairs with the stores to `pin`.
            let pin = record.pin.load(Acquire);
            if pin & PINNED != 0 || !Safeguard::IdleEpochCounts.is_removed() {
                oldest = oldest.min(pin & !PINNED);
            }
        }
    });
    oldest
}

/// Puts a `witness` behind the garbage of each bag that has some. Each bag ripens by itself.
pub(crate) fn follow_all_garbage(witness: impl Fn() -> Garbage) {
    for record in registry::records() {
        let mut bag = lock(&record.bag);
        if !bag.is_empty() {
            bag.fresh.push(witness());
        }
    }
}

/// Whether a running transaction may be looking at `allocation` through a weak handle. The caller
/// has seen that no strong one is left, so no other will.
pub(crate) fn is_weakly_read(allocation: usize) -> bool {
    // SeqCst: pairs with the fence between posting a weak read and loading the counts.
    Safeguard::LastCountFence.fence();
    !Safeguard::LookForWeakReads.is_removed()
        && any_active(|record| record.boards.show_weak_read_of(&(allocation..allocation + 1)))
}

/// Waits until no other thread's transaction can write to `addresses`, or look at them through a
/// weak handle. The caller owns them, so only one that was lent them earlier could.
pub(crate) fn await_borrowers(me: &Record, addresses: Range<usize>) {
    // SeqCst: as in `is_weakly_read`.
    Safeguard::BorrowersFence.fence();
    wait_until(|| {
        !any_active(|other| {
            !ptr::eq(other, me)
                && (Safeguard::AwaitWriters.choose(other.boards.show_write_to(&addresses), false)
                    || Safeguard::AwaitWeakReaders
                        .choose(other.boards.show_weak_read_of(&addresses), false))
        })
    });
}
