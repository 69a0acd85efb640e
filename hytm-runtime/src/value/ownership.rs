//! From a node's cells to a handle, and from the last handle to the value.

use super::counts::{Count, Life};
use super::shared::{Cells, Shared, Transactional};
use super::tvar::TVar;
use crate::driver::control::collect;
use crate::driver::current::with_context;
use crate::driver::{Tx, outside};
use crate::garbage::Garbage;
use crate::reclaim::{end_of_sweeps, follow_all_garbage, sequels};
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::Acquire;
use std::sync::atomic::fence;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const POLLING_PERIOD: Duration = Duration::from_micros(100);
/// Each dropped value that owns the next may take a grace period, and others may never stop dropping.
const DEEPEST_OWNER: usize = 16;

/// The cells of a derived struct, if safe code cannot make them.
///
/// # Safety
/// They are only ever borrowed from inside a `Shared<Self::Plain>`.
#[diagnostic::on_unimplemented(
    message = "a handle cannot be made from `&{Self}`",
    note = "pass the `self` of a method in `impl NameCells`, for a struct that has at least one cell"
)]
pub unsafe trait AlwaysShared: Cells {}

impl<T: Transactional> TVar<T> {
    /// A handle to the node whose method is running.
    ///
    /// ```
    /// use hytm::{TVar, WeakTVar, atomic, atomically};
    ///
    /// #[derive(TVar)]
    /// struct Node {
    ///     parent: WeakTVar<Node>,
    /// }
    ///
    /// impl NodeCells {
    ///     #[atomic]
    ///     fn adopt(&self, child: &TVar<Node>) {
    ///         child.parent = TVar::downgrade(&TVar::from_cells(self));
    ///     }
    /// }
    ///
    /// let [parent, child] = [(); 2].map(|()| TVar::new(Node { parent: WeakTVar::new() }));
    /// parent.adopt(&child);
    /// assert!(atomically! { TVar::ptr_eq(child.parent.get().unwrap(), &parent) });
    /// ```
    #[must_use]
    #[inline]
    pub fn from_cells<C: AlwaysShared<Plain = T>>(cells: &C) -> Self {
        // A reference to the cells does not reach the counts, so this takes the allocation's own
        // provenance.
        let shared = ptr::with_exposed_provenance::<Shared<T>>(ptr::from_ref(cells).addr());
        // SAFETY: the cells were borrowed from a `Shared`, which they are the start of.
        unsafe { &*shared }.to_owned()
    }

    /// Moves the value out if this is the last handle, as `Arc::into_inner` does. It first waits
    /// for the transactions that are running to end. The destructor of a value in a `TVar` cannot
    /// wait, so there it only drops the handle.
    ///
    /// It also waits for the handles inside values that were dropped earlier. While other threads
    /// are busy it may give up on those, and return `None`, if they are nested more than 16 deep
    /// or are behind a destructor that takes seconds.
    ///
    /// ```
    /// use hytm::TVar;
    ///
    /// let first = TVar::new(String::from("kept"));
    /// let second = first.clone();
    /// assert_eq!(TVar::into_inner(first), None);
    /// assert_eq!(TVar::into_inner(second).as_deref(), Some("kept"));
    /// ```
    ///
    /// # Panics
    /// In a transaction, which might have to put the value back. In the initialiser of a
    /// [`Lazy`](crate::Lazy), which a running transaction may be waiting for.
    #[must_use]
    #[track_caller]
    pub fn into_inner(this: Self) -> Option<T> {
        if with_context(|cx| cx.is_dropping_values()) {
            return None;
        }
        assert!(
            Tx::with_current(|tx| tx.is_none()),
            "TVar::into_inner() cannot be rolled back; call it after the transaction, or use cloned()"
        );
        assert!(
            !outside::is_under_way(),
            "TVar::into_inner() waits for transactions, which may be waiting for this initialiser of \
             a hytm::Lazy; use load() there"
        );
        let _claimant = Claimant::of(this.0.addr().get());
        let shared = ManuallyDrop::new(this).0;
        // SAFETY: the handle's count is ours, and holds the allocation until it is given up below.
        unsafe {
            let mut count = Shared::counts(shared).linger();
            if count == Count::STRONG {
                // There is no room for it until the handles that were dropped earlier have gone.
                await_grace_period();
                collect_until(end_of_sweeps());
                count = Shared::counts(shared).linger();
            }
            if count == Count::LINGERING && claim(shared) {
                let cells = Shared::cells_of(shared);
                Shared::release_weak(shared);
                return Some(cells.__into_plain());
            }
            with_context(|cx| cx.defer(Shared::count_as_garbage(shared, count)));
        }
        None
    }
}

/// The right to claim an allocation. Two at once would each wait for the other's count to go.
struct Claimant(usize);

impl Claimant {
    fn all() -> MutexGuard<'static, Vec<usize>> {
        static CLAIMED: Mutex<Vec<usize>> = Mutex::new(Vec::new());
        CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn of(allocation: usize) -> Self {
        loop {
            let mut claimed = Self::all();
            if !claimed.contains(&allocation) {
                claimed.push(allocation);
                return Self(allocation);
            }
            drop(claimed);
            std::thread::sleep(POLLING_PERIOD);
        }
    }
}

impl Drop for Claimant {
    fn drop(&mut self) {
        Self::all().retain(|&allocation| allocation != self.0);
    }
}

/// Gives up the caller's lingering count if, once the dropped handles have gone, it is the only count.
///
/// # Safety
/// The caller owns such a count, and is outside a transaction.
unsafe fn claim<T: Transactional>(shared: NonNull<Shared<T>>) -> bool {
    // SAFETY: the caller's promise.
    let counts = unsafe { Shared::counts(shared) };
    let is_held = || counts.life() == Life::Alive;
    for _ in 0..DEEPEST_OWNER {
        let before = sequels();
        // After these, overwritten cells have given up their counts too.
        await_grace_period();
        let have_ended = end_of_sweeps();
        collect_until(|| !is_held() || have_ended());
        if !is_held() || sequels() == before {
            break;
        }
    }
    collect_until(|| counts.has_only(1) || is_held());
    counts.release_if_only(1)
}

fn await_grace_period() {
    let witness = Arc::new(());
    drop(TVar::new(Arc::clone(&witness)));
    // SAFETY: the box is made just now.
    follow_all_garbage(|| unsafe {
        Garbage::of_box(Box::into_raw(Box::new(Arc::clone(&witness))))
    });
    collect_until(|| Arc::strong_count(&witness) == 1);
    // Acquire: pairs with the drops of the witnesses, so that `end_of_sweeps` sees every sweep that
    // took what was ahead of one.
    fence(Acquire);
}

fn collect_until(done: impl Fn() -> bool) {
    collect();
    while !done() {
        std::thread::sleep(POLLING_PERIOD);
        collect();
    }
}
