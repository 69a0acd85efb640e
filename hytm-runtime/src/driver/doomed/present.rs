//! The present state, for a destructor that needs a cell which is lost in its attempt's own.
//!
//! The attempt's writes would not fit that state, so they are out of sight there. What is written
//! there is logged under *shadows* of the cells. So it lasts from one call to the next, savepoints roll
//! it back, and the attempt's own writes stay as they are.

use super::reads;
use crate::algorithms::Auto;
use crate::driver::context::{Context, Mode};
use crate::word::{Atom, Word};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

/// Each stays in place for as long as the write log may name it.
#[derive(Debug, Default)]
pub(super) struct Shadows {
    by_address: RefCell<HashMap<usize, Rc<Atom>>>,
    forgotten: RefCell<Vec<Rc<Atom>>>,
}

impl Shadows {
    /// Drops what has been written on a present that is past.
    pub(super) fn forget(&self) {
        self.forgotten.borrow_mut().extend(self.by_address.take().into_values());
    }

    /// The write log must be empty.
    pub(super) fn free(&self) {
        self.by_address.take();
        self.forgotten.take();
    }
}

/// What a destructor has written to `atom` on the present.
pub(super) fn written(cx: &Context, atom: &Atom) -> Option<Word> {
    cx.logs().writes.get(cx.doom.shadows.by_address.borrow().get(&atom.address())?)
}

pub(in crate::driver) fn write(cx: &Context, atom: &Atom, value: Word) {
    let mut shadows = cx.doom.shadows.by_address.borrow_mut();
    let shadow = shadows.entry(atom.address()).or_insert_with(|| Rc::new(Atom::new(value)));
    cx.logs().buffer(shadow, value);
}

impl Context {
    pub(super) fn is_on_present(&self) -> bool {
        matches!(self.mode.get(), Mode::OnPresent)
    }
}

/// Makes reads and writes go to the present, until the mode is set back.
pub(super) fn enter(cx: &Context) {
    cx.doom();
    reads::settle_sight(cx);
    reads::set_own_reads_apart(cx);
    cx.mode.set(Mode::OnPresent);
}

/// Lets other threads commit during a pause, and takes what they leave as the present.
pub(super) fn renew_after(cx: &Context, pause: Duration) {
    Auto::end(&cx.attempt);
    cx.yield_priority();
    std::thread::sleep(pause);
    reads::hold_still(cx);
    cx.doom_as_stale();
}
