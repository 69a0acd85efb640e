//! Closed nesting: an inner failure undoes the inner writes and no others.

use crate::support::paths::paths;
use crate::support::tokens::{survivors, token};
use crate::support::{counted, panic_message, take_turn};
use hytm::{TVar, atomic, atomically};
use std::io;

#[atomic]
fn add_then(cell: &TVar<u32>, amount: u32, succeed: bool) -> io::Result<()> {
    *cell += amount;
    if succeed { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
}

#[test]
fn an_inner_error_undoes_only_the_inner_writes() {
    let _turn = take_turn();
    for path in paths() {
        let (both, inner_only) = (TVar::new(0), TVar::new(0));
        atomically! {
            path.enter();
            *both = 1;
            add_then(&both, 10, false).unwrap_err();
            add_then(&inner_only, 10, false).unwrap_err();
            add_then(&both, 100, true).unwrap();
        }
        assert_eq!((both.load(), inner_only.load()), (101, 0));
    }
}

#[test]
fn a_caught_panic_undoes_only_the_inner_writes() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(token("old"));
        let message = atomically! {
            path.enter();
            *cell = token("outer");
            panic_message(|| atomically! { *cell = token("inner"); panic!("inner") })
        };
        assert_eq!((&*message, survivors()), ("inner", vec!["outer"]));
    }
}

#[test]
fn an_outer_error_undoes_inner_transactions_that_succeeded() {
    let _turn = take_turn();
    for path in paths() {
        let cell = TVar::new(0);
        let outcome = atomically! {
            path.enter();
            add_then(&cell, 1, true).unwrap();
            add_then(&cell, 2, false)
        };
        assert!(outcome.is_err());
        assert_eq!(cell.load(), 0);
    }
}

#[test]
fn a_sibling_method_rolls_back_by_itself_and_a_helper_does_not() {
    struct Meter(TVar<u32>);
    #[atomic]
    impl Meter {
        #[atomic]
        fn sibling(&self) -> Result<(), ()> {
            *self.0 += 1;
            Err(())
        }
        #[atomic(helper)]
        fn helper(&self) -> Result<(), ()> {
            *self.0 += 10;
            Err(())
        }
        #[atomic]
        fn both(&self) -> bool {
            self.sibling().is_err() && self.helper().is_err()
        }
    }

    let _turn = take_turn();
    let meter = Meter(TVar::new(0));
    assert!(meter.both());
    assert_eq!(meter.0.load(), 10);
}

#[test]
fn calls_join_the_transaction_through_plain_functions_and_trait_objects() {
    let _turn = take_turn();
    let cell = TVar::new(0);
    let plain: &dyn Fn() = &|| cell.store(cell.load() + 1);
    let done = counted(|| _ = atomically! { plain(); plain(); Err::<(), _>(()) });
    assert_eq!((cell.load(), done.hardware_commits + done.software_commits), (0, 1));
}

/// Writes cells and nests at random, failing some levels. Returns what the cells should now hold.
fn scribble(cells: &[TVar<u64>], mut model: Vec<u64>, seed: u64, depth: u32) -> Vec<u64> {
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..6 {
        let (index, value, keep) = (random.usize(..cells.len()), random.u64(..), random.bool());
        if depth == 0 || random.bool() {
            cells[index].store(value);
            model[index] = value;
        } else {
            let inner = atomically! {
                let written = scribble(cells, model.clone(), value, depth - 1);
                if keep { Ok(written) } else { Err(()) }
            };
            model = inner.unwrap_or(model);
        }
        assert_eq!(cells[index].load(), model[index]);
    }
    model
}

#[test]
fn random_nesting_agrees_with_a_model() {
    let _turn = take_turn();
    for path in paths() {
        // Few cells are overwritten at many levels; many make the write log grow in between.
        for (seed, size) in (0..12).zip([2, 10, 100].into_iter().cycle()) {
            let cells: Vec<_> = (0..size).map(|_| TVar::new(0)).collect();
            let model = atomically! { path.enter(); scribble(&cells, vec![0; size], seed, 3) };
            assert_eq!(cells.iter().map(|cell| cell.load()).collect::<Vec<_>>(), model);
        }
    }
}
