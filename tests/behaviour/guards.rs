//! A scope guard that a conflict drops sees its own writes over the state that the attempt was reading.

use crate::support::interleave::{Rival, disturb_every_lock, wait_for};
use crate::support::paths::{Path, race, skip_if_serial, skip_without_old_values};
use crate::support::{OnDrop, skip_if, take_turn};
use hytm::__private::is_rehearsal;
use hytm::collections::{THashMap, TQueue, TSet, TVec};
use hytm::{Algorithm, Htm, TVar, atomically};
use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread::{self, panicking};

/// Three cells that a rival changes together.
struct Trio([TVar<u32>; 3]);

impl Trio {
    /// Reads the first cell, writes `own`, and loses. Returns what `look` sees in the unwind.
    fn seen_by_guard<T>(look: impl Fn(&[TVar<u32>; 3], &TVar<u32>) -> T) -> Vec<T> {
        let (Self(cells), own) = (Self([0; 3].map(TVar::new)), TVar::new(0));
        let rival = Rival::new(|| atomically! { cells.iter().for_each(|cell| *cell += 1) });
        let seen = RefCell::new(Vec::new());
        atomically! {
            Path::Software.enter();
            let _guard = OnDrop(|| seen.borrow_mut().extend((panicking() && !is_rehearsal()).then(|| look(&cells, &own))));
            *own = 10 + cells[0].get();
            rival.cut_in();
            cells[1].get();
        }
        assert_eq!(own.load(), 11);
        seen.into_inner()
    }
}

#[test]
fn it_sees_what_the_attempt_read_and_wrote() {
    let _turn = take_turn();
    if !skip_if_serial() {
        assert_eq!(Trio::seen_by_guard(|cells, own| (cells[0].load(), own.load())), [(0, 10)]);
    }
}

#[test]
fn it_sees_that_state_in_cells_that_the_attempt_had_not_read() {
    let _turn = take_turn();
    if !skip_without_old_values() {
        let seen = Trio::seen_by_guard(|cells, own| {
            atomically! { *own += cells[2].get() + 5 }
            (own.load(), cells.each_ref().map(|cell| cell.load()))
        });
        assert_eq!(seen, [(15, [0; 3])]);
    }
}

fn skip_unless_values_get_lost() -> bool {
    skip_if(hytm::algorithm() == Algorithm::Auto, "auto keeps old values") || skip_if_serial()
}

#[test]
fn a_call_without_a_result_that_needs_a_lost_value_is_cut_short() {
    let _turn = take_turn();
    if skip_unless_values_get_lost() {
        return;
    }
    let seen = Trio::seen_by_guard(|cells, own| {
        atomically! {
            *own = 99;
            assert_eq!(cells[0].get(), cells[2].get());
        }
        own.load()
    });
    assert_eq!(seen, [10]);
}

#[test]
fn a_call_with_a_result_that_needs_a_lost_value_sees_the_present_without_stale_writes() {
    let _turn = take_turn();
    if !skip_unless_values_get_lost() {
        let seen = Trio::seen_by_guard(
            |cells, own| atomically! { (own.get(), cells[0].get(), cells[2].get()) },
        );
        assert_eq!(seen, [(0, 1, 1)]);
    }
}

#[test]
fn calls_on_the_present_see_each_others_writes_and_leave_the_attempts_own() {
    let _turn = take_turn();
    if !skip_unless_values_get_lost() {
        let seen = Trio::seen_by_guard(|cells, own| {
            let raise = || atomically! { cells[2] += 1; cells[2].get() };
            (raise(), raise(), own.load())
        });
        assert_eq!(seen, [(2, 3, 10)]);
    }
}

#[test]
fn a_loop_that_waits_for_a_skipped_calls_effect_ends() {
    let _turn = take_turn();
    if !skip_unless_values_get_lost() {
        let seen = Trio::seen_by_guard(|cells, own| {
            while own.load() != 7 {
                atomically! { *own = 6 + cells[2].get() }
            }
        });
        assert_eq!(seen, [()]);
    }
}

#[test]
fn it_sees_the_first_values_of_the_cells_that_the_attempt_made() {
    #[derive(TVar)]
    struct Node {
        label: u32,
        #[tvar(each)]
        row: Box<[u32]>,
    }

    let _turn = take_turn();
    if skip_without_old_values() {
        return;
    }
    let (head, seen) = (TVar::new(None::<TVar<Node>>), RefCell::new(Vec::new()));
    let tripwire = TVar::new(0);
    let rival = Rival::new(|| atomically! { disturb_every_lock(); *tripwire += 1 });
    atomically! {
        Path::Software.enter();
        *head = Some(TVar::new(Node { label: 7, row: [8].into() }));
        let _guard = OnDrop(|| {
            let first = atomically! { head.get().map(|node| (node.label.get(), node.row[0].get())) };
            seen.borrow_mut().extend((!is_rehearsal()).then_some(first));
        });
        tripwire.get();
        rival.cut_in();
        *tripwire += 1;
    }
    assert_eq!(seen.into_inner(), [Some((7, 8)); 2]);
}

#[test]
fn a_call_with_a_result_waits_until_it_can_have_one() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let (queue, tries) = (TQueue::new(), AtomicU32::new(0));
    let pop = || atomically! { tries.fetch_add(1, Relaxed); queue.pop() };
    let seen = thread::scope(|scope| {
        scope.spawn(|| {
            wait_for(|| tries.load(Relaxed) > 3);
            queue.push(5);
        });
        Trio::seen_by_guard(|_, _| pop())
    });
    assert_eq!((seen, queue.len()), (vec![5], 1));
}

#[test]
fn one_that_would_block_does_not_abort_the_process() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let full = TQueue::bounded(1);
    full.push(0);
    assert_eq!(Trio::seen_by_guard(|_, _| full.push(1)), [()]);
    assert_eq!(full.len(), 1);
}

#[test]
fn guards_that_undo_a_change_to_a_collection_keep_it_whole_under_contention() {
    fn expect_found(is_found: bool) {
        assert!(is_found || panicking() && hytm::algorithm() != Algorithm::Auto);
    }

    let _turn = take_turn();
    let (set, map, stack, total) = (TSet::new(), THashMap::new(), TVec::new(), TVar::new(0));
    race(4, 12_000, |step| {
        let key = step.pick(0, 64).to_string();
        atomically! {
            let mut guard = None;
            match step.pick(1, 4) {
                0 => _ = (set.insert(key.clone()), map.insert(key.clone(), 0), stack.push(0)),
                1 => _ = (set.remove(&key), map.remove(&key), stack.pop()),
                _ => {
                    // The model's aborts run destructors without the writes. Hardware's run none.
                    if hytm::htm() == Htm::Model {
                        Path::Software.enter();
                    }
                    guard.replace((
                        (set.insert(key.clone()), OnDrop(|| expect_found(set.remove(&key)))),
                        (map.insert(key.clone(), 1), OnDrop(|| expect_found(map.remove(&key) == Some(1)))),
                        (stack.push(1), OnDrop(|| expect_found(stack.pop() == Some(1)))),
                    ));
                }
            }
            step.dawdle();
            *total += 1;
        }
    });
    assert!(stack.iter().all(|frame| frame == 0) && map.iter().all(|(_, value)| value == 0));
}
