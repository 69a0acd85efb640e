//! Running one check of `auto` in three ways.

use super::{Path, effort, weak_memory};
use crate::engine::{Scenario, Search, Setup, Thread, explore};
use crate::program::{Op, Outcome, Program, Tally, Transaction};
use hytm_runtime::Algorithm;
use std::sync::Arc;

/// A search, and the runtime that it is to explore.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub search: Search,
    pub setup: Setup,
}

/// One thread of a scenario whose threads share a `W`.
pub type Role<W> = Box<dyn Fn(&W) + Send + Sync>;

impl Machine {
    pub fn hybrid() -> Self {
        let search = Search::Random { seed: 0, executions: 2000 * effort() };
        Self { search, setup: Setup::new(Algorithm::Auto) }
    }

    pub fn software() -> Self {
        let Self { search, setup } = Self::hybrid();
        Self { search, setup: Setup { htm: None, ..setup } }
    }

    pub fn weak_memory() -> Self {
        Self { search: weak_memory(), ..Self::software() }
    }

    pub fn is_weak(self) -> bool {
        matches!(self.search, Search::WeakMemory { .. })
    }

    /// Every interleaving, for a small program in software.
    pub fn exhaustive(self) -> Self {
        let is_affordable = !self.is_weak() && self.setup.htm.is_none();
        Self { search: if is_affordable { Search::Exhaustive } else { self.search }, ..self }
    }

    /// One preemption fewer on weak memory, for a long program.
    pub fn shallow(self) -> Self {
        let Search::WeakMemory { preemptions } = self.search else { return self };
        Self { search: Search::WeakMemory { preemptions: preemptions - 1 }, ..self }
    }

    /// A tenth of the random schedules, for threads that mostly take turns.
    pub fn briefly(self) -> Self {
        let Search::Random { seed, executions } = self.search else { return self };
        Self { search: Search::Random { seed, executions: executions / 10 }, ..self }
    }

    /// Ten times the random schedules.
    pub fn at_length(self) -> Self {
        let Search::Random { seed, executions } = self.search else { return self };
        Self { search: Search::Random { seed, executions: executions * 10 }, ..self }
    }

    pub fn with(self, change: impl FnOnce(&mut Setup)) -> Self {
        let mut setup = self.setup;
        change(&mut setup);
        Self { setup, ..self }
    }

    /// The paths on which an ordinary transaction can start.
    pub fn paths(self) -> &'static [Path] {
        if self.setup.htm.is_some() { &[Path::Slow, Path::Fast] } else { &[Path::Slow] }
    }

    /// Checks that one attempt at each transaction of `threads` is opaque.
    pub fn check(self, threads: &[&[(Path, &[Op])]]) -> usize {
        self.count(threads, 1, |_| true).executions
    }

    /// The same with more attempts, counting the outcomes that `matches`.
    pub fn count(
        self,
        threads: &[&[(Path, &[Op])]],
        attempts: usize,
        matches: impl Fn(&Outcome) -> bool + Send + Sync + 'static,
    ) -> Tally {
        let transaction = |&(path, ops): &(Path, &[Op])| Transaction(path, ops.to_vec());
        let threads = threads.iter().map(|thread| thread.iter().map(transaction).collect());
        let program = Program { threads: threads.collect(), attempts };
        program.check(self.search, self.setup, matches).unwrap()
    }

    /// Runs each of `roles` on a thread, with what `build` makes, and then gives that to `judge`.
    pub fn play<W: Send + Sync + 'static, const THREADS: usize>(
        self,
        build: fn() -> W,
        roles: [Role<W>; THREADS],
        judge: fn(W) -> Result<(), String>,
    ) -> usize {
        let roles = Arc::new(roles);
        let scenario = move || {
            let world = Arc::new(build());
            let threads = (0..THREADS).map(|role| -> Thread {
                let (roles, world) = (Arc::clone(&roles), Arc::clone(&world));
                Box::new(move || roles[role](&world))
            });
            let threads = threads.collect();
            let judge = move || judge(Arc::into_inner(world).expect("the threads have ended"));
            Scenario { threads, judge: Box::new(judge) }
        };
        explore(self.search, self.setup, THREADS, scenario).unwrap()
    }
}

/// Makes a test for each [`Machine`] out of each of these functions, which return their executions.
macro_rules! on_each_machine {
    ($($check:ident),*) => {$(
        crate::checks::machine::on_each_machine!(@tests $check: software hybrid weak_memory);
    )*};
    (@tests $check:ident: $($machine:ident)*) => {
        mod $check {$(
            #[test]
            fn $machine() {
                crate::checks::report(super::$check(crate::checks::Machine::$machine()));
            }
        )*}
    };
}
pub(super) use on_each_machine;
