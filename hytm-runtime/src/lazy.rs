//! Statics.

use crate::algorithms::Moment;
use crate::driver::outside;
use std::fmt;
use std::ops::Deref;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

/// A static that holds cells, collections, or a struct of them. It is made at its first use.
///
/// The initialiser may run any atomic code. It runs once, and is never part of the transaction
/// that first uses the static, so that transaction can neither undo it nor deadlock with it. If it
/// panics, the panic reaches that user, and the next one runs it again.
///
/// ```
/// use hytm::{Lazy, TVar, atomic};
///
/// static NEXT_ID: Lazy<TVar<u64>> = Lazy::new(|| TVar::new(1));
///
/// #[atomic]
/// fn new_id() -> u64 {
///     NEXT_ID.replace(NEXT_ID.get() + 1)
/// }
///
/// assert_eq!((new_id(), new_id()), (1, 2));
/// ```
///
/// # Panics
/// If the initialiser uses the static itself, calls [`TVar::into_inner`](crate::TVar::into_inner),
/// or changes a cell that an irrevocable first user has already read.
pub struct Lazy<T> {
    /// With the moment after the initialiser's last commit.
    made: OnceLock<(T, Moment)>,
    /// Whether every transaction now sees those commits.
    is_settled: AtomicBool,
    initialise: fn() -> T,
    initialising: Mutex<Option<ThreadId>>,
}

impl<T> Lazy<T> {
    /// A static that `initialise` will make.
    pub const fn new(initialise: fn() -> T) -> Self {
        let is_settled = AtomicBool::new(false);
        Self { made: OnceLock::new(), is_settled, initialise, initialising: Mutex::new(None) }
    }

    #[cold]
    fn settle(&self) -> &T {
        let (value, moment) = self.made.get().unwrap_or_else(|| outside::run(|| self.make()));
        outside::catch_up_with(*moment);
        if !moment.has_older_snapshot() {
            // Release: pairs with `deref`.
            self.is_settled.store(true, Release);
        }
        value
    }

    fn make(&self) -> &(T, Moment) {
        struct Finished<'a>(&'a Mutex<Option<ThreadId>>);
        impl Drop for Finished<'_> {
            fn drop(&mut self) {
                *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
            }
        }

        let me = Some(thread::current().id());
        let initialising = || self.initialising.lock().unwrap_or_else(PoisonError::into_inner);
        let is_recursive = *initialising() == me;
        assert!(
            !is_recursive,
            "the initialiser of a hytm::Lazy uses that same Lazy; make the value from locals"
        );
        self.made.get_or_init(|| {
            *initialising() = me;
            let _finished = Finished(&self.initialising);
            ((self.initialise)(), Moment::now())
        })
    }
}

impl<T> Deref for Lazy<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // Acquire: a snapshot that this thread takes from now on is a later one.
        match self.made.get().filter(|_| self.is_settled.load(Acquire)) {
            Some((value, _)) => value,
            None => self.settle(),
        }
    }
}

/// Does not run the initialiser.
impl<T: fmt::Debug> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lazy").field(&self.made.get().map(|_| &**self)).finish()
    }
}
