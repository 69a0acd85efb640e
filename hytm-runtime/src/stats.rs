//! Counters. Each thread writes only its own, and never inside a hardware transaction.

use crate::sync::{Mutex, lock};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// The atomic function or block that started a transaction.
pub(crate) type Site = &'static Location<'static>;

/// Relaxed throughout: a count has one writer and publishes nothing.
#[derive(Debug, Default)]
pub(crate) struct Counter(AtomicU64);

impl Counter {
    /// Counts one, and returns the new count.
    #[inline(always)]
    pub(crate) fn bump(&self) -> u64 {
        let count = self.0.load(Relaxed) + 1;
        self.0.store(count, Relaxed);
        count
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

macro_rules! counters {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Debug, Default)]
        pub(crate) struct Counters {
            $(pub(crate) $name: Counter,)*
            conflicts_by_site: Mutex<BTreeMap<Site, u64>>,
        }

        /// What the transactions of this process have done, from [`stats`](crate::stats()).
        ///
        /// Only outermost transactions count. One that returns `Err` counts as a commit of no
        /// writes.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Stats {
            $($(#[$doc])* pub $name: u64,)*
            /// Where conflicts happened, worst first.
            pub hot_spots: Vec<HotSpot>,
        }

        impl Stats {
            /// What happened between `earlier` and these counts.
            #[must_use]
            pub fn since(&self, earlier: &Self) -> Self {
                let before = |site| earlier.hot_spots.iter().find(|spot| spot.location == site);
                let hot_spots = rank(self.hot_spots.iter().map(|spot| {
                    let old = before(spot.location).map_or(0, |spot| spot.conflicts);
                    (spot.location, spot.conflicts.saturating_sub(old))
                }));
                Self { $($name: self.$name.saturating_sub(earlier.$name),)* hot_spots }
            }

            fn add(&mut self, counters: &Counters) {
                $(self.$name += counters.$name.0.load(Relaxed);)*
            }
        }
    };
}

counters! {
    /// Transactions that committed in hardware.
    hardware_commits,
    /// Transactions that committed in software.
    software_commits,
    /// Those software commits that kept all other writers waiting: they were irrevocable, had
    /// lost too often, or ran under `tle`.
    priority_commits,
    /// Hardware attempts that met another thread's access.
    hardware_conflict_aborts,
    /// Hardware attempts that touched more memory than the CPU can track.
    hardware_capacity_aborts,
    /// Hardware attempts that found a lock held, or had to roll back, block or run irrevocably.
    hardware_explicit_aborts,
    /// Hardware attempts ended by a system call, a page fault, an interrupt or no stated cause.
    hardware_other_aborts,
    /// Software attempts that met another transaction's write.
    software_conflict_aborts,
    /// Software attempts that ended in `retry()`.
    retries,
}

/// An atomic function or block whose transactions met conflicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HotSpot {
    /// The outermost `#[atomic]` function or `atomically!` block.
    pub location: &'static Location<'static>,
    /// Its attempts that conflicted, in hardware or software.
    pub conflicts: u64,
}

impl Counters {
    #[cold]
    pub(crate) fn blame(&self, site: Site) {
        *lock(&self.conflicts_by_site).entry(site).or_default() += 1;
    }
}

fn rank(conflicts: impl Iterator<Item = (Site, u64)>) -> Vec<HotSpot> {
    let mut spots: Vec<_> = conflicts
        .filter(|&(_, conflicts)| conflicts > 0)
        .map(|(location, conflicts)| HotSpot { location, conflicts })
        .collect();
    spots.sort_by_key(|spot| (Reverse(spot.conflicts), spot.location));
    spots
}

pub(crate) fn total<'a>(threads: impl Iterator<Item = &'a Counters>) -> Stats {
    let mut stats = Stats::default();
    let mut conflicts = BTreeMap::new();
    for counters in threads {
        stats.add(counters);
        for (&site, count) in lock(&counters.conflicts_by_site).iter() {
            *conflicts.entry(site).or_default() += count;
        }
    }
    stats.hot_spots = rank(conflicts.into_iter());
    stats
}
