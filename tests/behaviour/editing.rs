//! `get_mut()` changes a value in place, and that is never seen where it should not be.

use crate::support::heap::usage;
use crate::support::interleave::Rival;
use crate::support::paths::{paths, race, skip_if_serial, threads_for};
use crate::support::tokens::{survivors, token};
use crate::support::{panic_message, take_turn};
use hytm::collections::TVec;
use hytm::{TVar, atomic, atomically, or_else, retry};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

#[test]
fn repeated_edits_clone_the_value_once() {
    let _turn = take_turn();
    for path in paths() {
        let lists = [(); 40].map(|()| TVar::new(vec![0_usize; 100]));
        let asked = usage(|| {
            atomically! {
                path.enter();
                for list in lists.iter().cycle().take(4000) {
                    let next = list.len() + list[0];
                    list.get_mut().push(next);
                    list[1] += 1;
                    *list[2].get_mut() += 1;
                }
            }
        });
        // A clone for each edit would take 10 MB.
        assert!(asked.requested < 1_000_000, "{path:?}: {asked:?}");
        let list = lists[7].load();
        assert_eq!((list.len(), list[1], list[199]), (200, 100, 199));
    }
}

#[test]
fn a_view_keeps_the_value_that_it_was_taken_of() {
    let _turn = take_turn();
    for path in paths() {
        let list = TVar::new(vec![1]);
        let seen = atomically! {
            path.enter();
            let before = list.get();
            list.get_mut().push(2);
            let (between, element) = (list.get(), list[1].get());
            list.get_mut().clear();
            list.get_mut().extend([7; 100]);
            (before.clone(), between.clone(), *element)
        };
        assert_eq!((seen, list.len()), ((vec![1], vec![1, 2], 2), 100));
    }
}

#[test]
fn a_nested_rollback_undoes_only_its_own_edits() {
    #[atomic]
    fn push(list: &TVar<Vec<u8>>, item: u8, fails: bool) -> Result<(), ()> {
        list.get_mut().push(item);
        if fails { Err(()) } else { Ok(()) }
    }

    let _turn = take_turn();
    for path in paths() {
        let list = TVar::new(Vec::new());
        atomically! {
            path.enter();
            list.get_mut().push(1);
            _ = push(&list, 2, true);
            _ = push(&list, 3, false);
            _ = push(&list, 4, true);
            list.get_mut().push(5);
            or_else(|| { list.get_mut().push(6); retry() }, || list.get_mut().push(7));
        }
        assert_eq!(list.load(), [1, 3, 5, 7]);
    }
}

#[test]
fn a_committed_value_is_not_edited_by_the_next_transaction() {
    let _turn = take_turn();
    for path in paths() {
        let (list, other) = (TVar::new(vec![token("old")]), TVar::new(vec![0]));
        atomically! { path.enter(); list.get_mut().push(token("kept")) }
        let failed: Result<(), ()> = atomically! {
            path.enter();
            other.get_mut().push(1);
            list.get_mut().push(token("undone"));
            Err(())
        };
        assert_eq!((failed, survivors()), (Err(()), vec!["kept", "old"]));
    }
}

#[test]
fn an_attempt_that_loses_leaves_no_edit_behind() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let list = TVar::new(vec![1]);
    let rival = Rival::new(|| atomically! { list.get_mut().push(2) });
    atomically! {
        list.get_mut().push(3);
        rival.cut_in();
        list.get_mut().push(4);
    }
    assert_eq!(list.load(), [1, 2, 3, 4]);
}

