//! The weak handle.

use super::codec::Codec;
use super::counts::{Count, Life};
use super::shared::{Shared, Transactional};
use super::tvar::TVar;
use super::value;
use crate::driver::Tx;
use crate::garbage::Garbage;
use crate::testing::Safeguard;
use crate::word::Word;
use std::fmt;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};

/// A handle that does not keep its value alive, for parent and back links.
///
/// `get()` on a cell that holds one gives `Option<&Shared<T>>`, just as for `Option<TVar<T>>`.
/// Looking changes no count, and within one transaction every look gives the same answer.
///
/// A handle that was overwritten in a cell is dropped some time after the commit, and until then a
/// weak one still upgrades. So clear a back link when you unlink; do not wait for it to fail.
///
/// ```
/// use hytm::{TVar, WeakTVar, atomically};
///
/// #[derive(TVar)]
/// struct Node {
///     depth: u32,
///     parent: WeakTVar<Node>,
/// }
///
/// let root = TVar::new(Node { depth: 0, parent: WeakTVar::new() });
/// let child = TVar::new(Node { depth: 1, parent: TVar::downgrade(&root) });
/// let depth_above = || atomically! { child.parent.get().map(|parent| parent.depth.get()) };
/// assert_eq!(depth_above(), Some(0));
/// drop(root);
/// assert_eq!(depth_above(), None);
/// ```
pub struct WeakTVar<T: Transactional>(Option<NonNull<Shared<T>>>);

// SAFETY: as for `TVar`.
unsafe impl<T: Transactional> Send for WeakTVar<T> {}
// SAFETY: as for `TVar`.
unsafe impl<T: Transactional> Sync for WeakTVar<T> {}

impl<T: Transactional> TVar<T> {
    /// A weak handle to the same allocation as a handle, or a view of one.
    #[must_use]
    pub fn downgrade(this: &Shared<T>) -> WeakTVar<T> {
        WeakTVar::clone(&ManuallyDrop::new(WeakTVar(Some(NonNull::from(this)))))
    }
}

impl<T: Transactional> WeakTVar<T> {
    /// A handle to nothing.
    #[must_use]
    pub const fn new() -> Self {
        Self(None)
    }

    /// A strong handle, if there still is another.
    #[must_use]
    pub fn upgrade(&self) -> Option<TVar<T>> {
        let shared = self.0?;
        // SAFETY: this handle's count holds the allocation.
        Tx::with_current(|tx| unsafe {
            match tx {
                Some(tx) => Self::look(shared, tx).map(Shared::to_owned),
                None if Shared::counts(shared).upgrade() => Some(TVar(shared)),
                None => None,
            }
        })
    }

    /// The allocation, if it had a strong count when the transaction first looked. Whoever gives up
    /// the last one then leaves the value for a grace period, or for as long as this look is posted.
    ///
    /// # Safety
    /// A weak count holds the allocation during the call.
    #[inline(always)]
    unsafe fn look(shared: NonNull<Shared<T>>, tx: Tx<'_>) -> Option<&Shared<T>> {
        // SAFETY: the caller's promise, and the above. In hardware, any change to the counts aborts.
        unsafe {
            let is_alive = match tx.is_in_hardware() {
                true => Shared::counts(shared).life() == Life::Alive,
                false => Self::look_in_software(shared, tx),
            };
            is_alive.then_some(shared).map(|alive| alive.as_ref())
        }
    }

    /// # Safety
    /// As for [`Self::look`].
    unsafe fn look_in_software(shared: NonNull<Shared<T>>, tx: Tx<'_>) -> bool {
        let (logs, allocation) = (tx.context().logs(), Word::from_ptr(shared.as_ptr()));
        // SAFETY: the caller's promise.
        let counts = unsafe { Shared::counts(shared) };
        logs.eventful.set(true);
        logs.weak_reads.earlier(allocation).unwrap_or_else(|| {
            logs.weak_reads.look(allocation, || {
                // SeqCst: pairs with the fence before the posted reads are looked through.
                Safeguard::WeakReadFence.fence();
                match counts.life() {
                    Life::Alive => Some(true),
                    Life::Dead => None,
                    Life::Dying => {
                        // The answer is kept by address, so no other allocation may come to have it.
                        counts.add(Count::WEAK);
                        // SAFETY: that is the count.
                        tx.context().postpone(unsafe { Shared::weak_count_as_garbage(shared) });
                        Some(false)
                    }
                }
            })
        })
    }

    /// Lends the handle that `word` encodes.
    fn lend(word: Word) -> ManuallyDrop<Self> {
        ManuallyDrop::new(Self(NonNull::new(word.as_ptr())))
    }
}

impl<T: Transactional> Clone for WeakTVar<T> {
    fn clone(&self) -> Self {
        // SAFETY: this handle's count holds the allocation.
        Self(self.0.inspect(|&shared| unsafe { Shared::counts(shared) }.add(Count::WEAK)))
    }
}

impl<T: Transactional> Drop for WeakTVar<T> {
    fn drop(&mut self) {
        if let Some(shared) = self.0 {
            // SAFETY: this handle owns a weak count. No transaction depends on it: the memory of a
            // value that one has seen alive is held by that value.
            unsafe { Shared::release_weak(shared) };
        }
    }
}

impl<T: Transactional> Default for WeakTVar<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Transactional> fmt::Debug for WeakTVar<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "WeakTVar({:p})", self.0.map_or(ptr::null_mut(), NonNull::as_ptr))
    }
}

// SAFETY: the word is the handle's pointer or null, and owns its count.
unsafe impl<T: Transactional> Codec for WeakTVar<T> {
    type Owned = Self;
    type View<'t> = Option<&'t Shared<T>>;
    type Words = Word;
    type Tag = Word;
    const OWNS: bool = true;

    fn encode(handle: Self) -> Word {
        Word::from_ptr(ManuallyDrop::new(handle).0.map_or(ptr::null_mut(), NonNull::as_ptr))
    }

    unsafe fn decode(word: Word) -> Self {
        ManuallyDrop::into_inner(Self::lend(word))
    }

    #[inline(always)]
    unsafe fn view(word: Word, tx: Tx<'_>) -> Option<&Shared<T>> {
        // SAFETY: the word's count outlives the transaction.
        unsafe { Self::look(Self::lend(word).0?, tx) }
    }

    unsafe fn duplicate(word: Word) -> Self {
        Self::clone(&Self::lend(word))
    }

    unsafe fn garbage(word: Word, take: &mut impl FnMut(Garbage)) {
        if word.bits() != 0 {
            // SAFETY: the closure runs once, in place of decoding the word.
            take(unsafe { Garbage::new(word, |word, _| drop(Self::decode(word))) });
        }
    }
}
value!([T: Transactional] WeakTVar<T> => Self);
