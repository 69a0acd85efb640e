//! Seeded random operations on each collection and its std counterpart, which must agree.

mod keyed;
mod vec;

use crate::support::{scaled, take_turn};
use fastrand::Rng;
use hytm::TData;
use hytm::collections::{TPriorityQueue, TQueue};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hash::Hash;
use std::ops::{Add, Rem};

const STEPS: usize = 3000;

/// An element for a model. A pair of `u32`s is stored in one word, one of `u64`s in two, and a `u128`
/// behind a pointer.
trait Number:
    TData
    + Copy
    + Default
    + Ord
    + Hash
    + std::fmt::Debug
    + From<u32>
    + Add<Output = Self>
    + Rem<Output = Self>
{
    fn divides(divisor: u32, number: Self) -> bool {
        number % divisor.into() == Self::default()
    }
}

impl Number for u32 {}
impl Number for u64 {}
impl Number for u128 {}

/// Runs `case` with a generator and a number of keys, from a few to more than it can fill.
fn for_each_seed(case: impl Fn(&mut Rng, u32)) {
    for (seed, keys) in (0..).zip([1, 3, 10, 40, 150, 600, 5000]) {
        println!("seed {seed}, {keys} keys");
        case(&mut Rng::with_seed(seed), keys);
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BinaryHeap::from_iter(items).into_sorted_vec()
}

fn check_queue<T>(rng: &mut Rng, capacity: Option<usize>, item: fn(usize) -> T)
where
    T: TData + PartialEq + std::fmt::Debug,
{
    let (ours, mut std) = (capacity.map_or_else(TQueue::new, TQueue::bounded), VecDeque::new());
    for step in 0..scaled(STEPS) {
        // It fills and empties by turns.
        let pushes = if step / 300 % 2 == 0 { 150 } else { 40 };
        match rng.u32(..200) {
            0 => assert_eq!(VecDeque::from_iter(ours.drain()), std::mem::take(&mut std)),
            1..6 => assert_eq!(VecDeque::from_iter(&ours), std),
            roll if roll > pushes => assert_eq!(ours.try_pop(), std.pop_front()),
            _ if capacity == Some(std.len()) => {
                assert_eq!(ours.try_push(item(step)), Err(item(step)))
            }
            _ => {
                assert_eq!(ours.try_push(item(step)), Ok(()));
                std.push_back(item(step));
            }
        }
        assert_eq!((ours.len(), ours.is_empty()), (std.len(), std.is_empty()));
        assert_eq!(ours.peek().as_ref(), std.front());
    }
}

#[test]
fn queue_agrees_with_vec_deque_also_after_a_drain() {
    let _turn = take_turn();
    let rng = &mut Rng::with_seed(0);
    for capacity in [None, Some(1), Some(5), Some(32), Some(70), Some(usize::MAX)] {
        check_queue(rng, capacity, |step| step);
        check_queue(rng, capacity, |step| step.to_string());
    }
}

/// Ordered by its first field alone.
#[derive(Clone, Debug, Eq)]
struct Job(u32, usize);

impl Ord for Job {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Job {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Job {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

#[test]
fn priority_queue_agrees_with_binary_heap_and_keeps_ties_in_order() {
    let _turn = take_turn();
    let ranked = |Job(priority, step)| (priority, Reverse(step));
    for_each_seed(|rng, keys| {
        let (mut ours, mut std) = (TPriorityQueue::new(), BinaryHeap::new());
        for step in 0..scaled(STEPS) {
            match rng.u32(..200) {
                0 => assert!(ours.iter().map(ranked).rev().eq(sorted(std.clone()))),
                1 => assert_eq!(ours.len(), std.len()),
                2 => {
                    ours.retain(|job| job.1 % 9 != 0);
                    std.retain(|&(_, Reverse(step))| step % 9 != 0);
                }
                3 => ours = ours.duplicate(),
                4 => ours = ours.iter().collect(),
                5..90 => assert_eq!(ours.try_pop().map(ranked), std.pop()),
                _ => {
                    let job = Job(rng.u32(..keys), step);
                    ours.push(job.clone());
                    std.push(ranked(job));
                }
            }
            assert_eq!(ours.peek().map(ranked), std.peek().copied());
        }
    });
}
