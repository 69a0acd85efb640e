//! Weak handles.

use crate::support::interleave::{Rival, Stall};
use crate::support::paths::{paths, race, skip_if_serial};
use crate::support::take_turn;
use crate::support::tokens::{Held, survivors, token};
use hytm::{TVar, WeakTVar, atomically};
use std::sync::Arc;

#[test]
fn a_weak_handle_upgrades_until_the_last_strong_one_is_dropped() {
    let _turn = take_turn();
    assert!(WeakTVar::<u8>::new().upgrade().is_none());
    let strong = TVar::new(token("value"));
    let weak = TVar::downgrade(&strong);
    assert!(TVar::ptr_eq(&weak.clone().upgrade().unwrap(), &strong));
    drop(strong);
    assert!(weak.upgrade().is_none());
    assert_eq!(survivors(), [""; 0]);
}

#[test]
fn a_back_link_makes_no_cycle() {
    #[derive(TVar)]
    struct Node {
        name: Held,
        parent: WeakTVar<Node>,
        child: Option<TVar<Node>>,
    }

    let _turn = take_turn();
    for path in paths() {
        let node = |name, parent| TVar::new(Node { name: token(name), parent, child: None });
        let root = node("root", WeakTVar::new());
        let above = atomically! {
            path.enter();
            root.child = Some(node("child", TVar::downgrade(&root)));
            root.child.get().unwrap().parent.get().unwrap().name.get().label()
        };
        assert_eq!(above, "root");
        drop(root);
        assert_eq!(survivors(), [""; 0]);
    }
}

#[test]
fn a_weak_view_outlives_the_last_strong_handle() {
    let _turn = take_turn();
    let strong = TVar::new(token("value"));
    let link = TVar::new(TVar::downgrade(&strong));
    let rival = Rival::new(|| {
        drop(strong);
        assert_eq!(survivors(), ["value"]);
    });
    let label = atomically! {
        let view = link.get().unwrap();
        rival.cut_in();
        view.get().label()
    };
    assert_eq!((label, survivors()), ("value", vec![]));
    assert!(atomically! { link.get().is_none() });
}

#[test]
fn an_upgrade_that_races_the_last_drop_gets_a_live_value_or_none() {
    let _turn = take_turn();
    let link = TVar::new(WeakTVar::new());
    race(4, 3000, |step| {
        let seen = atomically! {
            let view = link.get();
            step.dawdle();
            view.map(|target: &hytm::Shared<Held>| target.get().label())
        };
        assert!(matches!(seen, None | Some("target")));
        let target = TVar::new(token("target"));
        link.store(TVar::downgrade(&target));
        assert!(link.load().upgrade().is_none_or(|target| target.load().label() == "target"));
    });
}

#[test]
fn two_looks_in_one_transaction_agree() {
    let _turn = take_turn();
    let strong = TVar::new(token("value"));
    let link = TVar::new(TVar::downgrade(&strong));
    let rival = Rival::new(|| drop(strong));
    let (first, second, third) = atomically! {
        let first = link.get().is_some();
        rival.cut_in();
        (first, link.get().is_some(), link.cloned().upgrade().is_some())
    };
    assert_eq!((second, third), (first, first));
}

#[test]
fn a_look_does_not_keep_the_next_one_succeeding() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let strong = TVar::new(token("value"));
    let links: Arc<Vec<_>> =
        Arc::new((0..2000).map(|_| TVar::new(TVar::downgrade(&strong))).collect());
    let count_alive =
        move || atomically! { links.iter().filter(|link| link.get().is_some()).count() };
    let earlier_reader = count_alive.clone();
    let reader = Stall::after(move || _ = earlier_reader());
    drop(strong);
    assert_eq!(count_alive(), 0);
    reader.finish();
    assert_eq!(survivors(), [""; 0]);
}

/// The overwritten handle has had its grace period before the reader begins.
#[test]
fn a_weak_view_outlives_the_release_of_an_overwritten_handle() {
    let _turn = take_turn();
    if skip_if_serial() {
        return;
    }
    let owner = TVar::new(Some(TVar::new(token("value"))));
    let link = TVar::new(TVar::downgrade(&owner.load().unwrap()));
    hytm::collect();
    let first_wait = Stall::after(|| ());
    owner.store(None);
    hytm::collect();
    let second_wait = Stall::after(|| ());
    first_wait.finish();
    hytm::collect();
    let reader = Stall::after(move || _ = atomically! { link.get().is_some() });
    second_wait.finish();
    assert_eq!(survivors(), ["value"]);
    reader.finish();
    assert_eq!(survivors(), [""; 0]);
}
