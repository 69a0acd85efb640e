//! Every interleaving, by dynamic partial-order reduction with sleep sets.
//!
//! Shuttle's own exhaustive search also tries every order of steps that commute, which never ends
//! for two transactions. This one branches only before a step that raced with a later one. A thread
//! that has been tried at a branch *sleeps* in the other arms, until a step depends on its own.

use super::interleaving::{Footprint, Offer, Strategy};

/// One bit for each thread.
type Threads = u8;

/// For each thread, how far into the execution its steps are known to come first.
type Clock = [usize; Threads::BITS as usize];

struct Choice {
    chosen: usize,
    /// Offered, and neither asleep nor tried yet.
    untried: Threads,
    /// Asleep on arrival, or tried before `chosen`.
    covered: Threads,
    raced: bool,
}

struct Step {
    thread: usize,
    footprint: Footprint,
    clock: Clock,
}

#[derive(Default)]
pub struct Exhaustive {
    started: bool,
    /// The choices to replay, and then those made for the first time.
    path: Vec<Choice>,
    steps: Vec<Step>,
    asleep: Threads,
    /// Whether all offered threads were asleep: the rest of this execution is one seen before.
    redundant: bool,
}

fn depend(one: &Footprint, other: &Footprint) -> bool {
    one.iter()
        .any(|&(a, writes_a)| other.iter().any(|&(b, writes_b)| a == b && (writes_a || writes_b)))
}

fn set_of<'a>(offers: impl Iterator<Item = &'a Offer<'a>>) -> Threads {
    offers.fold(0, |set, (thread, _)| set | 1 << thread)
}

impl Exhaustive {
    /// Appends a step, and marks the earlier ones that nothing but their dependence orders it after.
    fn record(&mut self, thread: usize, footprint: &Footprint) {
        let previous = self.steps.iter().rfind(|step| step.thread == thread);
        let mut clock = previous.map_or_else(Clock::default, |step| step.clock);
        for (position, earlier) in self.steps.iter().enumerate().rev() {
            if clock[earlier.thread] <= position && depend(&earlier.footprint, footprint) {
                self.path[position].raced = true;
                clock = std::array::from_fn(|index| clock[index].max(earlier.clock[index]));
            }
        }
        clock[thread] = self.steps.len() + 1;
        self.steps.push(Step { thread, footprint: footprint.clone(), clock });
    }
}

impl Strategy for Exhaustive {
    fn next_execution(&mut self) -> bool {
        self.steps.clear();
        (self.asleep, self.redundant) = (0, false);
        while let Some(last) = self.path.last_mut() {
            if last.raced && last.untried != 0 {
                last.covered |= 1 << last.chosen;
                last.chosen = last.untried.trailing_zeros() as usize;
                last.untried &= !(1 << last.chosen);
                return true;
            }
            self.path.pop();
        }
        !std::mem::replace(&mut self.started, true)
    }

    fn choose(&mut self, offers: &[Offer<'_>]) -> usize {
        if !self.redundant && self.steps.len() == self.path.len() {
            let awake = set_of(offers.iter()) & !self.asleep;
            self.redundant = awake == 0;
            if !self.redundant {
                let chosen = awake.trailing_zeros() as usize;
                let untried = awake & !(1 << chosen);
                self.path.push(Choice { chosen, untried, covered: self.asleep, raced: false });
            }
        }
        if self.redundant {
            return offers[0].0;
        }
        let Choice { chosen, covered, .. } = self.path[self.steps.len()];
        let offer = offers.iter().find(|&&(thread, _)| thread == chosen);
        let &(_, footprint) = offer.expect("a replay offers what the first run did");
        self.asleep =
            covered & set_of(offers.iter().filter(|(_, other)| !depend(footprint, other)));
        self.record(chosen, footprint);
        chosen
    }
}
