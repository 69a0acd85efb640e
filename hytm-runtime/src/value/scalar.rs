//! Plain values that live in the cell itself.

use super::codec::{Codec, Stored};
use super::words::Words;
use super::{SingleCell, value};
use crate::driver::Tx;
use crate::word::Word;
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::num::{NonZero, Saturating, Wrapping};
use std::time::Duration;

/// A value that owns nothing and can be rebuilt from its words any number of times.
pub trait Scalar: 'static {
    /// The encoding.
    type Words: Words;

    /// Encodes the value.
    fn to_words(self) -> Self::Words;

    /// Rebuilds the value.
    ///
    /// # Safety
    /// The words came from `to_words`.
    unsafe fn from_words(words: Self::Words) -> Self;
}

/// The codec of a `Scalar`.
#[derive(Debug)]
pub struct Inline<T>(PhantomData<T>);

// SAFETY: the words own nothing, and the tag is a word of its own.
unsafe impl<T: Scalar> Codec for Inline<T> {
    type Owned = T;
    type View<'t> = T;
    type Words = T::Words;
    type Tag = Word;

    #[inline(always)]
    fn encode(value: T) -> T::Words {
        value.to_words()
    }

    #[inline(always)]
    unsafe fn decode(words: T::Words) -> T {
        // SAFETY: live words came from `encode`.
        unsafe { T::from_words(words) }
    }

    #[inline(always)]
    unsafe fn view(words: T::Words, _: Tx<'_>) -> T {
        // SAFETY: as in `decode`.
        unsafe { T::from_words(words) }
    }

    #[inline(always)]
    unsafe fn duplicate(words: T::Words) -> T {
        // SAFETY: as in `decode`.
        unsafe { T::from_words(words) }
    }
}

/// A derived enum without fields.
///
/// # Safety
/// `index` accesses no cell. It runs in the middle of a write, which has already read the value
/// that it is going to release.
pub unsafe trait Fieldless: 'static {
    /// The variant's position.
    fn index(&self) -> usize;
    /// The variant at a position that `index` returned.
    fn variant(index: usize) -> Self;
}

/// The codec of such an enum.
pub type BoxedIf<T, const HAS_DROP: bool> = <Choice<HAS_DROP> as Chooses<T>>::Codec;

/// Whether to box it.
#[derive(Debug)]
pub struct Choice<const BOXED: bool>;

/// Names the codec that a [`Choice`] stands for.
pub trait Chooses<T> {
    /// That codec.
    type Codec;
}

impl<T> Chooses<T> for Choice<false> {
    type Codec = Inline<T>;
}

impl<T> Chooses<T> for Choice<true> {
    type Codec = super::boxed::InBox<T>;
}

impl<T: Fieldless> Scalar for T {
    type Words = Word;

    #[inline(always)]
    fn to_words(self) -> Word {
        assert!(
            const { !std::mem::needs_drop::<T>() },
            "a generic enum without fields is copied freely, so it cannot implement Drop; \
             store it in `Boxed` instead of deriving `TVar`"
        );
        Word::from_bits(self.index())
    }

    #[inline(always)]
    unsafe fn from_words(word: Word) -> Self {
        Self::variant(word.bits())
    }
}

/// Defines scalars by conversion to and from another scalar.
macro_rules! scalars {
    ($($ty:ty as $via:ty: |$value:pat_param| $to:expr, |$raw:pat_param| $from:expr;)*) => {$(
        impl Scalar for $ty {
            type Words = <$via as Scalar>::Words;

            #[inline(always)]
            fn to_words(self) -> Self::Words {
                let $value = self;
                <$via>::to_words($to)
            }

            #[inline(always)]
            unsafe fn from_words(words: Self::Words) -> Self {
                // SAFETY: the words came from `to_words` above.
                let $raw = unsafe { <$via>::from_words(words) };
                $from
            }
        }
    )*};
}

macro_rules! casts {
    ($($ty:ty as $via:ty),*) => {
        scalars! { $($ty as $via: |value| value as $via, |raw| raw as $ty;)* }
    };
}

macro_rules! integers {
    ($($ty:ty)*) => {$(
        scalars! {
            NonZero<$ty> as $ty: |value| value.get(), |raw| Self::new(raw).expect("not zero");
            Wrapping<$ty> as $ty: |value| value.0, |raw| Self(raw);
            Saturating<$ty> as $ty: |value| value.0, |raw| Self(raw);
        }
        numbers!($ty);
        inline_values!(NonZero<$ty>, Wrapping<$ty>, Saturating<$ty>);
    )*};
}

