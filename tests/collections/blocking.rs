//! Waiting for an element, or for room.

use crate::support::executor::{Task, block_on, run_woken};
use crate::support::interleave::once_blocked;
use crate::support::{FOREVER, counted, panic_message, take_turn};
use hytm::collections::{TPriorityQueue, TQueue};
use hytm::{atomically, or_else};
use std::pin::pin;
use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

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

#[test]
fn closing_ends_every_wait_for_an_element() {
    fn closed<R: Send>(wait: impl FnOnce(&TQueue<u8>) -> R + Send) -> R {
        let queue = TQueue::new();
        once_blocked(|| wait(&queue), || queue.close())
    }

    let (_turn, far) = (take_turn(), Instant::now() + 2 * FOREVER);
    assert_eq!(closed(TQueue::recv), Err(RecvError));
    assert_eq!(closed(|queue| queue.recv_until(far)), Err(RecvTimeoutError::Disconnected));
    assert_eq!(closed(|queue| block_on(queue.recv_async())), Err(RecvError));
    assert_eq!(closed(|queue| queue.pop_until(far)), None);
    assert!(closed(|queue| panic_message(|| queue.pop())).contains("use recv()"));
    assert!(closed(|queue| panic_message(|| block_on(queue.pop_async()))).contains("use recv()"));
}

#[test]
fn closing_gives_every_waiting_producer_its_value_back() {
    fn closed<R: Send>(wait: impl FnOnce(&TQueue<u8>) -> R + Send) -> R {
        let queue = TQueue::bounded(1);
        queue.push(0);
        let outcome = once_blocked(|| wait(&queue), || queue.close());
        assert_eq!(Vec::from(queue), [0]);
        outcome
    }

    let (_turn, far) = (take_turn(), Instant::now() + 2 * FOREVER);
    assert_eq!(closed(|queue| queue.send(1)), Err(SendError(1)));
    assert_eq!(closed(|queue| queue.send_until(2, far)), Err(TrySendError::Disconnected(2)));
    assert_eq!(closed(|queue| block_on(queue.send_async(3))), Err(SendError(3)));
    assert_eq!(closed(|queue| queue.push_until(4, far)), Err(4));
    assert!(closed(|queue| panic_message(|| queue.push(5))).contains("use send()"));
    assert!(closed(|queue| panic_message(|| block_on(queue.push_async(6)))).contains("send()"));
}

#[test]
fn a_closed_queue_is_drained_before_it_ends() {
    let _turn = take_turn();
    let (queue, now) = (TQueue::bounded(4), Instant::now());
    assert_eq!(queue.try_recv(), Err(TryRecvError::Empty));
    assert_eq!(queue.recv_until(now), Err(RecvTimeoutError::Timeout));
    queue.try_send(1).unwrap();
    queue.send(2).unwrap();
    queue.send_until(3, now).unwrap();
    block_on(queue.send_async(4)).unwrap();
    assert_eq!(queue.try_send(5), Err(TrySendError::Full(5)));
    assert_eq!(queue.send_until(5, now), Err(TrySendError::Full(5)));
    let undone: Result<(), ()> = atomically! { queue.close(); Err(()) };
    assert!(undone.is_err() && !queue.is_closed());
    queue.close();
    assert_eq!((queue.try_recv(), queue.recv()), (Ok(1), Ok(2)));
    assert_eq!(queue.try_send(5), Err(TrySendError::Disconnected(5)));
    assert!(panic_message(|| queue.extend([5])).contains("closed"));
    assert_eq!((queue.recv_until(now), block_on(queue.recv_async())), (Ok(3), Ok(4)));
    assert_eq!((queue.try_recv(), queue.is_closed()), (Err(TryRecvError::Disconnected), true));
}

#[test]
fn a_job_wakes_few_of_many_idle_workers() {
    let _turn = take_turn();
    let (fifo, ranked) = (TQueue::new(), TPriorityQueue::new());
    serves_in_turn(|| Task::blocked(fifo.pop_async()), || fifo.push(1));
    serves_in_turn(|| Task::blocked(ranked.pop_async()), || ranked.push(1));
}

#[test]
fn room_wakes_few_of_many_producers() {
    let _turn = take_turn();
    let queue = TQueue::bounded(5000);
    queue.extend(0..5000);
    serves_in_turn(|| Task::blocked(queue.push_async(1)), || _ = queue.pop());
}

/// Checks that each call of `serve` lets one of many waiters finish, and that few others run.
fn serves_in_turn<'a, R>(waiter: impl Fn() -> Task<'a, R>, serve: impl Fn()) {
    let mut waiters: Vec<_> = (0..200).map(|_| waiter()).collect();
    let done = counted(|| {
        for _ in 0..100 {
            serve();
            assert_eq!(run_woken(&mut waiters).len(), 1);
        }
    });
    // One for each, and more whenever this thread is descheduled. A herd would make 15,000.
    assert!(done.retries < 2000, "{done:?}");
}
