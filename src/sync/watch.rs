//! Waiting until a cell differs from a value seen earlier.

use super::patience::Patience;
use crate::__private::{Place, Stored};
use crate::{Shared, TCell, Transactional, atomic};

/// Waits until a [`TVar`](struct@crate::TVar), or a field of one, differs from a value seen earlier.
///
/// Each method returns the new value. A watcher sees the latest state, and not every state: it
/// misses a change that is reversed before it looks.
///
/// ```
/// use hytm::TVar;
/// use hytm::sync::Watch;
///
/// let level = TVar::new("info");
/// let seen = level.load();
/// std::thread::scope(|scope| {
///     scope.spawn(|| level.store("debug"));
///     assert_eq!(level.changed(&seen), "debug");
/// });
/// ```
pub trait Watch<T: PartialEq>: sealed::Load<T> + Sync {
    /// The value, if it differs from `seen`.
    #[must_use]
    fn try_changed(&self, seen: &T) -> Option<T> {
        differing(self, seen, Patience::None)
    }

    /// As [`try_changed`](Self::try_changed), but waits with [`retry`](crate::retry).
    #[cfg(panic = "unwind")]
    fn changed(&self, seen: &T) -> T {
        differing(self, seen, Patience::Endless).expect("an endless wait ends with a change")
    }

    /// As [`changed`](Self::changed), but gives up at `deadline`.
    #[cfg(panic = "unwind")]
    fn changed_until(&self, seen: &T, deadline: std::time::Instant) -> Option<T> {
        differing(self, seen, Patience::Until(deadline))
    }

    /// As [`changed`](Self::changed), but suspends the task.
    #[cfg(panic = "unwind")]
    fn changed_async(&self, seen: &T) -> impl Future<Output = T> + Send
    where
        T: Send + Sync,
    {
        changed_async(self, seen)
    }
}

impl<T: PartialEq, C: sealed::Load<T> + Sync> Watch<T> for C {}

#[atomic]
fn differing<T: PartialEq>(
    cell: &(impl Watch<T> + ?Sized),
    seen: &T,
    patience: Patience,
) -> Option<T> {
    let value = cell.value_now();
    if value != *seen {
        return Some(value);
    }
    drop(value);
    patience.wait();
    None
}

#[cfg(panic = "unwind")]
#[atomic]
async fn changed_async<T: PartialEq>(cell: &(impl Watch<T> + ?Sized), seen: &T) -> T {
    cell.changed(seen)
}

mod sealed {
    pub trait Load<T> {
        fn value_now(&self) -> T;
    }
}

impl<T: Stored> sealed::Load<T::Owned> for TCell<T> {
    fn value_now(&self) -> T::Owned {
        self.load()
    }
}

impl<T: Transactional<Cells: Place<Owned = T>>> sealed::Load<T> for Shared<T> {
    fn value_now(&self) -> T {
        self.load()
    }
}
