//! `get_mut()`.

use hytm::{TVar, atomically};

#[derive(Clone, Debug, PartialEq, TVar)]
struct Size {
    width: u32,
}

#[derive(TVar)]
struct Pane {
    size: Size,
    keys: Vec<usize>,
    count: u32,
}

fn pane() -> TVar<Pane> {
    TVar::new(Pane { size: Size { width: 1 }, keys: vec![7], count: 0 })
}

#[test]
fn a_guard_changes_any_kind_of_value() {
    let pane = pane();
    atomically! {
        pane.size.get_mut().width += 1;
        *pane.count.get_mut() = 4;
        (1..3).for_each(|key| pane.keys.get_mut().push(key));
        let mut keys = pane.keys.get_mut();
        keys.sort_unstable();
        keys[0] = 0;
    }
    assert_eq!((pane.size.load().width, pane.count.load()), (2, 4));
    assert_eq!(pane.keys.load(), [0, 2, 7]);
}

#[test]
fn a_closure_that_edits_a_cell_captures_nothing_for_that() {
    fn apply(pane: &TVar<Pane>, change: fn(&TVar<Pane>)) {
        change(pane);
    }

    let pane = pane();
    atomically! {
        apply(&pane, |pane| {
            let mut keys = pane.keys.get_mut();
            keys.push(8);
        });
    }
    assert_eq!(pane.keys.load(), [7, 8]);
}

#[test]
fn the_arguments_of_a_change_may_read_the_same_cell() {
    let pane = pane();
    atomically! {
        pane.keys.get_mut().push(pane.keys.get().len());
        pane.keys.get_mut().push(pane.keys.len());
        pane.keys.get_mut()[pane.keys.len() - 1] += pane.keys[0];
    }
    assert_eq!(pane.keys.load(), [7, 1, 9]);
}

#[test]
#[deny(deprecated)]
fn a_change_through_a_cloned_handle_draws_no_warning() {
    let panes = hytm::collections::TVec::from([pane()]);
    atomically! {
        panes.get(0).unwrap().count += 1;
        panes.get(0).unwrap().keys.get_mut().push(8);
    }
    assert_eq!(atomically! { (panes[0].get().count, panes[0].get().keys.len()) }, (1, 2));
}
