//! Waiting for an element, or for room.

use crate::support::interleave::once_blocked;
use crate::support::{FOREVER, take_turn};
use hytm::collections::{TPriorityQueue, TQueue};
use hytm::{atomically, or_else};
use std::pin::pin;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

fn block_on<F: Future + Send>(future: F) -> F::Output {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(future)
}

#[test]
fn every_kind_of_pop_waits_for_a_push() {
    let _turn = take_turn();
    let (fifo, ranked, far) = (TQueue::new(), TPriorityQueue::new(), Instant::now() + FOREVER);
    assert_eq!(once_blocked(|| fifo.pop(), || fifo.push(1)), 1);
    assert_eq!(once_blocked(|| fifo.pop_until(far), || fifo.push(2)), Some(2));
    assert_eq!(once_blocked(|| block_on(fifo.pop_async()), || fifo.push(3)), 3);
    assert_eq!(once_blocked(|| ranked.pop(), || ranked.push(4)), 4);
    assert_eq!(once_blocked(|| ranked.pop_until(far), || ranked.push(5)), Some(5));
    assert_eq!(once_blocked(|| block_on(ranked.pop_async()), || ranked.push(6)), 6);
    let either = || atomically! { or_else(|| fifo.pop(), || ranked.pop()) };
    assert_eq!(once_blocked(either, || ranked.push(7)), 7);
}

#[test]
fn every_kind_of_push_waits_for_room() {
    let _turn = take_turn();
    let (queue, far) = (TQueue::bounded(1), Instant::now() + FOREVER);
    queue.push(0);
    once_blocked(|| queue.push(1), || assert_eq!(queue.pop(), 0));
    once_blocked(|| queue.push_until(2, far).unwrap(), || assert_eq!(queue.pop(), 1));
    once_blocked(|| block_on(queue.push_async(3)), || assert_eq!(queue.pop(), 2));
    once_blocked(|| queue.push(4), || queue.clear());
    assert_eq!(Vec::from_iter(queue), [4]);
}

#[test]
fn a_waiting_pop_outlasts_a_clear() {
    let _turn = take_turn();
    let queue = TQueue::new();
    let clear_then_push = || {
        queue.clear();
        queue.push(1);
    };
    assert_eq!(once_blocked(|| queue.pop(), clear_then_push), 1);
}

#[test]
fn a_deadline_ends_the_wait() {
    let _turn = take_turn();
    let (queue, deadline) = (TQueue::bounded(1), Instant::now() + Duration::from_millis(10));
    assert_eq!(queue.pop_until(deadline), None);
    assert!(Instant::now() >= deadline);
    assert_eq!(queue.push_until(1, deadline), Ok(()));
    assert_eq!(queue.push_until(2, Instant::now() + Duration::from_millis(10)), Err(2));
    assert_eq!(queue.pop_until(deadline), Some(1));
}

#[test]
fn a_cancelled_pop_takes_nothing() {
    let _turn = take_turn();
    let queue = TQueue::new();
    {
        let pop = pin!(queue.pop_async());
        assert!(pop.poll(&mut Context::from_waker(Waker::noop())).is_pending());
        queue.push(1);
    }
    assert_eq!(queue.try_pop(), Some(1));
}
