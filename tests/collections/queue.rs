//! How a `TQueue` is made and stores its elements, and parcels that pass through one.

use crate::support::executor::block_on;
use crate::support::heap::{in_use, usage};
use crate::support::paths::{paths, race, threads_for};
use crate::support::tokens::{survivors, token};
use crate::support::{OnDrop, counted, panic_message, scaled, skip_in_restart_mode, take_turn};
use hytm::collections::TQueue;
use hytm::sync::Parcel;
use hytm::{TVar, atomically, or_else, retry};
use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Instant;

#[test]
fn making_a_queue_runs_no_transaction() {
    let _turn = take_turn();
    for len in [0, 3, 4, 5, 12, 300] {
        let items: Vec<_> = (0..len).collect();
        let mut made = Vec::new();
        let done = counted(|| {
            made.push(TQueue::from_iter(0..len));
            made.push(TQueue::from(items.clone()));
            made.push(TQueue::from(VecDeque::from(items.clone())));
            made.push(serde_json::from_str(&format!("{items:?}")).unwrap());
        });
        assert_eq!(done.software_commits + done.hardware_commits, 0);
        for queue in made {
            queue.push(len);
            assert!(std::iter::from_fn(|| queue.try_pop()).eq(0..=len));
        }
    }
    let escaped: Result<(), _> = atomically! { Err(TQueue::from(["kept".to_owned()])) };
    assert_eq!(Vec::from(escaped.unwrap_err()), ["kept"]);
}

#[test]
fn a_push_that_was_undone_leaves_nothing_in_its_slot() {
    let _turn = take_turn();
    for path in paths() {
        let queue = TQueue::new();
        for number in 0..150 {
            atomically! {
                path.enter();
                or_else(|| { queue.extend([-1, -2]); retry() }, || queue.push(number));
            }
        }
        assert!(queue.iter().eq(0..150));
        assert!(std::iter::from_fn(|| queue.try_pop()).eq(0..150));
    }
}

#[test]
fn plain_elements_are_not_boxed_and_an_emptied_queue_is_small() {
    let _turn = take_turn();
    let queue = TQueue::new();
    queue.push([0u64; 2]);
    hytm::collect();
    let before = in_use();
    let calls = usage(|| (0..20_000).for_each(|n| queue.push([n, n]))).calls;
    // A push that runs again does need a box.
    assert!(skip_in_restart_mode() || calls < 5000, "{calls}");
    assert_eq!(std::iter::from_fn(|| queue.try_pop()).count(), 20_001);
    hytm::collect();
    assert!(in_use() < before + 100_000, "{}", in_use() - before);
}

#[test]
fn a_long_queue_counts_its_elements_and_room_exactly() {
    const CAPACITY: usize = 9000;
    let _turn = take_turn();
    let queue = TQueue::bounded(CAPACITY);
    for _ in 0..2 {
        assert_eq!((0..).take_while(|&number| queue.try_push(number).is_ok()).count(), CAPACITY);
        assert_eq!(queue.len(), CAPACITY);
        assert!(std::iter::from_fn(|| queue.try_pop()).eq(0..CAPACITY));
    }
}

#[test]
fn a_stream_arrives_whole_and_in_order() {
    let (_turn, len) = (take_turn(), scaled(4000));
    for queue in [TQueue::new(), TQueue::bounded(2), TQueue::bounded(64), TQueue::bounded(300)] {
        thread::scope(|scope| {
            for producer in 0..2 {
                let queue = &queue;
                scope.spawn(move || (0..len).for_each(|number| queue.push((producer, number))));
            }
            let mut next = [0; 2];
            for (producer, number) in (0..2 * len).map(|_| queue.pop()) {
                assert_eq!(number, next[producer]);
                next[producer] += 1;
            }
        });
        assert!(queue.is_empty());
    }
}

#[test]
fn a_queue_is_a_field_of_a_derived_struct() {
    #[derive(TVar)]
    struct Desk {
        inbox: TQueue<u8>,
        received: u32,
    }

    let _turn = take_turn();
    let desk = TVar::new(Desk { inbox: TQueue::new(), received: 0 });
    atomically! { desk.inbox.push(7); desk.received += 1 }
    assert_eq!((desk.inbox.try_pop(), desk.received.load()), (Some(7), 1));
}

