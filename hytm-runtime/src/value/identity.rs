//! A handle that compares by what it points to.

use super::shared::{Shared, Transactional};
use super::tvar::TVar;
use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

/// A handle as the key of a map or a set: two are equal if they point to the same allocation.
///
/// Their order is arbitrary, but stays the same for as long as they exist.
///
/// ```
/// use hytm::{ByIdentity, TVar};
/// use std::collections::HashSet;
///
/// let (one, twin) = (TVar::new(1), TVar::new(1));
/// let seen = HashSet::from([ByIdentity(one.clone())]);
/// assert!(seen.contains(&ByIdentity(one)) && !seen.contains(&ByIdentity(twin)));
/// ```
pub struct ByIdentity<T: Transactional>(pub TVar<T>);

impl<T: Transactional> ByIdentity<T> {
    fn address(&self) -> usize {
        self.0.0.addr().get()
    }
}

impl<T: Transactional> Clone for ByIdentity<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Transactional> PartialEq for ByIdentity<T> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl<T: Transactional> Eq for ByIdentity<T> {}

impl<T: Transactional> PartialOrd for ByIdentity<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Transactional> Ord for ByIdentity<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.address().cmp(&other.address())
    }
}

impl<T: Transactional> Hash for ByIdentity<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

impl<T: Transactional> Deref for ByIdentity<T> {
    type Target = Shared<T>;

    fn deref(&self) -> &Shared<T> {
        self.0.borrow()
    }
}

impl<T: Transactional> fmt::Debug for ByIdentity<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
