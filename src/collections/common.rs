//! The methods and traits that every collection has.

/// Builds them from `iter()`, `clear()` and `extend()`.
///
/// `debug` names the formatter's builder, and the parameters that must then be `Debug`.
macro_rules! collection {
    (
        impl[$($generics:tt)*] $ty:ty;
        item: $item:ty;
        debug: $builder:ident($($shown:ident),*);
    ) => {
        impl<$($generics)*> $ty {
            /// Removes everything, and returns it in the order of [`iter`](Self::iter).
            #[crate::atomic]
            pub fn drain(&self) -> $crate::collections::Snapshot<$item> {
                let items = self.iter();
                self.clear();
                items
            }
        }

        impl<$($generics)*> crate::__private::ReturnsClones for $ty {}

        impl<$($generics)*> Extend<$item> for $ty {
            fn extend<I: IntoIterator<Item = $item>>(&mut self, items: I) {
                <$ty>::extend(self, items);
            }
        }

        impl<$($generics)*> std::fmt::Debug for $ty
        where
            $($shown: std::fmt::Debug),*
        {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.$builder().entries(self).finish()
            }
        }

        collection!(@iterate [$($generics)*] $ty, $item);
        collection!(@iterate [$($generics)*] &$ty, $item);
    };
    (@iterate [$($generics:tt)*] $ty:ty, $item:ty) => {
        /// The same as `iter()`: the collection keeps its elements, since it may have other handles.
        impl<$($generics)*> IntoIterator for $ty {
            type Item = $item;
            type IntoIter = $crate::collections::Snapshot<$item>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }
    };
}
pub(super) use collection;

/// `From<[_; N]>`. It stands apart because, as in std, it is only for the default hasher.
macro_rules! from_array {
    (impl[$($generics:tt)*] $ty:ty, $item:ty) => {
        impl<$($generics)*, const N: usize> From<[$item; N]> for $ty {
            fn from(items: [$item; N]) -> Self {
                items.into_iter().collect()
            }
        }
    };
}
pub(super) use from_array;

/// `From` std's counterpart, and back. The way back is a snapshot, since there may be other handles.
macro_rules! std_conversions {
    (impl[$($generics:tt)*] $ours:ty, $std:ty) => {
        impl<$($generics)*> From<$std> for $ours {
            fn from(items: $std) -> Self {
                items.into_iter().collect()
            }
        }

        impl<$($generics)*> From<$ours> for $std {
            fn from(items: $ours) -> Self {
                items.into_iter().collect()
            }
        }
    };
}
pub(super) use std_conversions;
