//! `HYTM_RESTART`: every transaction loses before it commits.

use crate::irrevocable::irrevocably;
use crate::support::process::in_new_process;
use crate::support::{OnDrop, panic_message};
use hytm::{Config, Htm, TVar, atomically};
use std::cell::{Cell, RefCell};

/// How many of its ten reads each attempt of one transaction gets past.
fn attempts() -> Vec<usize> {
    let (cells, reads) = ([0; 10].map(TVar::new), RefCell::new(Vec::new()));
    atomically! {
        reads.borrow_mut().push(0);
        for cell in &cells {
            *cell += 1;
            *reads.borrow_mut().last_mut().unwrap() += 1;
        }
    }
    assert!(cells.iter().all(|cell| cell.load() == 1));
    reads.into_inner()
}

#[test]
fn a_transaction_loses_at_its_commit_and_at_a_read_that_the_seed_chooses() {
    in_new_process(&[("HYTM_RESTART", "7"), ("HYTM_HTM", "off")], || {
        let run = || std::thread::spawn(|| [(); 20].map(|()| attempts())).join().unwrap();
        let first = run();
        assert!(first.iter().all(|one| matches!(one[..], [10, 0..10, 10])), "{first:?}");
        assert!(first.iter().any(|one| one[1] != first[0][1]));
        assert_eq!(first, run());
        assert_eq!(hytm::stats().software_conflict_aborts, 0);
    });
}

#[test]
fn it_can_be_set_from_code_and_spares_irrevocable_functions() {
    in_new_process(&[], || {
        Config::new().htm(Htm::Off).restart(1).install().unwrap();
        assert_eq!(attempts().len(), 3);
        let (cell, runs, guards) = (TVar::new(0), Cell::new(0), Cell::new(0));
        let effect = || irrevocably(|| runs.set(runs.get() + 1));
        effect();
        atomically! {
            let _guard = OnDrop(|| guards.set(guards.get() + 1));
            *cell += 1;
            effect();
        }
        assert_eq!((cell.load(), runs.get(), guards.get()), (1, 2, 3));
        let error = Config::new().htm(Htm::Off).install().unwrap_err().to_string();
        assert!(error.contains("restart seed 1"), "{error}");
    });
}

#[test]
fn it_is_off_by_default_and_by_name() {
    for value in ["", "off"] {
        in_new_process(&[("HYTM_RESTART", value), ("HYTM_HTM", "off")], || {
            assert_eq!(attempts(), [10])
        });
    }
}

#[test]
fn a_wrong_seed_is_explained() {
    in_new_process(&[("HYTM_RESTART", "yes")], || {
        let message = panic_message(|| TVar::new(0).load());
        assert!(message.contains("HYTM_RESTART") && message.contains("whole number"), "{message}");
    });
}
