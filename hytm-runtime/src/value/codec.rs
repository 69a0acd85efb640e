//! How a value becomes words and back.
//!
//! Each type is encoded field by field, never by copying its bytes, so no padding is ever read.

use super::words::Words;
use crate::driver::Tx;
use crate::garbage::{Garbage, Reaper};
use std::ops::Deref;

/// Names the codec of a cell's contents.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a transactional cell",
    label = "not a `hytm::Value`",
    note = "add `#[derive(Clone, TVar)]` to a type of your own; for a foreign type, mark the \
            field `#[tvar(boxed)]` or `#[tvar(immutable)]`, or wrap it in `Boxed`",
    note = "it must be `Send + Sync`: use `Arc` for `Rc`, and the bare value for `Cell`"
)]
pub trait Stored: Send + Sync + 'static {
    /// What is put in and taken out: `Self`, except for a `#[tvar(boxed)]` field.
    type Owned: Send + Sync + 'static;
    /// Its encoding.
    type Codec: Codec<Owned = Self::Owned>;
}

/// An encoding of `Owned` as words.
///
/// Words are *live* from when `encode` returns them until they are decoded or their garbage is
/// released. Every `unsafe fn` here that takes words requires live ones.
///
/// # Safety
/// `encode` moves all that the value owns into the words, and `garbage` names exactly that.
/// Equal words own interchangeable things, such as two counts of one allocation.
/// If `Tag` is `()`, there is a first word and it is never zero.
pub unsafe trait Codec: 'static {
    /// The value.
    type Owned;
    /// What `get()` returns.
    type View<'t>;
    /// The encoding.
    type Words: Words;
    /// What an `Option` of this must add to tell `None` apart: nothing, or one word.
    type Tag: Words;
    /// Whether the words own anything.
    const OWNS: bool = false;
    /// Whether all that they own is a strong count, which can move with no view left dangling.
    const IS_COUNT: bool = false;
    /// Whether they are one word, which is a `Box<Self::Owned>` of more than no size.
    const IS_BOX: bool = false;

    /// Moves a value into words.
    fn encode(value: Self::Owned) -> Self::Words;

    /// Moves the value out again.
    ///
    /// # Safety
    /// The words are live and nothing else uses them.
    unsafe fn decode(words: Self::Words) -> Self::Owned;

    /// A cheap look at the value.
    ///
    /// # Safety
    /// The words stay live until the transaction ends.
    unsafe fn view(words: Self::Words, tx: Tx<'_>) -> Self::View<'_>;

    /// Clones the value.
    ///
    /// # Safety
    /// The words are live.
    unsafe fn duplicate(words: Self::Words) -> Self::Owned;

    /// The value itself, for comparing.
    ///
    /// # Safety
    /// The words stay live for `'t`.
    #[inline(always)]
    unsafe fn peek<'t>(words: Self::Words) -> Peek<'t, Self::Owned> {
        // SAFETY: the caller's promise.
        Peek::Cloned(unsafe { Self::duplicate(words) })
    }

    /// Hands over what the words own.
    ///
    /// # Safety
    /// The words are live. The garbage is released at most once, in place of decoding them.
    #[inline(always)]
    unsafe fn garbage(_words: Self::Words, _take: &mut impl FnMut(Garbage)) {}

    /// Drops a value, handing the handles in it to `reaper`.
    ///
    /// # Safety
    /// No transaction can be using the value, or a handle that it owns.
    #[inline(always)]
    unsafe fn release(value: Self::Owned, _reaper: &mut Reaper) {
        drop(value);
    }
}

/// A cell's value: borrowed if it is boxed, cloned if not.
#[derive(Debug)]
pub enum Peek<'t, T> {
    /// The value in its box.
    Borrowed(&'t T),
    /// A clone.
    Cloned(T),
}

impl<T> Deref for Peek<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(value) => value,
            Self::Cloned(value) => value,
        }
    }
}
