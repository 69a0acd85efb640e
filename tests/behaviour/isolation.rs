//! Opacity, one forced interleaving at a time: a software transaction against a rival on each path.

use crate::support::interleave::{Attempts, Rival};
use crate::support::paths::{Path, paths, skip_if_serial};
use crate::support::take_turn;
use hytm::{TVar, atomically};

/// On cache lines of its own, so that two of them share no lock.
#[derive(TVar)]
struct Apart {
    n: i32,
    #[tvar(immutable)]
    _padding: [u128; 16],
}

/// Runs `test` with two counters at zero, for each path of the rival.
fn against_each_path(test: impl Fn(Path, &TVar<Apart>, &TVar<Apart>)) {
    let _turn = take_turn();
    if !skip_if_serial() {
        let zero = || TVar::new(Apart { n: 0, _padding: [0; 16] });
        paths().for_each(|path| test(path, &zero(), &zero()));
    }
}

#[test]
fn no_update_is_lost() {
    against_each_path(|path, a, _| {
        let rival = Rival::new(|| atomically! { path.enter(); a.n += 10 });
        atomically! {
            let seen = a.n.get();
            rival.cut_in();
            a.n = seen + 1;
        }
        assert_eq!(a.n.load(), 11);
    });
}

#[test]
fn there_is_no_write_skew() {
    against_each_path(|path, a, b| {
        let rival = Rival::new(|| atomically! { path.enter(); a.n = b.n.get() + 1 });
        atomically! {
            b.n = a.n.get() + 1;
            rival.cut_in();
        }
        assert_eq!((a.n.load(), b.n.load()), (1, 2));
    });
}

#[test]
fn an_error_computed_from_an_inconsistent_state_never_reaches_the_caller() {
    against_each_path(|path, a, b| {
        let rival = Rival::new(|| atomically! { path.enter(); a.n += 1; b.n += 1 });
        let verdict = atomically! {
            let first = a.n.get();
            rival.cut_in();
            if first == b.n.get() { Ok(()) } else { Err("torn") }
        };
        assert_eq!(verdict, Ok(()));
    });
}

#[test]
fn a_panic_computed_from_an_inconsistent_state_never_reaches_the_caller() {
    against_each_path(|path, a, b| {
        let scratch = TVar::new(0);
        let rival = Rival::new(|| atomically! { path.enter(); a.n += 1; b.n += 1 });
        atomically! {
            // Reads after a write take another route.
            *scratch = 1;
            let first = a.n.get();
            rival.cut_in();
            assert_eq!(first, b.n.get());
        }
    });
}

#[test]
fn a_second_read_agrees_with_the_first() {
    against_each_path(|path, a, _| {
        let rival = Rival::new(|| atomically! { path.enter(); a.n += 1 });
        atomically! {
            let first = a.n.get();
            rival.cut_in();
            assert_eq!(first, a.n.get());
        }
    });
}

#[test]
fn writes_are_invisible_until_the_commit() {
    against_each_path(|path, a, _| {
        let rival = Rival::new(|| assert_eq!(atomically! { path.enter(); a.n.get() }, 0));
        atomically! {
            a.n = 1;
            rival.cut_in();
        }
        assert_eq!(a.n.load(), 1);
    });
}

#[test]
fn a_read_in_a_rolled_back_inner_transaction_is_still_validated() {
    against_each_path(|path, a, b| {
        let rival = Rival::new(|| atomically! { path.enter(); a.n = 5 });
        atomically! {
            let inner = atomically! { Err::<(), _>(a.n.get()) };
            rival.cut_in();
            b.n = inner.unwrap_err();
        }
        assert_eq!(b.n.load(), 5);
    });
}

#[test]
fn a_commit_to_other_cells_is_no_conflict() {
    against_each_path(|path, a, b| {
        let attempts = Attempts::default();
        let rival = Rival::new(|| atomically! { path.enter(); b.n += 1 });
        atomically! {
            attempts.note();
            a.n += 1;
            rival.cut_in();
            a.n += 1;
        }
        assert_eq!((attempts.count(), a.n.load(), b.n.load()), (1, 2, 1));
    });
}
