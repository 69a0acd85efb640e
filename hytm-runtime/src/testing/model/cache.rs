//! The tracking sets of all running attempts, and the rules by which steps invalidate them.

use super::words::{Base, Detached};
use super::{Cause, Primitive, Profile};
use std::collections::BTreeMap;

/// A position in [`Caches::attempts`].
pub(super) type AttemptId = usize;
type Line = usize;

#[derive(Debug, Default)]
struct Attempt {
    /// The tracking set: each line, and whether it is held exclusively.
    lines: BTreeMap<Line, bool>,
    /// The cached stores, by address.
    stores: BTreeMap<usize, (Detached, u64)>,
    invalid: Option<Cause>,
    /// How many more steps it takes before an injected abort.
    fuse: Option<u64>,
}

#[derive(Debug)]
pub(super) struct Caches {
    profile: Profile,
    attempts: Vec<Attempt>,
    vacant: Vec<AttemptId>,
    random: u64,
}

impl Caches {
    /// An injected abort comes within this many steps, or else at the commit.
    const LONGEST_FUSE: u64 = 16;

    pub(super) fn new(profile: Profile) -> Self {
        Self { profile, attempts: Vec::new(), vacant: Vec::new(), random: profile.seed }
    }

    /// A linear congruential generator, with Knuth's constants.
    fn random_below(&mut self, bound: u64) -> u64 {
        self.random =
            self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.random >> 33) % bound
    }

    pub(super) fn begin(&mut self) -> AttemptId {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.attempts.push(Attempt::default());
            self.attempts.len() - 1
        });
        if self.random_below(100) < self.profile.abort_percent.into() {
            self.attempts[id].fuse = Some(self.random_below(Self::LONGEST_FUSE));
        }
        id
    }

    pub(super) fn tracking_set(&self, id: AttemptId) -> Vec<(Line, bool)> {
        self.attempts[id].lines.iter().map(|(&line, &exclusive)| (line, exclusive)).collect()
    }

    /// The first cause stands.
    pub(super) fn invalidate(&mut self, id: AttemptId, cause: Cause) {
        self.attempts[id].invalid.get_or_insert(cause);
    }

    /// Counts a step of the attempt. `None` if it must abort instead.
    fn survive(&mut self, id: AttemptId) -> Option<()> {
        match &mut self.attempts[id].fuse {
            Some(0) => self.invalidate(id, Cause::Injected),
            Some(steps) => *steps -= 1,
            None => {}
        }
        self.attempts[id].invalid.is_none().then_some(())
    }

    /// The requester wins: whoever else tracks `line` in a contending mode is invalidated.
    fn claim(&mut self, line: Line, primitive: Primitive, spared: Option<AttemptId>) {
        for (id, other) in self.attempts.iter_mut().enumerate() {
            let contends = |&exclusive: &bool| exclusive || !primitive.is_trivial();
            // Spares most loads the search: without a store, no line is held exclusively.
            let may_contend = !(primitive.is_trivial() && other.stores.is_empty());
            if may_contend && Some(id) != spared && other.lines.get(&line).is_some_and(contends) {
                other.invalid.get_or_insert(Cause::Conflict);
            }
        }
    }

    /// A direct access, from inside the attempt `within` or from software. As on POWER8, a
    /// direct store to a line that its own attempt tracks invalidates that attempt too.
    pub(super) fn direct(
        &mut self,
        within: Option<AttemptId>,
        line: Line,
        base: Base<'_>,
        primitive: Primitive,
    ) -> Option<u64> {
        within.map_or(Some(()), |id| self.survive(id))?;
        self.claim(line, primitive, within.filter(|_| primitive.is_trivial()));
        let old = base.get();
        if let Some(new) = primitive.outcome(old) {
            base.set(new);
        }
        // A load while suspended sees the attempt's own stores.
        let own = within.and_then(|id| self.attempts[id].stores.get(&base.address()));
        Some(own.map_or(old, |&(_, value)| value))
    }

    pub(super) fn cached(
        &mut self,
        id: AttemptId,
        line: Line,
        base: Base<'_>,
        primitive: Primitive,
    ) -> Option<u64> {
        self.survive(id)?;
        let lines = &mut self.attempts[id].lines;
        if lines.len() >= self.profile.lines && !lines.contains_key(&line) {
            self.invalidate(id, Cause::Capacity);
            return None;
        }
        *lines.entry(line).or_default() |= !primitive.is_trivial();
        self.claim(line, primitive, Some(id));
        let stores = &mut self.attempts[id].stores;
        let old = stores.get(&base.address()).map_or_else(|| base.get(), |&(_, value)| value);
        if !primitive.is_trivial() {
            stores.insert(base.address(), (base.detach(), primitive.outcome(old).unwrap_or(old)));
        }
        Some(old)
    }

    fn end(&mut self, id: AttemptId) -> Attempt {
        self.vacant.push(id);
        std::mem::take(&mut self.attempts[id])
    }

    /// # Safety
    /// As for [`super::commit`].
    pub(super) unsafe fn commit(&mut self, id: AttemptId) -> Result<(), Cause> {
        let attempt = self.end(id);
        if let Some(cause) = attempt.invalid.or(attempt.fuse.map(|_| Cause::Injected)) {
            return Err(cause);
        }
        for (word, value) in attempt.stores.into_values() {
            // SAFETY: the caller's promise.
            unsafe { word.attach() }.set(value);
        }
        Ok(())
    }

    pub(super) fn abandon(&mut self, id: AttemptId) -> Cause {
        self.end(id).invalid.unwrap_or(Cause::Abandoned)
    }
}