#[test]
fn the_cell_cannot_be_used_beside_its_guard() {
    let _turn = take_turn();
    let (list, count) = (TVar::new(vec![1]), TVar::new(1));
    let uses: [&dyn Fn(); 4] = [
        &|| _ = list.load(),
        &|| _ = list.len(),
        &|| list.store(Vec::new()),
        &|| atomically! { list.get_mut().clear() },
    ];
    for path in paths() {
        for misuse in uses {
            let message = panic_message(|| {
                atomically! {
                    path.enter();
                    let mut guard = list.get_mut();
                    misuse();
                    guard.push(2);
                }
            });
            assert!(message.contains("guard from its get_mut() was alive"), "{message}");
        }
        let message = panic_message(|| {
            atomically! {
                path.enter();
                let mut guard = count.get_mut();
                count.set(5);
                *guard += 1;
            }
        });
        assert!(message.contains("would be lost"), "{message}");
    }
    assert_eq!((list.load(), count.load()), (vec![1], 1));
}

#[test]
fn a_guard_of_a_struct_or_an_element_overwrites_no_other_write() {
    #[derive(Clone, TVar)]
    struct Size {
        width: u32,
        labels: Vec<u8>,
    }

    let _turn = take_turn();
    let size = TVar::new(Size { width: 1, labels: Vec::new() });
    let (list, numbers, names) = (TVar::new(vec![1, 2]), TVec::from([1]), TVec::from([vec![1]]));
    for path in paths() {
        let clashes: [&dyn Fn(); 7] = [
            &|| atomically! { let _guard = size.get_mut(); size.width = 5 },
            &|| atomically! { let _guard = size.get_mut(); size.labels.get_mut().push(5) },
            &|| atomically! { list[1] = 3; let _guard = list[0].get_mut(); list[0] = 5 },
            &|| atomically! { list[1] = 3; let _guard = list[0].get_mut(); list.get_mut().reverse() },
            &|| atomically! { let _guard = list[0].get_mut(); *list[0].get_mut() = 5; list[1] = 3 },
            &|| atomically! { let _guard = numbers[0].get_mut(); numbers[0] = 5 },
            &|| atomically! { let _guard = names[0].get_mut(); names[0].get_mut().push(5) },
        ];
        for clash in clashes {
            let message = panic_message(|| atomically! { path.enter(); clash() });
            assert!(message.contains("would be lost"), "{message}");
        }
    }
    assert_eq!((size.width.load(), list.load(), numbers[0].load()), (1, vec![1, 2], 1));
}

#[test]
fn other_elements_can_be_written_beside_a_guard() {
    let _turn = take_turn();
    for path in paths() {
        let (list, numbers) = (TVar::new(vec![1, 2, 3]), TVec::from([1, 2]));
        atomically! {
            path.enter();
            let (mut first, mut second) = (list[0].get_mut(), list[1].get_mut());
            list[2] += list.get()[2];
            std::mem::swap(&mut *first, &mut *second);
            std::mem::swap(&mut *numbers[0].get_mut(), &mut *numbers[1].get_mut());
        }
        assert_eq!((list.load(), numbers[0].load(), numbers[1].load()), (vec![2, 1, 6], 2, 1));
    }
}

#[test]
fn a_leaked_guard_does_not_outlast_its_transaction() {
    let _turn = take_turn();
    for path in paths() {
        let list = TVar::new(vec![1]);
        atomically! {
            path.enter();
            let mut guard = list.get_mut();
            guard.push(2);
            std::mem::forget(guard);
        }
        atomically! { list.get_mut().push(3) }
        assert_eq!(list.load(), [1, 2, 3]);
    }
}

#[test]
fn no_reader_sees_half_of_an_edit() {
    let _turn = take_turn();
    let (pair, steps) = (TVar::new(vec![0_usize, 0]), AtomicUsize::new(0));
    race(threads_for(2), 4000, |step| {
        steps.fetch_add(1, Relaxed);
        let (first, second) = atomically! { step.path.enter(); (pair.get()[0], pair.get()[1]) };
        assert_eq!(first, second);
        atomically! {
            step.path.enter();
            pair.get_mut()[0] += 1;
            step.dawdle();
            pair.get_mut()[1] += 1;
        }
    });
    assert_eq!(pair.load(), [steps.into_inner(); 2]);
}