/// The types that a literal can have. For coherence, `T: Number` lets other crates tell that
/// their types are not among them, and `Inline<T>: Number` lets this one tell the same of `Box`.
pub trait Number {}

// One impl for them all, so that `get()` has a type before the literal's own is known.
#[diagnostic::do_not_recommend]
impl<T: Number + Scalar + Send + Sync> Stored for T
where
    Inline<T>: Number,
{
    type Owned = T;
    type Codec = Inline<T>;
}

macro_rules! numbers {
    ($($ty:ty),*) => {$(
        impl Number for $ty {}
        impl Number for Inline<$ty> {}
        impl SingleCell for $ty {}
    )*};
}

macro_rules! inline_values {
    ($($ty:ty),*) => {$(value!([] $ty => Inline<Self>);)*};
}

impl Scalar for () {
    type Words = ();

    #[inline(always)]
    fn to_words(self) {}

    #[inline(always)]
    unsafe fn from_words((): ()) {}
}

impl Scalar for usize {
    type Words = Word;

    #[inline(always)]
    fn to_words(self) -> Word {
        Word::from_bits(self)
    }

    #[inline(always)]
    unsafe fn from_words(word: Word) -> Self {
        word.bits()
    }
}

/// Two scalars, for building wider ones.
#[derive(Debug)]
pub struct Halves<A, B>(A, B);

impl<A: Scalar, B: Scalar> Scalar for Halves<A, B> {
    type Words = (A::Words, B::Words);

    #[inline(always)]
    fn to_words(self) -> Self::Words {
        (self.0.to_words(), self.1.to_words())
    }

    #[inline(always)]
    unsafe fn from_words(words: Self::Words) -> Self {
        // SAFETY: each half came from its own `to_words`.
        unsafe { Self(A::from_words(words.0), B::from_words(words.1)) }
    }
}

impl Scalar for &'static str {
    type Words = (Word, Word);

    #[inline(always)]
    fn to_words(self) -> Self::Words {
        (Word::from_ptr(self.as_ptr().cast_mut()), Word::from_bits(self.len()))
    }

    #[inline(always)]
    unsafe fn from_words((start, length): Self::Words) -> Self {
        // SAFETY: the parts of one `&'static str`.
        unsafe {
            str::from_utf8_unchecked(std::slice::from_raw_parts(start.as_ptr(), length.bits()))
        }
    }
}

#[cfg(target_pointer_width = "64")]
casts!(u64 as usize);
#[cfg(target_pointer_width = "32")]
scalars! {
    u64 as Halves<u32, u32>:
        |value| Halves(value as u32, (value >> 32) as u32),
        |Halves(low, high)| u64::from(low) | u64::from(high) << 32;
}
casts!(u8 as usize, u16 as usize, u32 as usize, i8 as usize, i16 as usize, i32 as usize);
casts!(isize as usize, i64 as u64, i128 as u128);
scalars! {
    u128 as Halves<u64, u64>:
        |value| Halves(value as u64, (value >> 64) as u64),
        |Halves(low, high)| u128::from(low) | u128::from(high) << 64;
    Duration as Halves<u64, u32>:
        |value| Halves(value.as_secs(), value.subsec_nanos()),
        |Halves(seconds, nanos)| Self::new(seconds, nanos);
    bool as usize: |value| value.into(), |raw| raw != 0;
    char as u32: |value| value.into(), |raw| Self::from_u32(raw).expect("a char");
    f32 as u32: |value| value.to_bits(), |raw| Self::from_bits(raw);
    f64 as u64: |value| value.to_bits(), |raw| Self::from_bits(raw);
    Ordering as i8: |value| value as i8, |raw| raw.cmp(&0);
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
numbers!(f32, f64);
inline_values!((), bool, char, Ordering, Duration, &'static str);

impl<T: ?Sized + 'static> Scalar for PhantomData<T> {
    type Words = ();

    fn to_words(self) {}

    unsafe fn from_words((): ()) -> Self {
        Self
    }
}
value!([T: ?Sized + Send + Sync + 'static] PhantomData<T> => Inline<Self>);
