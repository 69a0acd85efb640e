//! `#[atomic] async fn`: `retry()` suspends the task, on any executor.

use crate::blocking::{Mailbox, receive, receive_by, send};
use crate::support::executor::Manual;
use crate::support::interleave::wait_for;
use crate::support::paths::paths;
use crate::support::tokens::{Held, survivors, token};
use crate::support::{FOREVER, OnDrop, counted, scaled, take_turn};
use hytm::{TVar, atomic, atomically};
use std::panic::resume_unwind;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};
use tokio::runtime::Builder;

#[atomic]
pub async fn receive_later(mailbox: &Mailbox) -> u32 {
    receive(mailbox)
}

#[atomic]
async fn send_later(mailbox: &Mailbox, letter: u32) {
    send(mailbox, letter);
}

#[atomic]
pub async fn receive_later_by(mailbox: &Mailbox, deadline: Instant) -> Option<u32> {
    receive_by(mailbox, deadline)
}

#[test]
fn a_write_wakes_the_latest_waker_once() {
    let _turn = take_turn();
    for path in paths() {
        let (mailbox, [first, second]) = (TVar::new(None), <[Arc<Manual>; 2]>::default());
        let mut task = pin!(receive_later(&mailbox));
        let done = counted(|| {
            assert_eq!(first.poll(task.as_mut()), Poll::Pending);
            assert_eq!(second.poll(task.as_mut()), Poll::Pending);
        });
        assert_eq!(done.retries, 1, "a spurious poll does not run the body");
        atomically! { path.enter(); *mailbox = Some(6) }
        atomically! { path.enter(); *mailbox = Some(7) }
        assert_eq!((first.wake_ups(), second.wake_ups()), (0, 1));
        assert_eq!(second.poll(task), Poll::Ready(7));
    }
}

#[test]
fn dropping_the_future_cancels_it() {
    #[atomic]
    async fn trade(mailbox: &Mailbox, shelf: &TVar<Option<Held>>, goods: Held) -> u32 {
        *shelf = Some(goods);
        receive(mailbox)
    }

    let _turn = take_turn();
    let (mailbox, shelf, executor) = (TVar::new(None), TVar::new(None), Arc::<Manual>::default());
    drop(send_later(&mailbox, 1));
    assert_eq!(executor.poll(pin!(trade(&mailbox, &shelf, token("goods")))), Poll::Pending);
    assert_eq!((survivors(), Arc::strong_count(&executor)), (vec![], 1));
    send(&mailbox, 7);
    assert_eq!((executor.wake_ups(), mailbox.load()), (0, Some(7)));
}

#[test]
fn a_deadline_wakes_a_task_even_behind_a_later_one() {
    let _turn = take_turn();
    let (mailbox, [patient, hasty]) = (TVar::new(None), <[Arc<Manual>; 2]>::default());
    let mut late = pin!(receive_later_by(&mailbox, Instant::now() + 2 * FOREVER));
    assert_eq!(patient.poll(late.as_mut()), Poll::Pending);
    let deadline = Instant::now() + Duration::from_millis(20);
    let mut soon = pin!(receive_later_by(&mailbox, deadline));
    if hasty.poll(soon.as_mut()).is_pending() {
        wait_for(|| hasty.wake_ups() == 1);
        assert_eq!(hasty.poll(soon), Poll::Ready(None));
    }
    assert!(Instant::now() >= deadline);
    assert_eq!(patient.wake_ups(), 0);
    send(&mailbox, 7);
    assert_eq!(patient.poll(late), Poll::Ready(Some(7)));
}

#[test]
fn deadlines_outlast_a_waker_whose_panic_panics_when_dropped() {
    struct Explodes;
    impl Wake for Explodes {
        fn wake(self: Arc<Self>) {
            resume_unwind(Box::new(OnDrop(|| resume_unwind(Box::new(())))));
        }
    }

    let _turn = take_turn();
    let (mailbox, executor) = (TVar::new(None), Arc::<Manual>::default());
    let deadline = Instant::now() + Duration::from_millis(20);
    let mut first = pin!(receive_later_by(&mailbox, deadline));
    _ = first.as_mut().poll(&mut Context::from_waker(&Arc::new(Explodes).into()));
    let mut second = pin!(receive_later_by(&mailbox, deadline + Duration::from_millis(1)));
    if executor.poll(second.as_mut()).is_pending() {
        wait_for(|| executor.wake_ups() == 1);
        assert_eq!(executor.poll(second), Poll::Ready(None));
    }
}

#[test]
fn a_waker_may_run_transactions() {
    struct Forward(Mailbox, Mailbox);
    impl Wake for Forward {
        fn wake(self: Arc<Self>) {
            send(&self.1, receive(&self.0));
        }
    }

    let _turn = take_turn();
    for path in paths() {
        let forward = Arc::new(Forward(TVar::new(None), TVar::new(None)));
        let (waker, mut task) =
            (Waker::from(Arc::clone(&forward)), pin!(receive_later(&forward.0)));
        assert_eq!(task.as_mut().poll(&mut Context::from_waker(&waker)), Poll::Pending);
        atomically! { path.enter(); send(&forward.0, 7) }
        assert_eq!((forward.0.load(), forward.1.load()), (None, Some(7)));
    }
}

#[test]
fn tokio_tasks_exchange_letters_on_one_thread_and_on_several() {
    let _turn = take_turn();
    let letters = u32::try_from(scaled(100)).unwrap();
    let runtimes = [
        Builder::new_current_thread().build(),
        Builder::new_multi_thread().worker_threads(3).build(),
    ];
    for runtime in runtimes.map(Result::unwrap) {
        let mailbox = TVar::new(None);
        for mailbox in [mailbox.clone(), mailbox.clone()] {
            runtime.spawn(async move {
                for letter in 1..=letters {
                    send_later(&mailbox, letter).await;
                }
            });
        }
        let receiver = runtime.spawn(async move {
            let mut sum = 0;
            for _ in 0..2 * letters {
                sum += u64::from(receive_later(&mailbox).await);
            }
            sum
        });
        assert_eq!(
            runtime.block_on(receiver).unwrap(),
            u64::from(letters) * u64::from(letters + 1)
        );
    }
}

#[test]
fn a_tokio_timeout_takes_no_letter() {
    let _turn = take_turn();
    let mailbox = TVar::new(None);
    Builder::new_current_thread().enable_time().build().unwrap().block_on(async {
        tokio::time::timeout(Duration::from_millis(2), receive_later(&mailbox)).await.unwrap_err();
        send_later(&mailbox, 7).await;
        assert_eq!(receive_later(&mailbox).await, 7);
    });
}
