//! The types that a collection keeps in its own cells: numbers, `bool`, `char` and `()`.
//!
//! An element's bounds say nothing of padding or of what its `Clone` does, so these are told by name.
//! An optimised build answers each question here while it compiles.

use std::any::{Any, TypeId};

macro_rules! words {
    ($($($ty:ty),* => |$value:pat_param| $to:expr, |$bits:pat_param| $from:expr;)*) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub(super) fn is_word<T: 'static>() -> bool {
            $($((const { resembles::<T, $ty>() } && TypeId::of::<T>() == TypeId::of::<$ty>()))||*)||*
        }

        /// The bits above the size of `T` are unspecified.
        #[inline]
        #[allow(clippy::unnecessary_cast, reason = "one rule serves all the integers")]
        pub(super) fn to_bits<T: 'static>(value: &T) -> u64 {
            $($(if const { resembles::<T, $ty>() }
                && let Some(&$value) = (value as &dyn Any).downcast_ref::<$ty>()
            {
                return $to;
            })*)*
            unreachable!("not a word")
        }

        /// Ignores the bits above the size of `T`.
        #[inline]
        pub(super) fn from_bits<T: 'static>(bits: u64) -> T {
            let mut value: Option<T> = None;
            $($(if const { resembles::<T, $ty>() }
                && let Some(value) = (&mut value as &mut dyn Any).downcast_mut::<Option<$ty>>()
            {
                let $bits = bits;
                *value = Some($from);
            })*)*
            value.expect("a word")
        }
    };
}

/// Spares a debug build most of the comparisons, and the compiler their code.
const fn resembles<T, Word>() -> bool {
    size_of::<T>() == size_of::<Word>() && !std::mem::needs_drop::<T>()
}

words! {
    u64, usize, i64, isize, u32, i32, u16, i16, u8, i8 => |value| value as u64, |bits| bits as _;
    f64 => |value| value.to_bits(), |bits| f64::from_bits(bits);
    f32 => |value| value.to_bits().into(), |bits| f32::from_bits(bits as u32);
    char => |value| value.into(), |bits| char::from_u32(bits as u32).expect("it was a char");
    bool => |value| value.into(), |bits| bits as u8 != 0;
    () => |()| 0, |_| ();
}
