//! A record of what a function did, in order.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::panic::Location;
use std::rc::Rc;

thread_local! {
    static TRACE: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn of(run: impl FnOnce()) -> Vec<String> {
    run();
    TRACE.take()
}

/// Records `value` with the line that evaluated it, and passes it on.
#[track_caller]
pub(crate) fn note<T: Debug>(value: T) -> T {
    let entry = format!("line {}: {value:?}", Location::caller().line());
    TRACE.with_borrow_mut(|trace| trace.push(entry));
    value
}

/// Records its drop. A clone takes that duty over, since the software path gives the body a clone
/// of each argument.
#[derive(Debug)]
pub(crate) struct Loud(Rc<Cell<Option<&'static str>>>);

impl Loud {
    pub(crate) fn new(name: &'static str) -> Self {
        Self(Rc::new(Cell::new(Some(name))))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.get().map_or(0, str::len)
    }
}

impl Clone for Loud {
    fn clone(&self) -> Self {
        Self(Rc::new(Cell::new(self.0.take())))
    }
}

impl Drop for Loud {
    fn drop(&mut self) {
        if let Some(name) = self.0.get() {
            note(("dropped", name));
        }
    }
}
