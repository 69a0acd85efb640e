//! Methods on nodes, and `&mut self`.

use hytm::collections::THashMap;
use hytm::{Shared, TVar, atomic, atomically};

#[derive(TVar)]
struct Ring {
    visits: u32,
    next: Option<TVar<Ring>>,
}

fn chain(length: u32) -> TVar<Ring> {
    TVar::new(Ring { visits: 0, next: (length > 1).then(|| chain(length - 1)) })
}

#[atomic]
impl RingCells {
    #[atomic(helper)]
    fn depth(&self) -> u32 {
        self.next.get().map_or(0, |next| next.depth() + 1)
    }

    #[atomic(helper)]
    fn last_after(&self) -> Option<&Shared<Ring>> {
        let next = self.next.get()?;
        next.last_after().or(Some(next))
    }

    #[atomic(helper)]
    fn visit(&mut self) {
        self.visits += 1;
        if let Some(next) = &self.next {
            next.visit();
        }
    }

    #[atomic]
    fn insert_before(&self) -> TVar<Ring> {
        TVar::new(Ring { visits: self.visits, next: Some(TVar::from_cells(self)) })
    }

    #[atomic]
    fn tour(&mut self) -> (u32, Option<u32>) {
        self.visit();
        (self.depth(), self.next.get().and_then(|next| next.last_after()).map(|last| last.visits))
    }
}

#[test]
fn a_helper_is_called_on_other_nodes() {
    let first = chain(4);
    assert_eq!([first.tour(), first.tour()], [(3, Some(1)), (3, Some(2))]);
}

#[test]
#[cfg_attr(miri, ignore = "exposes provenance")]
fn a_method_gets_its_own_nodes_handle() {
    let longer = chain(2).insert_before();
    hytm::collect();
    assert_eq!(longer.tour(), (2, Some(1)));
}

#[test]
#[should_panic = "called outside a transaction"]
fn such_a_helper_still_needs_a_transaction() {
    chain(2).depth();
}

struct Countdown {
    left: TVar<u32>,
    dropped_at: TVar<Option<u32>>,
}

impl Iterator for Countdown {
    type Item = u32;

    #[atomic]
    fn next(&mut self) -> Option<u32> {
        self.left = self.left.get().checked_sub(1)?;
        Some(self.left)
    }
}

impl Drop for Countdown {
    #[atomic]
    fn drop(&mut self) {
        self.dropped_at = Some(self.left.take());
    }
}

#[test]
fn next_and_drop_can_be_atomic() {
    let (left, dropped_at) = (TVar::new(5), TVar::new(None));
    let countdown = Countdown { left: left.clone(), dropped_at: dropped_at.clone() };
    assert_eq!(countdown.take(2).collect::<Vec<_>>(), [4, 3]);
    assert_eq!((left.load(), dropped_at.load()), (0, Some(3)));
}

#[test]
fn keep_on_err_keeps_the_writes_but_not_those_of_a_caller_that_fails() {
    #[atomic(keep_on_err)]
    fn refuse(refusals: &TVar<u32>) -> Result<(), ()> {
        *refusals += 1;
        Err(())
    }

    let refusals = TVar::new(0);
    assert_eq!((refuse(&refusals), refusals.load()), (Err(()), 1));
    assert_eq!((atomically! { refuse(&refusals) }, refusals.load()), (Err(()), 1));
    assert_eq!((atomically! { #![keep_on_err] refuse(&refusals) }, refusals.load()), (Err(()), 2));
}

#[test]
fn a_collection_is_a_field_with_no_attribute() {
    #[derive(TVar)]
    struct Folder {
        files: THashMap<u8, u8>,
        changes: u32,
    }

    let folder = TVar::new(Folder { files: THashMap::new(), changes: 0 });
    atomically! {
        folder.files.insert(1, 2);
        folder.changes += 1;
    }
    assert_eq!((folder.files.get(&1), folder.changes.load()), (Some(2), 1));
}
