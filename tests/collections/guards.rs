//! A scope guard that undoes a change, while a conflict unwinds the attempt that made it.

use crate::support::interleave::{Rival, disturb_every_lock};
use crate::support::paths::{skip_if_serial, skip_without_old_values};
use crate::support::{OnDrop, take_turn};
use hytm::collections::{THashMap, TMap, TPriorityQueue, TQueue, TSet, TVec};
use hytm::{TVar, atomically};
use std::cell::{Cell, RefCell};

/// Checks that `undo` finds what `change` did, although `upheaval` has committed in between.
fn guard_sees_its_own_change(
    change: impl Fn(),
    undo: impl Fn() -> bool,
    upheaval: impl Fn() + Sync,
) {
    let (tripwire, missed) = (TVar::new(0), Cell::new(0));
    let rival = Rival::new(|| {
        atomically! {
            upheaval();
            disturb_every_lock();
            *tripwire += 1;
        }
    });
    atomically! {
        change();
        let _guard = OnDrop(|| Cell::set(&missed, Cell::get(&missed) + u32::from(!undo())));
        rival.cut_in();
        *tripwire += 1;
    }
    assert_eq!((missed.get(), tripwire.load()), (0, 2));
}

/// Sizes at which a collection changes its shape, and some others.
const SIZES: [u32; 13] = [0, 1, 7, 8, 14, 15, 16, 21, 24, 28, 29, 57, 170];

#[test]
fn a_removal_after_an_insertion_finds_its_key() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    for (size, is_last) in SIZES.into_iter().flat_map(|size| [(size, false), (size, true)]) {
        let keys = |offset| (0..size).map(move |n| format!("{:04}", 3 * n + offset));
        let (ordered, hashed) = (TSet::new(), THashMap::new());
        for key in keys(0) {
            ordered.insert(key.clone());
            hashed.insert(key, 0);
        }
        // Thinned out, so that the removal would merge or shrink if it were going to commit.
        if size % 3 == 0 {
            keys(0).filter(|key| !key.ends_with('0')).for_each(|key| {
                ordered.remove(&key);
                hashed.remove(&key);
            });
        }
        let ours = format!("{:04}", 3 * if is_last { size } else { size / 2 } + 1);
        // The rival writes to every slot, and leaves the nodes in place.
        guard_sees_its_own_change(
            || assert!(ordered.insert(ours.clone())),
            || ordered.remove(&ours),
            || {
                ordered.iter().for_each(|key| _ = ordered.replace(key));
                ordered.extend(keys(2));
            },
        );
        guard_sees_its_own_change(
            || assert_eq!(hashed.insert(ours.clone(), 1), None),
            || hashed.remove(&ours) == Some(1),
            || {
                hashed.update_all(|_, value| *value += 1);
                hashed.extend(keys(2).zip(0..));
            },
        );
        assert!(!ordered.contains(&ours) && ordered.len() == hashed.len());
    }
}

#[test]
fn a_pop_after_a_push_finds_its_element() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    for size in SIZES {
        let stack = TVec::from_iter(0..size);
        for upheaval in [&(|| stack.extend(0..9)) as &(dyn Fn() + Sync), &|| stack.clear()] {
            guard_sees_its_own_change(
                || _ = stack.push(999),
                || stack.pop() == Some(999),
                upheaval,
            );
        }
        assert!(stack.is_empty());
    }
}

#[test]
fn a_count_that_an_entry_raised_is_lowered_again() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let depths = THashMap::new();
    guard_sees_its_own_change(
        || *depths.entry("ours").or_insert(0) += 1,
        || std::mem::replace(&mut *depths.entry("ours").or_default(), 0) == 1,
        || depths.extend(["a", "b"].map(|key| (key, 5))),
    );
    assert_eq!(depths.get("ours"), Some(0));
}

