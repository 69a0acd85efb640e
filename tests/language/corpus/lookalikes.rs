//! Other types' `get`, `get_mut`, `set`, `take`, `replace`, `update`, `modify` and `cloned`.

use super::atomic;
use super::trace::{Loud, note};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::rc::Rc;

#[derive(Debug, Default)]
struct Register(u8);

impl Register {
    fn get(&mut self) -> &mut u8 {
        &mut self.0
    }

    fn set(&mut self, value: u8) -> &mut Self {
        self.0 = note(value);
        self
    }

    fn update(self, change: impl FnOnce(u8) -> u8) -> Self {
        Self(change(self.0))
    }

    fn modify(&mut self, step: u8) {
        self.0 += step;
    }

    fn cloned<T: From<u8>>(&self) -> T {
        self.0.into()
    }
}

#[atomic]
#[allow(clippy::cloned_instead_of_copied)]
fn standard() -> impl Debug {
    let (cell, shared, once) = (Rc::new(Cell::new(1)), RefCell::new(vec![1]), OnceCell::new());
    cell.set(cell.get() + 1);
    cell.update(|n| n * 5);
    let mut option = Some(cell.replace(3));
    let old = (option.replace(cell.take()), option.take(), shared.replace(vec![2]), shared.take());
    once.set("once").unwrap();
    let map = BTreeMap::from([(1, "one")]);
    let found = (map.get(&1).cloned(), [1, 2, 3].iter().take(2).cloned().sum::<u8>());
    (old, once.get().cloned(), found, "a-b".replace('-', "+"))
}

#[atomic]
fn own() -> (Register, u64) {
    let mut register = Register::default();
    register.set(1).set(2).modify(4);
    *register.get() += 3;
    *register.get() = *register.get() * 2 + 1;
    let wide = register.cloned::<u64>();
    (register.update(|n| n + 1), wide)
}

#[atomic]
#[allow(clippy::needless_option_take)]
fn temporaries() {
    Some(Loud::new("discarded")).take();
    let kept = &Some(Loud::new("extended")).take();
    note(Cell::new(Loud::new("receiver")).replace(Loud::new("argument")).len());
    note(kept.is_some());
}

#[atomic]
fn editing_in_closures() -> impl Debug {
    macro_rules! receiver_of {
        ($receiver:ident.get_mut()) => {
            stringify!($receiver)
        };
    }
    fn through(pointer: fn(&mut Cell<u8>) -> &mut u8) -> u8 {
        *pointer(&mut Cell::new(3))
    }
    fn detached<F: Send + 'static>(work: F) -> F {
        work
    }

    #[cfg(any())]
    let unused = ();
    let measure = |_argument: Loud| Cell::new(Loud::new("temporary")).get_mut().len();
    drop(detached(async { *Cell::new(1).get_mut() }));
    #[allow(clippy::redundant_closure_for_method_calls)]
    let pointed = through(|cell| cell.get_mut());
    (pointed, detached(measure)(Loud::new("argument")), receiver_of!(list.get_mut()))
}

#[derive(Default)]
struct Tally {
    count: u8,
}

/// Its helpers have the names of a field, and of other types' methods.
#[atomic]
impl Tally {
    #[atomic(helper)]
    fn count(&mut self) {
        self.count += 1;
    }

    #[atomic(helper)]
    fn first(&self) -> &u8 {
        note(Cell::new(0).get());
        &self.count
    }

    #[atomic(irrevocable)]
    fn raise(&mut self) {
        self.count();
    }

    #[atomic]
    #[allow(clippy::redundant_closure_for_method_calls)]
    fn total(&self) -> u8 {
        let apply = |pick: fn(&[u8]) -> Option<&u8>| pick(&[4]).copied().unwrap_or(0);
        self.count + self.first() + apply(|list| list.first())
    }
}

pub(crate) fn run() {
    note(standard());
    note(own());
    temporaries();
    let mut tally = Tally::default();
    tally.raise();
    note((editing_in_closures(), tally.total()));
}
