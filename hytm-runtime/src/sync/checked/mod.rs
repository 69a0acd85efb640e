//! What `--cfg hytm_check` puts in place of atomics, locks and statics, so that `hytm-check` can
//! run the runtime's own code under a model checker.
//!
//! Threads are fibers. Every atomic operation goes to an [`Engine`], and every global lasts for
//! one execution. None of this is sound to use except as [`execute`] says.

mod atomics;
mod locks;

pub(crate) use atomics::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, fence, indivisibly};
pub use atomics::{Engine, Slot};
pub(crate) use locks::{Condvar, Mutex, MutexGuard, wait_until};

use super::fibers::switch_to;
use super::{Padded, thread_local};
use crate::driver::context::{end_thread, with_context};
use crate::reclaim::registry;
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ptr;

/// Where the words of an execution's cells lie, in the order of their creation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// The first eight share neither a line, a lock, nor the line of a lock.
    Apart,
    /// Side by side, so on one line and under one lock.
    SameLine,
    /// On different lines that hash to one lock.
    SameLock,
}

/// The circumstances of one execution.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations, reason = "an engine has nothing to show")]
pub struct Execution {
    /// Decides what runs, and what it reads.
    pub engine: &'static dyn Engine,
    /// How many fibers run transactions, besides fiber 0.
    pub threads: usize,
    /// Where cells lie.
    pub layout: Layout,
    /// The bug of the printed pseudocode to put back.
    pub erratum: Option<u8>,
}

std::thread_local! {
    static EXECUTION: Cell<Option<Execution>> = const { Cell::new(None) };
    static GLOBALS: RefCell<Vec<(usize, Box<dyn Any>)>> = const { RefCell::new(Vec::new()) };
    static ATOMS: Cell<usize> = const { Cell::new(0) };
}

thread_local! {
    static READ_ONLY: Cell<bool> = const { Cell::new(false) };
}

fn execution() -> Execution {
    EXECUTION.get().expect("a checker's build runs transactions only inside `execute`")
}

/// Runs `program` on a runtime that has never been used.
///
/// # Safety
/// Nothing of hytm's outlives `program` or leaves this thread. Modelled attempts are not pinned
/// here, so a body must not use a view after a step that may have invalidated its attempt.
pub unsafe fn execute<R>(execution: Execution, program: impl FnOnce() -> R) -> R {
    let on_each_fiber = |action: fn()| {
        for fiber in (0..=execution.threads).rev() {
            // SAFETY: none of the fibers is running.
            unsafe { switch_to(fiber) };
            action();
        }
    };
    EXECUTION.set(Some(execution));
    ATOMS.set(0);
    // The registry is made of `OnceLock`s, which no engine sees, so it is complete beforehand.
    atomics::unobserved(|| on_each_fiber(|| with_context(|cx| cx.wake())));
    let result = program();
    atomics::unobserved(|| on_each_fiber(end_thread));
    for record in registry::records().collect::<Vec<_>>() {
        // SAFETY: records are leaked boxes, and their contexts have ended.
        drop(unsafe { Box::from_raw(ptr::from_ref(record).cast_mut()) });
    }
    drop(GLOBALS.take());
    EXECUTION.set(None);
    result
}

macro_rules! global {
    ($($(#[$doc:meta])* $vis:vis static $name:ident: $ty:ty = $init:expr;)*) => {
        $($(#[$doc])* $vis static $name: $crate::sync::Global<$ty> = $crate::sync::Global(|| $init);)*
    };
}
pub(crate) use global;

/// A static that is made anew in each execution.
#[derive(Debug)]
pub(crate) struct Global<T>(pub(crate) fn() -> T);

impl<T: 'static> std::ops::Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        let key = ptr::from_ref(self).addr();
        let value: *const T = GLOBALS.with_borrow_mut(|globals| {
            let position = globals.iter().position(|&(known, _)| known == key);
            let position = position.unwrap_or_else(|| {
                // Padded, so that what shares a line is the same in every execution.
                globals.push((key, Box::new(Padded(self.0()))));
                globals.len() - 1
            });
            &raw const globals[position].1.downcast_ref::<Padded<T>>().expect("one type a key").0
        });
        // SAFETY: it lasts until the execution ends, and nothing of hytm's outlives that.
        unsafe { &*value }
    }
}

/// The address of a new atom. The allocator's would hash differently in each execution.
pub(crate) fn next_address() -> usize {
    const LINE: usize = 64;
    const LOCK_BITS: u32 = 6;
    let count = ATOMS.replace(ATOMS.get() + 1);
    match execution().layout {
        Layout::Apart => count * 8 * LINE,
        Layout::SameLine => count * size_of::<usize>(),
        Layout::SameLock => (count << LOCK_BITS) * LINE,
    }
}

pub(crate) fn erratum(number: u8) -> bool {
    execution().erratum == Some(number)
}

/// Says whether this fiber's next transactions are read-only, which erratum 4 needs to know.
pub fn declare_read_only(read_only: bool) {
    READ_ONLY.with(|declared| declared.set(read_only));
}

pub(crate) fn uncounted_by_erratum() -> bool {
    erratum(4) && READ_ONLY.with(Cell::get)
}
