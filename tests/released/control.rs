//! Waiting, hooks, panics and threads.

use hytm::collections::{TPriorityQueue, TQueue};
use hytm::{TVar, atomic, atomically, on_commit, or_else, retry, retry_until};
use std::cell::Cell;
use std::panic::{catch_unwind, resume_unwind};
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::thread;
use std::time::{Duration, Instant};

#[atomic]
async fn take_ticket(tickets: &TVar<u32>) -> u32 {
    if *tickets == 0 {
        retry();
    }
    tickets.take()
}

fn poll<F: Future + Send>(future: std::pin::Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

fn tasks() {
    let tickets = TVar::new(0);
    let mut waiting = pin!(take_ticket(&tickets));
    assert_eq!(poll(waiting.as_mut()), Poll::Pending);
    tickets.store(3);
    assert_eq!(poll(waiting), Poll::Ready(3));

    let (queue, heap) = (TQueue::bounded(1), TPriorityQueue::from([5]));
    assert_eq!(poll(pin!(queue.push_async(1))), Poll::Ready(()));
    assert_eq!(poll(pin!(queue.push_async(2))), Poll::Pending);
    assert_eq!(poll(pin!(queue.pop_async())), Poll::Ready(1));
    assert_eq!(poll(pin!(heap.pop_async())), Poll::Ready(5));
}

fn threads() {
    let (queue, heap, sum) = (TQueue::bounded(2), TPriorityQueue::new(), TVar::new(0));
    thread::scope(|scope| {
        scope.spawn(|| (1..=100).for_each(|number| queue.push(number)));
        scope.spawn(|| (101..=200).for_each(|number| heap.push(number)));
        for _ in 0..200 {
            atomically! { *sum += or_else(|| queue.pop(), || heap.pop()) }
        }
    });
    assert_eq!(sum.load(), 20_100);

    let soon = Instant::now() + Duration::from_millis(5);
    atomically! { retry_until(soon) }
    assert!(Instant::now() >= soon);
    assert_eq!((queue.pop_until(soon), heap.pop_until(soon)), (None, None));
    assert_eq!([1, 2, 3].map(|number| queue.push_until(number, soon)), [Ok(()), Ok(()), Err(3)]);
}

fn hooks_and_panics() {
    let (cell, ran) = (TVar::new(0), Rc::new(Cell::new(0)));
    let hook = |amount: u32| {
        let ran = ran.clone();
        on_commit(move || ran.set(ran.get() + amount));
    };
    atomically! {
        *cell = 1;
        hook(1);
        _ = atomically! { *cell = 2; hook(10); Err::<(), ()>(()) };
    }
    let unwound = catch_unwind(|| {
        atomically! {
            if cell.replace(3) == 1 {
                resume_unwind(Box::new(7_u8));
            }
        }
    });
    assert_eq!((unwound.unwrap_err().downcast_ref(), cell.load(), ran.get()), (Some(&7_u8), 1, 1));
}

pub fn check() {
    tasks();
    threads();
    hooks_and_panics();
}
