//! `auto` in hardware is three-path Algorithm 2: plain reads, and writes that give their locks a
//! version only while software runs.

use super::locks::{self, lock_at, next_version};
use super::{Auto, period};
use crate::algorithms::{Attempt, FastPath, Lane};
use crate::htm::Backend;
use crate::locks::{no_software_is_running, writing_back};
use crate::log::history::Entry;
use crate::testing::Safeguard;
use std::sync::atomic::Ordering::{Relaxed, Release};

impl FastPath for Auto {
    const ADAPTIVE: bool = true;
    const LOGS_WRITES: bool = true;
    /// Readers then never load the count of software transactions, which each of those writes.
    const KEEPS_LANE: bool = true;

    /// Asked outside the transaction, so that software may come and go without aborting a writer.
    #[inline(always)]
    fn lane(_attempt: u32) -> Lane {
        if no_software_is_running() { Lane::Bare } else { Lane::PlainReads }
    }

    #[inline(always)]
    fn is_clear(_lane: Lane) -> bool {
        writing_back::is_clear()
    }

    #[inline(always)]
    fn instruments_writes(lane: Lane) -> bool {
        lane != Lane::Bare || !no_software_is_running()
    }

    /// All at the end, because software readers and other writers use these lines too.
    #[inline(always)]
    fn commit(_htm: Backend, attempt: &Attempt, written: &mut [Entry]) {
        // The hardware tracks the clock. No lock is held while no software commit writes back.
        let time = locks::time();
        // Relaxed throughout: the hardware commit publishes all of its stores at once.
        attempt.record.commit_phase.store(attempt.record.history.odd_stamp(), Relaxed);
        attempt.auto.start_time.set(time);
        for write in written {
            let lock = lock_at(write.address());
            write.version = lock.load(Relaxed);
            Safeguard::HardwareVersions
                .run(|| lock.store(next_version(write.version, time), Relaxed));
        }
    }

    /// The history is written outside the transaction, where it takes no capacity and may allocate.
    fn after_commit(attempt: &Attempt, written: &[Entry]) {
        let record = attempt.record;
        // Relaxed: only this thread stores it. The load also lets a checker preempt the thread here.
        debug_assert!(record.commit_phase.load(Relaxed) % 2 == 1, "a rewind waits for this");
        let mut pen = period::pen_with_room(record, written.len());
        written.iter().for_each(|&write| pen.push(write));
        pen.finish(attempt.auto.start_time.get());
        // Release: pairs with `await_commit`.
        record.commit_phase.store(0, Release);
    }

    fn map_locks() {
        locks::map_table();
    }
}
