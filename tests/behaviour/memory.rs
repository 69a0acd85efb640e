//! How much memory the runtime takes, and when it calls the allocator.

use crate::support::heap::{in_use, usage};
use crate::support::paths::{Path, paths, race, reads_are_linear};
use crate::support::{scaled, skip_if, skip_in_restart_mode, take_turn};
use hytm::{TVar, atomically};
use std::thread;

const KIB: usize = 1024;

#[test]
fn a_warm_transaction_that_allocates_no_value_calls_no_allocator() {
    let _turn = take_turn();
    if skip_in_restart_mode() {
        return;
    }
    if skip_if(hytm::htm().to_string() == "model", "the HTM model itself allocates") {
        return;
    }
    for path in paths() {
        let cells: Vec<_> = (0..24).map(|_| TVar::new(0_u64)).collect();
        let (text, left, right) = (TVar::new("text".to_owned()), TVar::new(None), TVar::new(None));
        left.store(Some(TVar::new(0)));
        let work = || {
            for _ in 0..150 {
                atomically! {
                    path.enter();
                    cells.iter().for_each(|cell| *cell += text.get().len() as u64);
                    _ = atomically! { *cells[0] = 0; Err::<(), _>(()) };
                }
                atomically! { path.enter(); *left = right.replace(left.cloned()) }
            }
        };
        work();
        // A hardware conflict, which any interrupt may cause, is blamed in a map that can grow.
        assert!((0..5).any(|_| usage(work).calls == 0), "{:?}", usage(work));
    }
}

#[test]
fn a_node_takes_at_most_sixteen_bytes_more_than_the_sequential_one() {
    #[derive(TVar)]
    struct Node {
        #[tvar(immutable)]
        key: u64,
        value: u64,
        left: Option<TVar<Node>>,
        right: Option<TVar<Node>>,
    }

    let _turn = take_turn();
    let mut node = None;
    let taken =
        usage(|| node = Some(TVar::new(Node { key: 1, value: 2, left: None, right: None })));
    assert_eq!(taken.calls, 1);
    assert!(taken.requested <= size_of::<(u64, u64, Box<u8>, Box<u8>)>() + 16, "{taken:?}");
}

#[test]
fn memory_stays_flat_under_steady_churn() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(TVar::new(vec![0_u8]));
        let before = in_use();
        for _ in 0..scaled(5000).max(1000) {
            atomically! { path.enter(); *cell = TVar::new(vec![0; 4 * KIB]) }
            assert!(in_use() < before + 1024 * KIB);
        }
    }
}

#[test]
fn memory_returns_after_churn_on_many_threads() {
    let _turn = take_turn();
    let cell = TVar::new(Vec::new());
    let before = in_use();
    race(4, 5000, |step| atomically! { step.dawdle(); *cell = vec![0_u8; 4 * KIB] });
    hytm::collect();
    assert!(in_use() < before + 512 * KIB);
}

#[test]
fn threads_come_and_go_without_memory_growing() {
    let _turn = take_turn();
    let counter = TVar::new(0);
    let visit = || atomically! { Path::Software.enter(); *counter += 1 };
    let visit = || thread::scope(|scope| scope.spawn(visit).join().unwrap());
    let threads = scaled(300).max(100);
    let growth = || {
        let before = in_use();
        (0..threads).for_each(|_| visit());
        assert_eq!(atomically! { counter.replace(0) }, threads);
        in_use().saturating_sub(before)
    };
    // Any thread of the process may allocate once meanwhile. A leak would show in every round.
    assert!((0..3).any(|_| growth() < 128 * threads), "{} bytes more", growth());
}

#[test]
fn logs_shrink_after_a_huge_transaction() {
    let _turn = take_turn();
    let cells: Vec<_> = (0..40_000).map(|_| TVar::new(0)).collect();
    let linear = reads_are_linear();
    let small = || atomically! { Path::Software.enter(); *cells[0] += 1 };
    small();
    let before = in_use();
    atomically! {
        Path::Software.enter();
        for cell in &cells {
            *cell = if linear { cell.get() + 1 } else { 1 };
        }
    }
    small();
    assert!(in_use() < before + 256 * KIB, "{} bytes more", in_use() - before);
    assert_eq!(cells[39_999].load(), 1);
}

#[test]
fn reading_a_few_cells_again_and_again_takes_little_memory() {
    let _turn = take_turn();
    let cells = [TVar::new(1), TVar::new(2)];
    // A thread's first transaction makes its logs.
    cells[0].store(1);
    let taken = usage(|| {
        let sum = atomically! {
            Path::Software.enter();
            (0..20_000).map(|index| cells[index % 2].get()).sum::<u32>()
        };
        assert_eq!(sum, 30_000);
    });
    assert!(taken.requested < 64 * KIB, "{taken:?}");
}

#[test]
fn rereading_two_cells_whose_addresses_collide_takes_little_memory() {
    let _turn = take_turn();
    // Enough pairs that some collide in any one small hash table.
    let cells: Vec<_> = (0..1024).map(|_| TVar::new(1)).collect();
    cells[0].store(1);
    let taken = usage(|| {
        for other in cells[1..].iter().take(scaled(1000)) {
            let sum = atomically! {
                Path::Software.enter();
                (0..2100).map(|_| cells[0].get() + other.get()).sum::<u32>()
            };
            assert_eq!(sum, 4200);
        }
    });
    assert!(taken.requested < 64 * KIB, "{taken:?}");
}
