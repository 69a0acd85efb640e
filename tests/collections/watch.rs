//! `Watch`: waiting until a cell differs.

use crate::support::executor::{Task, block_on, run_woken};
use crate::support::interleave::once_blocked;
use crate::support::{FOREVER, take_turn};
use hytm::sync::Watch;
use hytm::{TVar, atomically, or_else};
use std::time::{Duration, Instant};

#[derive(Clone, Debug, PartialEq, TVar)]
struct Settings {
    name: String,
    limit: u32,
}

#[test]
fn every_form_waits_for_another_value() {
    let _turn = take_turn();
    let (cell, other, far) = (TVar::new(0), TVar::new(0), Instant::now() + FOREVER);
    assert_eq!((cell.try_changed(&0), cell.try_changed(&9)), (None, Some(0)));
    assert_eq!(once_blocked(|| cell.changed(&0), || cell.store(1)), 1);
    assert_eq!(once_blocked(|| cell.changed_until(&1, far), || cell.store(2)), Some(2));
    assert_eq!(once_blocked(|| block_on(cell.changed_async(&2)), || cell.store(3)), 3);
    let either = || atomically! { or_else(|| cell.changed(&3), || other.changed(&0)) };
    assert_eq!(once_blocked(either, || other.store(4)), 4);
    let soon = Instant::now() + Duration::from_millis(5);
    assert!(cell.changed_until(&3, soon).is_none() && Instant::now() >= soon);
}

#[test]
fn a_struct_or_one_field_is_compared_by_value() {
    let _turn = take_turn();
    let seen = Settings { name: "a".to_owned(), limit: 1 };
    let settings = TVar::new(seen.clone());
    let mut whole = vec![Task::blocked(settings.changed_async(&seen))];
    let mut name = vec![Task::blocked(settings.name.changed_async(&seen.name))];
    settings.store(seen.clone());
    assert_eq!((run_woken(&mut whole), run_woken(&mut name)), (vec![], vec![]));
    settings.limit.store(2);
    assert_eq!((run_woken(&mut whole), run_woken(&mut name)), (vec![settings.load()], vec![]));
    settings.name.store("b".to_owned());
    assert_eq!(run_woken(&mut name), ["b"]);
}
