//! Exchanging values, taking one back, and telling handles apart.

use crate::support::interleave::Stall;
use crate::support::paths::{paths, skip_if_serial};
use crate::support::tokens::{Held, survivors, token};
use crate::support::{panic_message, take_turn};
use hytm::collections::THashSet;
use hytm::{ByIdentity, TVar, atomically};
use std::thread;
use std::time::Duration;

#[derive(TVar)]
struct Pair {
    left: Held,
    right: Held,
}

#[test]
fn swap_exchanges_cells_handles_and_structs() {
    let _turn = take_turn();
    for path in paths() {
        let pair = |left, right| TVar::new(Pair { left: token(left), right: token(right) });
        let (first, second, single) = (pair("a", "b"), pair("c", "d"), TVar::new(token("e")));
        first.left.swap(&first.right);
        atomically! {
            path.enter();
            single.swap(&second.left);
            single.swap(&single);
            TVar::swap(&first, &second);
        }
        _ = atomically! { path.enter(); first.left.swap(&single); Err::<(), ()>(()) };
        let cells = [&first.left, &first.right, &second.left, &second.right, &single];
        assert_eq!(cells.map(|cell| cell.load().label()), ["e", "d", "b", "a", "c"]);
        assert_eq!(survivors(), ["a", "b", "c", "d", "e"]);
    }
}

#[test]
fn into_inner_moves_the_value_out_of_the_last_handle() {
    let _turn = take_turn();
    let pair = TVar::new(Pair { left: token("left"), right: token("right") });
    let (weak, holder) = (TVar::downgrade(&pair), TVar::new(Some(pair.clone())));
    assert!(TVar::into_inner(pair.clone()).is_none());
    holder.store(None);
    let taken = TVar::into_inner(pair).expect("the cell has let go of its handle");
    assert!(weak.upgrade().is_none());
    assert_eq!((taken.left.label(), survivors()), ("left", vec!["left", "right"]));
}

#[test]
fn into_inner_waits_for_a_transaction_that_may_have_a_view() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let inner = TVar::new(token("viewed"));
    let holder = TVar::new(Some(inner.clone()));
    let viewer = holder.clone();
    let stall = Stall::after(move || atomically! { _ = viewer.get().map(|inner| inner.get()) });
    holder.store(None);
    let taker = thread::spawn(|| TVar::into_inner(inner));
    thread::sleep(Duration::from_millis(30));
    assert!(!taker.is_finished());
    stall.finish();
    assert_eq!(taker.join().unwrap().unwrap().label(), "viewed");
}

#[test]
fn into_inner_is_refused_in_a_transaction() {
    let _turn = take_turn();
    let message = panic_message(|| atomically! { TVar::into_inner(TVar::new(1)) });
    assert!(message.contains("cannot be rolled back"), "{message}");
}

#[test]
fn identity_is_a_key_whatever_the_value() {
    let _turn = take_turn();
    let (one, twin) = (TVar::new(1), TVar::new(1));
    let seen = THashSet::from([ByIdentity(one.clone())]);
    one.store(2);
    assert!(seen.contains(&ByIdentity(one)) && !seen.contains(&ByIdentity(twin)));
}
