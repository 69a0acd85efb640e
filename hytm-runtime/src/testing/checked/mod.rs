//! What `--cfg hytm_check` puts in place of atomics, locks and statics, so that `hytm-check` can
//! run the runtime's own code under a model checker.
//!
//! Threads are fibers. Every atomic operation goes to an [`Engine`], and every global lasts for
//! one execution. None of this is sound to use except as [`crate::model::checked::execute`] says.

mod atomics;
mod locks;

pub(crate) use atomics::unobserved;
pub use atomics::{Engine, Slot};
pub use locks::wait_until;

use super::{Safeguard, thread_local};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ptr;

/// The names that `unchecked` has too.
pub(super) mod seam {
    pub(crate) use super::atomics::{
        AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize, fence, heavy_barrier,
        indivisibly, light_barrier,
    };
    pub(crate) use super::global;
    pub(crate) use super::locks::{Condvar, Mutex, MutexGuard, lock};
    use super::{AS_IF_UNWINDING, Cell, READ_ONLY, Safeguard, execution};

    pub(crate) fn is_removed(safeguard: Safeguard) -> bool {
        execution().removed == Some(safeguard)
            && (safeguard != Safeguard::ReadersAreCounted || READ_ONLY.with(Cell::get))
    }

    pub(crate) fn wait_until(done: impl FnMut() -> bool, _pause: impl FnMut()) {
        super::wait_until(done);
    }

    pub(crate) fn has_heavy_barrier() -> Option<bool> {
        Some(execution().has_heavy_barrier)
    }

    pub(crate) fn panicking() -> bool {
        std::thread::panicking() || AS_IF_UNWINDING.with(Cell::get)
    }
}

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
    /// One bit for each fiber that starts dormant.
    pub dormant: u8,
    /// Whether read logs start with room, as in a thread that has run a transaction before.
    pub is_warm: bool,
    /// Whether a pin can do without a fence.
    pub has_heavy_barrier: bool,
    /// Where cells lie.
    pub layout: Layout,
    /// What the runtime is to do without.
    pub removed: Option<Safeguard>,
}

std::thread_local! {
    static EXECUTION: Cell<Option<Execution>> = const { Cell::new(None) };
    static GLOBALS: RefCell<Vec<(usize, Box<dyn Any>)>> = const { RefCell::new(Vec::new()) };
    static ATOMS: Cell<usize> = const { Cell::new(0) };
}

thread_local! {
    static READ_ONLY: Cell<bool> = const { Cell::new(false) };
    static AS_IF_UNWINDING: Cell<bool> = const { Cell::new(false) };
}

fn execution() -> Execution {
    EXECUTION.get().expect("a checker's build runs transactions only inside `execute`")
}

/// Runs `program` with globals of its own.
///
/// # Safety
/// No reference to a global outlives it.
pub(crate) unsafe fn during<R>(execution: Execution, program: impl FnOnce() -> R) -> R {
    EXECUTION.set(Some(execution));
    ATOMS.set(0);
    let result = program();
    drop(GLOBALS.take());
    EXECUTION.set(None);
    result
}

macro_rules! global {
    ($($(#[$doc:meta])* $vis:vis static $name:ident: $ty:ty = $init:expr;)*) => {$(
        $(#[$doc])*
        $vis static $name: $crate::testing::checked::Global<$ty> =
            $crate::testing::checked::Global { make: || $init };
    )*};
}
pub(crate) use global;

/// A static that is made anew in each execution.
#[derive(Debug)]
pub(crate) struct Global<T> {
    pub(crate) make: fn() -> T,
}

/// Makes what shares a cache line the same in every execution.
#[repr(align(128))]
struct Aligned<T>(T);

impl<T: 'static> std::ops::Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        let key = ptr::from_ref(self).addr();
        let value: *const T = GLOBALS.with_borrow_mut(|globals| {
            let position = globals.iter().position(|&(known, _)| known == key);
            let position = position.unwrap_or_else(|| {
                globals.push((key, Box::new(Aligned((self.make)()))));
                globals.len() - 1
            });
            &raw const globals[position].1.downcast_ref::<Aligned<T>>().expect("one type a key").0
        });
        // SAFETY: it lasts until the execution ends, and nothing of hytm's outlives that.
        unsafe { &*value }
    }
}

/// The address of a new atom. The allocator's would hash differently in each execution.
pub(super) fn next_address() -> usize {
    const LINE: usize = 64;
    const LOCK_BITS: u32 = 6;
    let count = ATOMS.replace(ATOMS.get() + 1);
    match execution().layout {
        Layout::Apart => count * 8 * LINE,
        Layout::SameLine => count * size_of::<usize>(),
        Layout::SameLock => (count << LOCK_BITS) * LINE,
    }
}

/// Says whether this fiber's next transactions are read-only, which erratum 4 needs to know.
pub fn declare_read_only(read_only: bool) {
    READ_ONLY.with(|declared| declared.set(read_only));
}

/// Runs `destructor` while the runtime takes this fiber to be unwinding. In a real unwind no other
/// fiber could run, since all share one count of panics.
pub fn as_if_unwinding<R>(destructor: impl FnOnce() -> R) -> R {
    let outer = AS_IF_UNWINDING.with(|flag| flag.replace(true));
    let result = destructor();
    AS_IF_UNWINDING.with(|flag| flag.set(outer));
    result
}
