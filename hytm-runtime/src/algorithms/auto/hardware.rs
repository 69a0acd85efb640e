//! `auto` in hardware is three-path Algorithm 2: plain reads, and writes that give their locks a
//! version only while software runs.

use super::Auto;
use super::locks::{self, lock_at, next_version};
use crate::algorithms::{FastPath, Lane};
use crate::htm::Backend;
use crate::locks::{no_software_is_running, writing_back};
use crate::testing::Safeguard;
use std::sync::atomic::Ordering::Relaxed;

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
    fn commit(_htm: Backend, written: &[usize]) {
        // The hardware tracks the clock. No lock is held while no software commit writes back.
        let time = locks::time();
        for lock in written.iter().map(|&address| lock_at(address)) {
            // Relaxed: the hardware commit publishes all of its stores at once.
            let version = next_version(lock.load(Relaxed), time);
            Safeguard::HardwareVersions.run(|| lock.store(version, Relaxed));
        }
    }

    fn map_locks() {
        locks::map_table();
    }
}
