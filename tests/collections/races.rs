//! Threads on both paths at once.

use crate::support::paths::{race, threads_for};
use crate::support::take_turn;
use hytm::atomically;
use hytm::collections::{THashMap, THashSet, TMap, TPriorityQueue, TQueue, TSet, TVec};
use std::sync::Mutex;

const STEPS: usize = 8000;

#[test]
fn an_entry_moving_between_two_maps_is_always_in_exactly_one() {
    let _turn = take_turn();
    // With the larger number, neighbouring entries share runs.
    for keys in [24, 1500] {
        let (ordered, hashed) =
            (TMap::from_iter((0..keys).map(|key| (key, !key))), THashMap::new());
        race(threads_for(2), STEPS, |step| {
            let key = step.pick(0, keys);
            atomically! {
                match ordered.remove(&key) {
                    Some(value) => assert_eq!(hashed.insert(key, value), None),
                    None => assert_eq!(ordered.insert(key, hashed.remove(&key).unwrap()), None),
                }
                step.dawdle();
            }
            if step.pick(1, keys) < 3 {
                let mut all: Vec<_> =
                    atomically! { ordered.iter().chain(&hashed).collect::<Vec<_>>() };
                all.sort_unstable();
                assert!(all.into_iter().eq((0..keys).map(|key| (key, !key))));
            }
        });
        assert_eq!(ordered.len() + hashed.len(), keys);
    }
}

#[test]
fn no_update_is_lost_while_the_maps_grow() {
    let _turn = take_turn();
    let (ordered, hashed, counted) = (TMap::new(), THashMap::new(), Mutex::new(vec![0; 3000]));
    race(threads_for(2), STEPS, |step| {
        let key = step.pick(0, 3000).min(step.round);
        let count = |count: &mut u32| {
            step.dawdle();
            *count += 1;
        };
        ordered.update_or_insert(key, 0, count);
        hashed.update_or_insert(key, 0, count);
        counted.lock().unwrap()[key] += 1;
    });
    for (key, count) in counted.into_inner().unwrap().into_iter().enumerate() {
        assert_eq!([ordered.get(&key), hashed.get(&key)], [(count > 0).then_some(count); 2]);
    }
}

#[test]
fn each_element_enters_a_set_once() {
    let _turn = take_turn();
    let (ordered, hashed, firsts) = (TSet::new(), THashSet::new(), TVec::new());
    race(threads_for(2), STEPS, |step| {
        atomically! {
            let is_new = ordered.insert(step.round);
            step.dawdle();
            assert_eq!(hashed.insert(step.round), is_new);
            if is_new {
                assert_eq!(firsts.push(step.round), step.round);
            }
        }
    });
    assert!(firsts.iter().eq(&ordered));
    assert_eq!(hashed.len(), firsts.len());
}

#[test]
fn a_queue_keeps_its_order_and_its_bound_and_drains_to_nothing() {
    let _turn = take_turn();
    for queue in [TQueue::new(), TQueue::bounded(3)] {
        let (pushed, popped) = (TVec::new(), TVec::new());
        race(threads_for(2), STEPS / 2, |step| {
            atomically! {
                let item = (step.thread, step.round);
                match step.pick(0, 50) {
                    0 => popped.extend(queue.drain()),
                    1..20 => popped.extend(queue.try_pop()),
                    _ => pushed.extend(queue.try_push(item).map(|()| item)),
                }
                step.dawdle();
                assert_eq!(queue.len(), pushed.len() - popped.len());
                assert!(queue.capacity().is_none_or(|bound| queue.len() <= bound));
            }
        });
        popped.extend(queue.drain());
        assert_eq!((queue.len(), queue.try_pop()), (0, None));
        assert!(popped.iter().eq(pushed));
    }
}

#[test]
fn queues_hand_over_each_element_once() {
    let _turn = take_turn();
    let (fifo, ranked) = (TQueue::bounded(2), TPriorityQueue::new());
    let (sent, received) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    race(threads_for(2), STEPS / 2, |step| {
        let item = (step.pick(0, 10), step.thread, step.round);
        sent.lock().unwrap().push(item);
        fifo.push(item);
        atomically! {
            ranked.push(fifo.pop());
            step.dawdle();
        }
        if step.round % 2 == 0 {
            let item = ranked.pop();
            received.lock().unwrap().push(item);
        }
    });
    let [mut sent, mut received] = [sent, received].map(|list| list.into_inner().unwrap());
    assert!(ranked.iter().rev().is_sorted());
    received.extend(ranked);
    sent.sort_unstable();
    received.sort_unstable();
    assert_eq!(sent, received);
}

#[test]
fn a_snapshot_of_a_changing_vector_is_consistent() {
    let _turn = take_turn();
    let balances = TVec::from([10; 20]);
    race(threads_for(2), STEPS / 2, |step| {
        let (from, to) = (step.pick(0, 20), step.pick(1, 20));
        atomically! {
            balances.update(from, |balance| *balance -= 1);
            step.dawdle();
            balances.update(to, |balance| *balance += 1);
        }
        balances.swap(from, to);
        assert_eq!(balances.iter().sum::<i64>(), 200);
    });
}

#[test]
fn a_limit_on_the_length_holds() {
    let _turn = take_turn();
    // With the larger, the length is in stripes.
    for limit in [12, 700] {
        let hashed = THashMap::<_, _>::from_iter((0..limit).map(|key| (key, key)));
        race(threads_for(2), STEPS / 4, |step| {
            let key = step.pick(0, 4 * limit);
            let len = atomically! {
                if hashed.remove(&key).is_none() && hashed.len() < limit {
                    hashed.insert(key, key);
                }
                step.dawdle();
                hashed.len()
            };
            assert!(len <= limit);
        });
        assert_eq!(hashed.len(), hashed.iter().len());
    }
}