/// Makes random changes to a map, and takes them back in the unwind. Now and then it asks for the
/// length, which the attempt had not read.
macro_rules! undo_at_random {
    ($Map:ident, $key:expr) => {
        for (seed, size) in (0..).zip([0, 15, 40, 600]) {
            let (key, random) = ($key, RefCell::new(fastrand::Rng::with_seed(seed)));
            let pick = |bound: u64| random.borrow_mut().u64(..bound);
            let map: $Map<_, _> = (0..size).map(|n| (key(2 * n), n)).collect();
            let set = |n, value: Option<u64>| match value {
                Some(value) => map.insert(key(n), value),
                None => map.remove(&key(n)),
            };
            let done = RefCell::new(Vec::new());
            guard_sees_its_own_change(
                || {
                    done.borrow_mut().clear();
                    for _ in 0..60 {
                        let (n, new) = (pick(80), (pick(2) == 0).then(|| pick(1000)));
                        let old = set(n, new);
                        done.borrow_mut().extend((old != new).then_some((n, old, new)));
                    }
                },
                || {
                    done.take().into_iter().rev().all(|(n, old, new)| {
                        let is_counted = pick(20) > 0 || map.len() >= usize::from(new.is_some());
                        is_counted && set(n, old) == new
                    })
                },
                || {
                    (0..size).for_each(|n| _ = map.remove(&key(2 * n)));
                    map.extend((0..size).map(|n| (key(2 * n + 1), 0)));
                },
            );
        }
    };
}

#[test]
fn any_changes_to_a_map_can_be_taken_back() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    undo_at_random!(TMap, |n: u64| n);
    undo_at_random!(TMap, |n: u64| format!("{n:04}"));
    undo_at_random!(THashMap, |n: u64| n);
    undo_at_random!(THashMap, |n: u64| n.to_string());
}

#[test]
fn what_was_taken_from_a_pool_has_room_to_go_back() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let pool = TQueue::bounded(3);
    pool.extend(["a", "b", "c"].map(String::from));
    let rotate = || pool.push(pool.pop());
    guard_sees_its_own_change(|| _ = pool.pop(), || pool.try_push("z".into()).is_ok(), rotate);
    assert_eq!(pool.len(), 3);
}

#[test]
fn a_queue_has_what_was_pushed() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let names = TQueue::new();
    let pass = || _ = (names.push("theirs".to_owned()), names.pop());
    guard_sees_its_own_change(|| names.push("ours".into()), || names.pop() == "ours", pass);

    let pairs = TQueue::new();
    let pass = || _ = (pairs.push((0, 0)), pairs.pop());
    guard_sees_its_own_change(|| pairs.push((1, 2)), || pairs.pop() == (1, 2), pass);

    let jobs = TPriorityQueue::from_iter(1..100);
    let has_least = || jobs.iter().next_back() == Some(0) && jobs.try_pop().is_some();
    guard_sees_its_own_change(|| jobs.push(0), has_least, || jobs.clear());
}

#[test]
fn an_element_that_was_pushed_can_be_searched_for_and_removed() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let members = TVec::from_iter(0..20);
    for upheaval in [&(|| members.extend(0..30)) as &(dyn Fn() + Sync), &|| members.truncate(3)] {
        let position = || members.position(|&member| member == 999);
        let leave = || position().is_some_and(|index| members.swap_remove(index) == 999);
        guard_sees_its_own_change(|| _ = members.push(999), leave, upheaval);
    }
    assert_eq!(members.to_vec(), [0, 1, 2]);
}

#[test]
fn a_guard_that_drains_a_collection_comes_to_its_end() {
    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let (queue, set) = (TQueue::from_iter(0..5), TSet::from_iter(0..50));
    let drain = || {
        let queued = std::iter::from_fn(|| queue.try_pop()).take(1000).count();
        let kept = std::iter::from_fn(|| set.pop_first()).take(1000).count();
        (queued, kept) == (6, 51) || (queued, kept) == (7, 52)
    };
    let add = |n| _ = (queue.push(n), set.insert(n));
    guard_sees_its_own_change(|| add(100), drain, || add(200));
    assert!(queue.is_empty() && set.is_empty());
}
