//! Hardware and software transactions together, on more threads than cores.

use crate::support::paths::{Step, race, threads_for};
use crate::support::take_turn;
use hytm::{TCell, TVar, atomic, atomically};
use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Mutex;

#[test]
fn no_update_is_lost() {
    let _turn = take_turn();
    let counter = TVar::new(0);
    let done = race(threads_for(3), 10_000, |step| {
        atomically! {
            let seen = counter.get();
            step.dawdle();
            *counter = seen + 1;
        }
    });
    assert_eq!(counter.load(), done.hardware_commits + done.software_commits);
}

#[test]
fn there_is_no_write_skew() {
    let _turn = take_turn();
    let on_call = [TVar::new(true), TVar::new(true)];
    race(threads_for(3), 10_000, |step| {
        let me = step.pick(0, 2);
        atomically! {
            let (here, covered) = (on_call[me].get(), on_call[1 - me].get());
            assert!(here || covered, "both left");
            step.dawdle();
            on_call[me].set(!here || !covered);
        }
    });
}

#[test]
fn no_view_is_inconsistent() {
    let _turn = take_turn();
    let accounts: Vec<_> = (0..8).map(|_| TVar::new(100)).collect();
    race(threads_for(3), 6000, |step| {
        let (from, to) = (&accounts[step.pick(0, 8)], &accounts[step.pick(1, 8)]);
        _ = atomically! {
            step.path.enter();
            *to += 30;
            *from -= 30;
            if from.get() < 0 { Err(()) } else { Ok(()) }
        };
        // Recorded, since a panic would abort a hardware attempt and hide what it saw.
        let torn = Cell::new(false);
        atomically! {
            let half: i32 = accounts[..4].iter().map(|account| account.get()).sum();
            step.dawdle();
            let total = accounts[4..].iter().fold(half, |sum, account| sum + account.get());
            torn.set(torn.get() || total != 800);
        }
        assert!(!torn.get());
    });
}

type Link = Option<TVar<Node>>;

#[derive(TVar)]
struct Node {
    #[tvar(immutable)]
    key: usize,
    left: Link,
    right: Link,
}

const KEYS: usize = 12;

/// Searches for `key`, and rotates it above its parent.
#[atomic]
fn promote(root: &TCell<Link>, key: usize, step: Step) {
    let (mut above, mut link) = (None, root);
    for depth in 0.. {
        assert!(depth < KEYS, "the search went round in a circle");
        let node = link.get().expect("every key is in the tree");
        if node.key == key {
            break;
        }
        (above, link) = (Some(link), if key < node.key { &node.left } else { &node.right });
        if depth == 1 {
            step.dawdle();
        }
    }
    step.path.enter();
    let Some(above) = above else { return };
    let (parent, node) = (above.cloned().unwrap(), link.cloned().unwrap());
    let inner = if key < parent.key { &node.right } else { &node.left };
    *link = inner.replace(Some(parent));
    *above = Some(node);
}

#[test]
fn a_search_ends_in_a_tree_that_is_being_rotated() {
    #[atomic]
    fn in_order(link: &TCell<Link>) -> Vec<usize> {
        let Some(node) = link.get() else { return Vec::new() };
        [in_order(&node.left), vec![node.key], in_order(&node.right)].concat()
    }

    let _turn = take_turn();
    let root = TVar::new(
        (0..KEYS).fold(None, |left, key| Some(TVar::new(Node { key, left, right: None }))),
    );
    race(threads_for(3), 4000, |step| promote(&root, step.pick(0, KEYS), step));
    assert_eq!(in_order(&root), Vec::from_iter(0..KEYS));
}

#[test]
fn a_queues_length_after_a_drain_agrees_with_a_sequential_model() {
    #[derive(Default, TVar)]
    struct Queue {
        front: Vec<usize>,
        back: Vec<usize>,
        length: usize,
        operations: usize,
    }
    /// Pushes, pops or drains. Returns its place in the serial order, what left, and the length.
    #[atomic]
    fn operate(queue: &TVar<Queue>, step: Step) -> (usize, Vec<usize>, usize) {
        let wanted = how_many_leave(step);
        if wanted == 0 {
            queue.back.update(|back| [back, vec![step.round]].concat());
            queue.length += 1;
        } else if queue.front.get().len() < wanted {
            queue.front.update(|front| [front, queue.back.take()].concat());
        }
        step.dawdle();
        let (left, rest) = queue.front.get().split_at(wanted.min(queue.front.get().len()));
        queue.front = rest.to_vec();
        queue.length -= left.len();
        queue.operations += 1;
        (queue.operations.get(), left.to_vec(), queue.length.get())
    }
    fn how_many_leave(step: Step) -> usize {
        [0, 0, 0, 0, 0, 1, 1, usize::MAX][step.pick(0, 8)]
    }

    let _turn = take_turn();
    let (queue, history) = (TVar::default(), Mutex::new(Vec::new()));
    race(threads_for(3), 2000, |step| {
        let outcome = operate(&queue, step);
        history.lock().unwrap().push((outcome, step));
    });
    let (mut history, mut model) = (history.into_inner().unwrap(), VecDeque::new());
    history.sort_by_key(|&((place, ..), _)| place);
    for (place, (outcome, step)) in (1..).zip(history) {
        let wanted = how_many_leave(step);
        model.extend((wanted == 0).then_some(step.round));
        let left = model.drain(..wanted.min(model.len())).collect();
        assert_eq!(outcome, (place, left, model.len()));
    }
}
