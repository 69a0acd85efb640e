//! Decides opacity, by searching for a serial order.
//!
//! A history is opaque if each of its prefixes has a serial order of all attempts, aborted and
//! running ones too, that respects real time, and in which every read returns the attempt's own
//! last write or else the last committed one.

use std::collections::HashSet;

pub const VARIABLES: usize = 4;

/// Every variable starts at zero.
type Memory = [u32; VARIABLES];

/// A position in the order of all events.
pub type Time = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Read(usize, u32),
    Write(usize, u32),
}

#[derive(Clone, Debug, Default)]
pub struct Attempt {
    pub thread: usize,
    /// No later than its first step.
    pub began: Time,
    pub accesses: Vec<(Time, Access)>,
    /// When it asked to commit, if it went on to commit.
    pub committing: Option<Time>,
    /// When its commit or, if it aborted, its last access had returned. `Time::MAX` if that is not
    /// to order it before any other thread's attempts.
    pub ended: Time,
}

/// Whether `history` is opaque. It lists each thread's attempts in their order.
pub fn is_opaque(history: &[Attempt]) -> bool {
    assert!(history.len() <= 64);
    // Only a request to commit can make a longer prefix easier to explain than a shorter one.
    let mut cuts = history.iter().filter_map(|attempt| attempt.committing).chain([Time::MAX]);
    cuts.all(|cut| Prefix::new(history, cut).can_extend(0, Memory::default()))
}

/// The events before `cut`. A set of attempts is one bit for each.
struct Prefix<'a> {
    history: &'a [Attempt],
    cut: Time,
    predecessors: Vec<u64>,
    dead_ends: HashSet<(u64, Memory)>,
}

impl<'a> Prefix<'a> {
    fn new(history: &'a [Attempt], cut: Time) -> Self {
        let predecessors = history.iter().enumerate().map(|(position, attempt)| {
            let earlier = history.iter().enumerate().filter(|&(index, other)| {
                other.ended < attempt.began || other.thread == attempt.thread && index < position
            });
            earlier.fold(0, |set, (index, _)| set | 1 << index)
        });
        Self { history, cut, predecessors: predecessors.collect(), dead_ends: HashSet::new() }
    }

    /// The memory after attempt `index`, if it can come next after those `placed`.
    fn replay(&self, index: usize, placed: u64, mut memory: Memory) -> Option<Memory> {
        if placed & 1 << index != 0 || self.predecessors[index] & !placed != 0 {
            return None;
        }
        for &(_, access) in self.history[index].accesses.iter().filter(|&&(at, _)| at < self.cut) {
            match access {
                Access::Read(variable, value) if memory[variable] != value => return None,
                Access::Read(..) => {}
                Access::Write(variable, value) => memory[variable] = value,
            }
        }
        Some(memory)
    }

    fn may_publish(&self, attempt: &Attempt) -> bool {
        attempt.committing.is_some_and(|at| at < self.cut)
            && attempt.accesses.iter().any(|(_, access)| matches!(access, Access::Write(..)))
    }

    fn can_extend(&mut self, mut placed: u64, memory: Memory) -> bool {
        let attempts = self.history.iter().enumerate();
        // An attempt that changes nothing loses nothing by going as early as it can.
        while let Some((index, _)) = attempts.clone().find(|&(index, attempt)| {
            !self.may_publish(attempt) && self.replay(index, placed, memory).is_some()
        }) {
            placed |= 1 << index;
        }
        if placed.count_ones() as usize == self.history.len() {
            return true;
        }
        self.dead_ends.insert((placed, memory))
            && attempts.clone().any(|(index, attempt)| {
                // A commit that is still under way at the cut may count as an abort.
                let pending = self.cut != Time::MAX && attempt.ended >= self.cut;
                self.replay(index, placed, memory).is_some_and(|after| {
                    self.can_extend(placed | 1 << index, after)
                        || pending && self.can_extend(placed | 1 << index, memory)
                })
            })
    }
}

mod tests {
    use super::Access::{Read, Write};
    use super::*;

    /// An attempt on a thread of its own, which takes its steps one tick apart.
    fn aborted(began: Time, accesses: &[Access]) -> Attempt {
        let accesses: Vec<_> = (began + 1..).zip(accesses.iter().copied()).collect();
        Attempt { thread: began, began, ended: began + accesses.len(), accesses, committing: None }
    }

    fn committed(began: Time, accesses: &[Access], ended: Time) -> Attempt {
        Attempt { committing: Some(began + accesses.len() + 1), ended, ..aborted(began, accesses) }
    }

    #[test]
    fn write_skew_is_rejected_unless_one_side_aborts() {
        let (one, other) = ([Read(0, 0), Write(1, 1)], [Read(1, 0), Write(0, 1)]);
        assert!(!is_opaque(&[committed(0, &one, 50), committed(10, &other, 60)]));
        assert!(is_opaque(&[committed(0, &one, 50), aborted(10, &other)]));
    }

    #[test]
    fn an_aborted_attempt_must_see_all_of_a_commit_or_none() {
        let writer = committed(0, &[Write(0, 1), Write(1, 1)], 50);
        for (x, y) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let reader = aborted(10, &[Read(0, x), Read(1, y)]);
            assert_eq!(is_opaque(&[writer.clone(), reader]), x == y);
        }
    }

    #[test]
    fn real_time_binds() {
        let stale = committed(10, &[Read(0, 0)], 20);
        assert!(is_opaque(&[committed(0, &[Write(0, 1)], 15), stale.clone()]));
        assert!(!is_opaque(&[committed(0, &[Write(0, 1)], 5), stale]));
    }

    #[test]
    fn a_write_is_invisible_until_its_attempt_asks_to_commit() {
        let reader = aborted(10, &[Read(0, 1)]);
        let writer = |committing| Attempt { committing, ..committed(0, &[Write(0, 1)], 50) };
        assert!(is_opaque(&[writer(Some(5)), reader.clone()]));
        assert!(!is_opaque(&[writer(Some(30)), reader.clone()]));
        assert!(!is_opaque(&[writer(None), reader]));
    }

    #[test]
    fn an_attempt_sees_its_own_writes() {
        assert!(is_opaque(&[aborted(0, &[Write(0, 1), Read(0, 1)])]));
        assert!(!is_opaque(&[aborted(0, &[Write(0, 1), Read(0, 0)])]));
    }
}