#[cfg(test)]
mod tests {
    use super::Primitive::{Load, Store};
    use super::*;
    use crate::testing::AtomicU64;

    fn commit(caches: &mut Caches, id: AttemptId) -> Result<(), Cause> {
        // SAFETY: each test's word outlives its attempts.
        unsafe { caches.commit(id) }
    }

    #[test]
    fn only_a_shared_line_and_a_load_do_not_contend() {
        for (first, second, contend) in [
            (Load, Load, false),
            (Load, Store(2), true),
            (Store(1), Load, true),
            (Store(1), Store(2), true),
        ] {
            for (line, cached) in [(0, false), (0, true), (1, false), (1, true)] {
                let (mut caches, word) = (Caches::new(Profile::GENERIC), AtomicU64::new(0));
                let (victim, other, base) = (caches.begin(), caches.begin(), Base::Meta(&word));
                caches.cached(victim, 0, base, first);
                let found = match cached {
                    true => caches.cached(other, line, base, second),
                    false => caches.direct(None, line, base, second),
                };
                assert_eq!(found, Some(0), "a cached store is invisible");
                let expected = if contend && line == 0 { Err(Cause::Conflict) } else { Ok(()) };
                assert_eq!(commit(&mut caches, victim), expected);
                assert_eq!(commit(&mut caches, other), Ok(()));
            }
        }
    }

    #[test]
    fn direct_loads_take_no_room_and_an_overflow_discards_the_stores() {
        let (mut caches, word) = (Caches::new(Profile::POWER8), AtomicU64::new(0));
        let (id, base) = (caches.begin(), Base::Meta(&word));
        assert!((0..64).all(|line| caches.cached(id, line, base, Store(7)).is_some()));
        assert_eq!(caches.direct(Some(id), 64, base, Load), Some(7));
        assert_eq!(caches.cached(id, 64, base, Load), None);
        assert_eq!((commit(&mut caches, id), base.get()), (Err(Cause::Capacity), 0));
    }

    #[test]
    fn aborts_are_injected_at_the_given_rate() {
        let mut caches = Caches::new(Profile { abort_percent: 30, ..Profile::GENERIC });
        let aborts = (0..1000).filter(|_| {
            let id = caches.begin();
            commit(&mut caches, id) == Err(Cause::Injected)
        });
        assert!((250..350).contains(&aborts.count()));
    }
}
