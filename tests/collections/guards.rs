//! A scope guard that undoes a change, while a conflict unwinds the attempt that made it.

use crate::support::interleave::Rival;
use crate::support::paths::skip_if_serial;
use crate::support::{OnDrop, take_turn};
use hytm::collections::{THashMap, TSet, TVec};
use hytm::{TVar, atomically};
use std::cell::Cell;

#[derive(TVar)]
struct Row {
    #[tvar(each)]
    words: Box<[u64]>,
}

/// Checks that `undo` finds what `change` did, although `upheaval` has committed in between.
fn guard_sees_its_own_change(
    change: impl Fn(),
    undo: impl Fn() -> bool,
    upheaval: impl Fn() + Sync,
) {
    let (tripwire, missed) = (TVar::new(0), Cell::new(0));
    // Writes to so many lines make many cells look changed, even those that the attempt has made.
    let elsewhere = TVar::new(Row { words: vec![0; 8 << 14].into() });
    let rival = Rival::new(|| {
        atomically! {
            upheaval();
            elsewhere.words.iter().step_by(8).for_each(|word| *word = 1);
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
