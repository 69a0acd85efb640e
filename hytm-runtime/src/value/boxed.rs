//! Values behind a pointer. The box never changes, so a view of it is a plain reference.

use super::codec::{Codec, Peek, Stored};
use super::value;
use crate::driver::Tx;
use crate::garbage::{Garbage, Reaper};
use crate::word::Word;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::ffi::{CString, OsString};
use std::marker::PhantomData;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::ops::{Deref, DerefMut, Range, RangeInclusive};
use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::{Instant, SystemTime};

/// Lets a cell hold any `Clone + Send + Sync` type. `get()` gives `&T`.
///
/// On a field of a derived struct, `#[tvar(boxed)]` does the same without the wrapper.
///
/// ```
/// use hytm::{Boxed, TVar, atomically};
/// use std::io::ErrorKind;
///
/// let last_error = TVar::new(Boxed(ErrorKind::NotFound));
/// assert!(atomically! { *last_error.get() == ErrorKind::NotFound });
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Boxed<T>(pub T);

impl<T> Boxed<T> {
    /// Wraps `value`.
    pub const fn new(value: T) -> Self {
        Self(value)
    }

    /// Unwraps the value.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> From<T> for Boxed<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Boxed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Boxed<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// How a boxed `T` is viewed and dropped.
pub trait Contents<T>: 'static {
    /// What a view refers to.
    type Viewed: 'static;

    /// The part of `value` that a view shows.
    fn viewed(value: &T) -> &Self::Viewed;

    /// Drops the box, handing the handles in it to `reaper`.
    ///
    /// # Safety
    /// As for `Codec::release`.
    unsafe fn release(value: Box<T>, _reaper: &mut Reaper) {
        drop(value);
    }
}

/// Contents that the runtime cannot look into.
#[derive(Debug)]
pub struct Opaque;

impl<T: 'static> Contents<T> for Opaque {
    type Viewed = T;

    #[inline(always)]
    fn viewed(value: &T) -> &T {
        value
    }
}

impl<T: 'static> Contents<Self> for Boxed<T> {
    type Viewed = T;

    #[inline(always)]
    fn viewed(value: &Self) -> &T {
        &value.0
    }
}

/// The codec of a boxed `T`, and the contents of a `#[tvar(boxed)]` field's cell.
#[derive(Debug)]
pub struct InBox<T, C = Opaque>(PhantomData<fn(T, C) -> T>);

impl<T: Clone + Send + Sync + 'static> Stored for InBox<T> {
    type Owned = T;
    type Codec = Self;
}

/// The contents of the cell for an `Option` of a type parameter that is only known to be `TData`.
#[derive(Debug)]
pub struct OptionInBox<T>(PhantomData<fn(T) -> T>);

impl<T: Clone + Send + Sync + 'static> Stored for OptionInBox<T> {
    type Owned = Option<T>;
    type Codec = Option<InBox<T>>;
}

// SAFETY: the word is a `Box<T>`, which is never null. `T: Send + Sync` lets any thread view it
// and drop it.
unsafe impl<T: Clone + Send + Sync + 'static, C: Contents<T>> Codec for InBox<T, C> {
    type Owned = T;
    type View<'t> = &'t C::Viewed;
    type Words = Word;
    type Tag = ();
    const OWNS: bool = true;
    const IS_BOX: bool = size_of::<T>() > 0;

    #[inline(always)]
    fn encode(value: T) -> Word {
        Word::from_ptr(Box::into_raw(Box::new(value)))
    }

    #[inline(always)]
    unsafe fn decode(word: Word) -> T {
        // SAFETY: a live box that nothing else uses.
        *unsafe { Box::from_raw(word.as_ptr()) }
    }

    #[inline(always)]
    unsafe fn view(word: Word, _: Tx<'_>) -> &C::Viewed {
        // SAFETY: the box outlives the transaction.
        C::viewed(unsafe { &*word.as_ptr() })
    }

    #[inline(always)]
    unsafe fn duplicate(word: Word) -> T {
        // SAFETY: a live box.
        T::clone(unsafe { &*word.as_ptr() })
    }

    #[inline(always)]
    unsafe fn peek<'t>(word: Word) -> Peek<'t, T> {
        // SAFETY: the box is live for `'t`.
        Peek::Borrowed(unsafe { &*word.as_ptr() })
    }

    #[inline(always)]
    unsafe fn garbage(word: Word, take: &mut impl FnMut(Garbage)) {
        // SAFETY: the closure runs once, when nothing uses the box or what it owns.
        take(unsafe {
            Garbage::new(word, |word, reaper| C::release(Box::from_raw(word.as_ptr()), reaper))
        });
    }
}

value!([T: Clone + Send + Sync + 'static] Boxed<T> => InBox<Self, Self>);

macro_rules! boxed_values {
    ($([$($generics:tt)*] $ty:ty),* $(,)?) => {$(
        value!([$($generics)*] $ty => InBox<Self> where Self: Clone + Send + Sync + 'static);
    )*};
}

boxed_values! {
    [] String, [] PathBuf, [] OsString, [] CString, [] Instant, [] SystemTime,
    [] IpAddr, [] Ipv4Addr, [] Ipv6Addr, [] SocketAddr,
    [T] Vec<T>, [T] VecDeque<T>, [T] LinkedList<T>, [T] BinaryHeap<T>, [T] BTreeSet<T>,
    [K, V] BTreeMap<K, V>, [T, S] HashSet<T, S>, [K, V, S] HashMap<K, V, S>,
    [T, const N: usize] [T; N], [T] Range<T>, [T] RangeInclusive<T>,
    [T: ?Sized] Box<T>, [T: ?Sized] Arc<T>, [T: ?Sized] Weak<T>,
    [T: ?Sized + ToOwned] Cow<'static, T>,
}
