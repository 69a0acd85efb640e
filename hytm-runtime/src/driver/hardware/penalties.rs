//! When to stop trying hardware.

use crate::stats::Site;
use std::cell::Cell;
use std::ptr;

/// One thread's memory of the functions that keep failing in hardware.
///
/// The first failure is free, since a page fault heals. After that the function skips hardware for
/// twice as many calls each time, up to a limit, and one commit clears its record.
#[derive(Debug)]
pub(super) struct Penalties {
    slots: [Cell<Option<Penalty>>; Self::SLOTS],
    /// Nearly always zero, which spares an attempt the look at its slot.
    in_use: Cell<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Penalty {
    site: Site,
    skips_left: u16,
    next_skips: u16,
}

impl Default for Penalties {
    fn default() -> Self {
        Self { slots: [const { Cell::new(None) }; Self::SLOTS], in_use: Cell::new(0) }
    }
}

impl Penalties {
    const SLOTS: usize = 64;
    const MOST_SKIPS: u16 = 1024;

    #[inline(always)]
    fn slot(&self, site: Site) -> (&Cell<Option<Penalty>>, Option<Penalty>) {
        let slot = &self.slots[ptr::from_ref(site).addr() / size_of::<usize>() % Self::SLOTS];
        (slot, slot.get().filter(|penalty| ptr::eq(penalty.site, site)))
    }

    #[inline(always)]
    pub(super) fn has_record(&self, site: Site) -> bool {
        self.in_use.get() > 0 && self.slot(site).1.is_some()
    }

    pub(super) fn should_skip(&self, site: Site) -> bool {
        match self.slot(site) {
            (slot, Some(penalty)) if penalty.skips_left > 0 => {
                slot.set(Some(Penalty { skips_left: penalty.skips_left - 1, ..penalty }));
                true
            }
            _ => false,
        }
    }

    pub(super) fn forgive(&self, site: Site) {
        if let (slot, Some(_)) = self.slot(site) {
            slot.set(None);
            self.in_use.set(self.in_use.get() - 1);
        }
    }

    pub(super) fn punish(&self, site: Site) {
        let (slot, earlier) = self.slot(site);
        let skips_left = earlier.map_or(0, |penalty| penalty.next_skips);
        let next_skips = (2 * skips_left).clamp(1, Self::MOST_SKIPS);
        if slot.replace(Some(Penalty { site, skips_left, next_skips })).is_none() {
            self.in_use.set(self.in_use.get() + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::panic::Location;

    #[test]
    fn a_hopeless_function_rarely_tries_hardware_but_never_stops() {
        let (penalties, site) = (Penalties::default(), Location::caller());
        let tries = |calls| {
            (0..calls)
                .filter(|_| !penalties.should_skip(site))
                .map(|_| penalties.punish(site))
                .count()
        };
        assert_eq!(tries(2), 2, "the first failure is free");
        assert!(tries(10_000) < 25);
        assert!((9..=10).contains(&tries(10_000)));
        assert!(penalties.has_record(site));
        penalties.forgive(site);
        assert!(!penalties.should_skip(site) && penalties.in_use.get() == 0);
    }
}
