//! `Option`, `Result` and tuples: the words of their parts, side by side.
//!
//! Every `unsafe` block here passes the caller's promise about the whole on to a part.

use super::codec::{Codec, Stored};
use super::value;
use super::words::Words;
use crate::driver::Tx;
use crate::garbage::{Garbage, Reaper};
use crate::word::Word;

/// The payload's words, unless the first word says `None`.
#[inline(always)]
fn present<Tag: Words, Payload: Words>(words: (Tag, Payload)) -> Option<Payload> {
    if words.first() == Some(Word::ZERO) { None } else { Some(words.1) }
}

// SAFETY: `None` is all zeros. In `Some`, the first word is the tag or else is never zero.
unsafe impl<C: Codec> Codec for Option<C> {
    type Owned = Option<C::Owned>;
    type View<'t> = Option<C::View<'t>>;
    type Words = (C::Tag, C::Words);
    type Tag = Word;
    const OWNS: bool = C::OWNS;
    const IS_COUNT: bool = C::IS_COUNT;

    #[inline(always)]
    fn encode(value: Self::Owned) -> Self::Words {
        value.map_or(Words::ZERO, |value| (Words::ONE, C::encode(value)))
    }

    #[inline(always)]
    unsafe fn decode(words: Self::Words) -> Self::Owned {
        // SAFETY: see the module.
        Some(unsafe { C::decode(present(words)?) })
    }

    #[inline(always)]
    unsafe fn view(words: Self::Words, tx: Tx<'_>) -> Self::View<'_> {
        // SAFETY: see the module.
        Some(unsafe { C::view(present(words)?, tx) })
    }

    #[inline(always)]
    unsafe fn duplicate(words: Self::Words) -> Self::Owned {
        // SAFETY: see the module.
        Some(unsafe { C::duplicate(present(words)?) })
    }

    #[inline(always)]
    unsafe fn garbage(words: Self::Words, take: &mut impl FnMut(Garbage)) {
        if let Some(words) = present(words) {
            // SAFETY: see the module.
            unsafe { C::garbage(words, take) };
        }
    }

    unsafe fn release(value: Self::Owned, reaper: &mut Reaper) {
        if let Some(value) = value {
            // SAFETY: see the module.
            unsafe { C::release(value, reaper) };
        }
    }
}
value!([T: Stored<Owned = T>] Option<T> => Option<T::Codec>);

// SAFETY: the `Ok` side is an `Option`; the `Err` side is live exactly when that is `None`.
unsafe impl<T: Codec, E: Codec> Codec for Result<T, E> {
    type Owned = Result<T::Owned, E::Owned>;
    type View<'t> = Result<T::View<'t>, E::View<'t>>;
    type Words = (<Option<T> as Codec>::Words, E::Words);
    type Tag = Word;
    const OWNS: bool = T::OWNS || E::OWNS;

    fn encode(value: Self::Owned) -> Self::Words {
        match value {
            Ok(value) => (<Option<T>>::encode(Some(value)), Words::ZERO),
            Err(error) => (Words::ZERO, E::encode(error)),
        }
    }

    unsafe fn decode((ok, err): Self::Words) -> Self::Owned {
        // SAFETY: see the module.
        unsafe { <Option<T>>::decode(ok).ok_or_else(|| E::decode(err)) }
    }

    unsafe fn view((ok, err): Self::Words, tx: Tx<'_>) -> Self::View<'_> {
        // SAFETY: see the module.
        unsafe { <Option<T>>::view(ok, tx).ok_or_else(|| E::view(err, tx)) }
    }

    unsafe fn duplicate((ok, err): Self::Words) -> Self::Owned {
        // SAFETY: see the module.
        unsafe { <Option<T>>::duplicate(ok).ok_or_else(|| E::duplicate(err)) }
    }

    unsafe fn garbage((ok, err): Self::Words, take: &mut impl FnMut(Garbage)) {
        // SAFETY: see the module.
        unsafe {
            match present(ok) {
                Some(ok) => T::garbage(ok, take),
                None => E::garbage(err, take),
            }
        }
    }

    unsafe fn release(value: Self::Owned, reaper: &mut Reaper) {
        // SAFETY: see the module.
        unsafe {
            match value {
                Ok(value) => T::release(value, reaper),
                Err(error) => E::release(error, reaper),
            }
        }
    }
}
value!([T: Stored<Owned = T>, E: Stored<Owned = E>] Result<T, E> => Result<T::Codec, E::Codec>);

/// `a, b, c` as `(a, (b, (c, ())))`: a type, a pattern or an expression.
macro_rules! nested {
    () => { () };
    ([$($first:tt)*] $($rest:tt)*) => { ($($first)*, nested!($($rest)*)) };
}

macro_rules! tuples {
    () => {};
    ($First:ident $first:ident $($C:ident $part:ident)*) => {
        tuples!(@one $First $first $($C $part)*);
        tuples!($($C $part)*);
    };
    (@one $($C:ident $part:ident)*) => {
        // SAFETY: each part keeps its own words, and the tag is a word of its own.
        unsafe impl<$($C: Codec),*> Codec for ($($C,)*) {
            type Owned = ($($C::Owned,)*);
            type View<'t> = ($($C::View<'t>,)*);
            type Words = nested!($([$C::Words])*);
            type Tag = Word;
            const OWNS: bool = $($C::OWNS)||*;

            #[inline(always)]
            fn encode(($($part,)*): Self::Owned) -> Self::Words {
                nested!($([$C::encode($part)])*)
            }

            #[inline(always)]
            unsafe fn decode(nested!($([$part])*): Self::Words) -> Self::Owned {
                // SAFETY: see the module.
                unsafe { ($($C::decode($part),)*) }
            }

            #[inline(always)]
            unsafe fn view(nested!($([$part])*): Self::Words, tx: Tx<'_>) -> Self::View<'_> {
                // SAFETY: see the module.
                unsafe { ($($C::view($part, tx),)*) }
            }

            #[inline(always)]
            unsafe fn duplicate(nested!($([$part])*): Self::Words) -> Self::Owned {
                // SAFETY: see the module.
                unsafe { ($($C::duplicate($part),)*) }
            }

            #[inline(always)]
            unsafe fn garbage(nested!($([$part])*): Self::Words, take: &mut impl FnMut(Garbage)) {
                // SAFETY: see the module.
                unsafe { $($C::garbage($part, take);)* }
            }

            unsafe fn release(($($part,)*): Self::Owned, reaper: &mut Reaper) {
                // SAFETY: see the module.
                unsafe { $($C::release($part, reaper);)* }
            }
        }
        value!([$($C: Stored<Owned = $C>),*] ($($C,)*) => ($($C::Codec,)*));
    };
}
tuples!(A a B b C c D d E e F f G g H h I i J j K k L l);
