//! The operators of a `Boxed<T>`, which are those of its `T`.

use super::boxed::Boxed;
use std::cmp::Ordering;
use std::{fmt, ops};

macro_rules! binary {
    ($($Op:ident $op:ident $Assign:ident $assign:ident,)*) => {$(
        impl<T: ops::$Op<R>, R> ops::$Op<R> for Boxed<T> {
            type Output = T::Output;

            fn $op(self, right: R) -> T::Output {
                self.0.$op(right)
            }
        }

        impl<T: ops::$Assign<R>, R> ops::$Assign<R> for Boxed<T> {
            fn $assign(&mut self, right: R) {
                self.0.$assign(right);
            }
        }
    )*};
}

binary! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
    BitAnd bitand BitAndAssign bitand_assign,
    BitOr bitor BitOrAssign bitor_assign,
    BitXor bitxor BitXorAssign bitxor_assign,
    Shl shl ShlAssign shl_assign,
    Shr shr ShrAssign shr_assign,
}

impl<T: ops::Neg> ops::Neg for Boxed<T> {
    type Output = T::Output;

    fn neg(self) -> T::Output {
        -self.0
    }
}

impl<T: ops::Not> ops::Not for Boxed<T> {
    type Output = T::Output;

    fn not(self) -> T::Output {
        !self.0
    }
}

impl<T: PartialEq> PartialEq<T> for Boxed<T> {
    fn eq(&self, other: &T) -> bool {
        self.0 == *other
    }
}

impl<T: PartialOrd> PartialOrd<T> for Boxed<T> {
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        self.0.partial_cmp(other)
    }
}

impl<T: fmt::Display> fmt::Display for Boxed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