#[test]
fn a_large_element_does_not_overflow_the_stack() {
    type Large = [u8; 256 << 10];
    fn check(mark: u8, element: &Large) {
        assert!(element.iter().all(|&byte| byte == mark));
    }
    // One to a frame, as a program that is short of stack would have them.
    let steps: [fn(&TQueue<Large>); 12] = [
        |queue| queue.push([1; _]),
        |queue| assert!(queue.try_push([2; _]).is_ok()),
        |queue| assert!(queue.send_until([3; _], Instant::now()).is_ok()),
        |queue| queue.extend(vec![[4; _]; 4]),
        |queue| queue.retain(|element| element[0] > 0),
        |queue| check(1, queue.peek().as_ref().unwrap()),
        |queue| check(1, &queue.pop()),
        |queue| check(2, queue.try_pop().as_ref().unwrap()),
        |queue| check(3, queue.recv().as_ref().unwrap()),
        |queue| atomically! { queue.pop()[0] }.eq(&4).then_some(()).unwrap(),
        |queue| assert_eq!(TQueue::from(Vec::from(queue.clone())).len(), 3),
        |queue| assert_eq!(queue.drain().len(), 3),
    ];
    let _turn = take_turn();
    let work = move || {
        let queue = TQueue::new();
        steps.into_iter().for_each(|step| step(&queue));
    };
    thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();

    let queue = TQueue::from([[7u8; 2000], [8; _]]);
    assert_eq!((block_on(queue.pop_async()), block_on(queue.recv_async())), ([7; _], Ok([8; _])));
}

#[test]
fn retain_contains_duplicate_and_equality() {
    let _turn = take_turn();
    let queue = TQueue::bounded(6);
    queue.extend(0..6);
    assert_eq!(queue.pop(), 0);
    queue.push(6);
    assert!(queue.contains(&1) && queue.contains(&6) && !queue.contains(&0));
    queue.retain(|number| number % 2 == 0);
    assert!(queue == TQueue::from([2, 4, 6]) && queue != TQueue::from([2, 4, 7]));
    let copy = queue.duplicate();
    copy.extend([0; 3]);
    assert_eq!((copy.try_push(1), queue.len()), (Err(1), 3));
    queue.extend(7..10);
    assert_eq!(queue.try_push(10), Err(10));
    queue.close();
    queue.retain(|&number| number > 7);
    assert!(queue.is_closed());
    assert_eq!(VecDeque::from(queue), [8, 9]);
}

#[test]
fn jobs_that_cannot_be_cloned_run_exactly_once() {
    type Job = Box<dyn FnOnce() + Send>;
    let _turn = take_turn();
    let (jobs, [sent, run]) = (TQueue::<Parcel<Job>>::new(), <[Arc<AtomicUsize>; 2]>::default());
    race(threads_for(2), 4000, |step| {
        let (run, weight) = (Arc::clone(&run), Cell::new(1 + step.pick(0, 1000)));
        sent.fetch_add(weight.get(), Relaxed);
        jobs.push(Parcel::new(Box::new(move || _ = run.fetch_add(weight.get(), Relaxed))));
        let parcel = atomically! { let parcel = jobs.pop(); step.dawdle(); parcel };
        parcel.take().expect("nobody else has received it")();
        assert!(parcel.take().is_none());
    });
    assert_eq!(run.load(Relaxed), sent.load(Relaxed));
}

#[test]
fn a_parcel_is_not_lost_to_a_transaction_that_opens_it() {
    let _turn = take_turn();
    let queue = TQueue::from(["opened", "unopened"].map(|label| Parcel::new(token(label))));
    assert!(panic_message(|| atomically! { queue.pop().take() }).contains("open it afterwards"));
    let parcel = queue.pop();
    let open_while_unwinding = || {
        let _guard = OnDrop(|| assert!(parcel.take().is_none()));
        retry()
    };
    atomically! { or_else(open_while_unwinding, || ()) }
    assert_eq!(parcel.take().unwrap().label(), "opened");
    queue.clear();
    assert_eq!(survivors(), [""; 0]);
}
